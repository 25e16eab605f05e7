"""A signal restorer for long cables."""

from typing import Any

from amaranth import Module
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from pixelwire.gateware.led.reader import PulseReader
from pixelwire.gateware.led.reshaper import Reshaper
from pixelwire.spec.chips.catalogue import find_chip
from pixelwire.spec.chips.chip import Chip
from pixelwire.spec.chips.decoding import solve_decoding


class Repeater(wiring.Component):
    """Forwards every bit reshaped, as an LED would, and keeps none.

    Parameters
    ----------
    chip : Chip or str
    clock_hz : float
        The frequency of `sync`. It may be off by 2%.

    Members
    -------
    din : In(1)
        From any clock.
    dout : Out(1)
        Registered. It rises `decoding.delay` cycles after `din` is first sampled high.

    Raises
    ------
    TimingError
        If the clock is too slow for the chip.
    """

    def __init__(self, *, chip: Chip | str, clock_hz: float) -> None:
        self.chip = find_chip(chip)
        self.decoding = solve_decoding(self.chip, clock_hz)
        rest = self.chip.idles_high
        super().__init__({"din": In(1, init=rest), "dout": Out(1, init=rest)})

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        m.submodules.reader = reader = PulseReader(decoding=self.decoding)
        m.submodules.reshaper = reshaper = Reshaper(decoding=self.decoding)
        m.d.comb += [
            reader.din.eq(self.din),
            reshaper.start.eq(reader.o.start),
            reshaper.bit.eq(reader.o.bit),
            self.dout.eq(reshaper.dout),
        ]
        return m
