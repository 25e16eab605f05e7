"""The SDRAM as a Colorlight card has it, with the chip's model in place of the chip."""

from typing import Any

from amaranth import Module
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from pixelwire.gateware.frames.sdram.controller import SdramController
from pixelwire.gateware.frames.sdram.pages import WORDS_USED
from pixelwire.gateware.frames.sdram.signatures import BURSTS
from pixelwire.gateware.frames.sdram.wire_test import WireTest
from pixelwire.sim.sdram.chip import SdramChip
from pixelwire.sim.sdram.rules import Rule


class SimulatedSdram(wiring.Component):
    """The wire test, the controller and the chip. It never rests, so no time can be skipped.

    Members
    -------
    bus : In(BURSTS)
    stuck_low : In(32)
        Data wires to break.
    broken : Out(len(Rule))
        As on `SdramChip`.
    """

    def __init__(self, *, clock_hz: int, words: int = WORDS_USED) -> None:
        self._clock_hz, self._words = clock_hz, words
        super().__init__({"bus": In(BURSTS), "stuck_low": In(32), "broken": Out(len(Rule))})

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        m.submodules.test = test = WireTest()
        m.submodules.controller = controller = SdramController(clock_hz=self._clock_hz)
        m.submodules.chip = chip = SdramChip(clock_hz=self._clock_hz, words=self._words)
        wiring.connect(m, wiring.flipped(self.bus), test.i)
        wiring.connect(m, test.o, controller.bus)
        wiring.connect(m, controller.pins, chip.pins)
        m.d.comb += [
            controller.pins.read_data.eq(chip.pins.read_data & ~self.stuck_low),
            self.broken.eq(chip.broken),
        ]
        return m
