"""From bits back to pulses."""

from typing import Any

from amaranth import C, Module, Signal
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from pixelwire.spec.chips.decoding import Decoding


class Reshaper(wiring.Component):
    """Sends each bit on with fresh high times, so that errors do not add up along a chain.

    Every LED samples on its own clock, which moves each bit by up to a cycle. Over hundreds of LEDs that
    would run bits into each other, so a bit that would leave no visible low waits its turn.

    Members
    -------
    start : In(1)
        Begins a pulse on the next cycle, or as soon as the last bit has had its least period.
    bit : In(1)
        Read `t0h` cycles after the pulse is begun.
    dout : Out(1)
        Registered.
    """

    def __init__(self, *, decoding: Decoding) -> None:
        self._decoding = decoding
        super().__init__({"start": In(1), "bit": In(1), "dout": Out(1, init=decoding.idles_high)})

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        counts = self._decoding
        elapsed = Signal(range(counts.period))
        busy = Signal()
        waiting = Signal()

        def pulsing(on: Any) -> Any:
            return self.dout.eq(~on if counts.idles_high else on)

        with m.If(busy):
            m.d.sync += [elapsed.eq(elapsed + 1), waiting.eq(waiting | self.start)]
            with m.If(elapsed == counts.t0h - 1):
                m.d.sync += pulsing(self.bit)
            with m.If(elapsed == counts.t1h - 1):
                m.d.sync += pulsing(C(0, 1))
            with m.If(elapsed == counts.period - 2):
                m.d.sync += busy.eq(0)
        with m.Else():
            begin = self.start | waiting
            m.d.sync += [elapsed.eq(0), waiting.eq(0), busy.eq(begin), pulsing(begin)]
        return m
