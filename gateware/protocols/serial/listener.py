"""Holds each byte for the protocols to look at, and measures the silence after it."""

from typing import Any

from amaranth import Module, Signal
from amaranth.lib import stream, wiring
from amaranth.lib.wiring import In, Out

from pixelwire.gateware.pipeline import later
from pixelwire.gateware.protocols.serial.signatures import HEARD
from pixelwire.spec.serial import GREETING_BEATS, STOP_BEATS


class Listener(wiring.Component):
    """A byte is on `o` one cycle after it arrives, and strobes two cycles after that.

    Members
    -------
    i : In(stream of 8 bits, always ready)
    error : In(1)
        Strobes in place of an unreadable byte.
    beat : In(1)
        Strobes `BEAT_HZ` times a second.
    o : Out(HEARD)
        `stopped` strobes after `STOP_BEATS` of silence, and again now and then while that lasts.
    idle : Out(1)
        Strobes after every `GREETING_BEATS` of silence.
    """

    def __init__(self) -> None:
        super().__init__(
            {
                "i": In(stream.Signature(8, always_ready=True)),
                "error": In(1),
                "beat": In(1),
                "o": Out(HEARD),
                "idle": Out(1),
            }
        )

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        with m.If(self.i.valid):
            m.d.sync += self.o.byte.eq(self.i.payload)
        m.d.sync += self.o.strobe.eq(later(m, self.i.valid, 2))

        beats = Signal(range(GREETING_BEATS + 1))
        m.d.comb += self.idle.eq(beats[-1])
        with m.If(self.i.valid | self.error | self.idle):
            m.d.sync += beats.eq(0)
        with m.Else():
            m.d.sync += beats.eq(beats + self.beat)

        # Counting up, the first value with all the bits of STOP_BEATS is STOP_BEATS itself.
        stopping = self.beat & (beats & STOP_BEATS == STOP_BEATS)
        m.d.sync += [self.o.stopped.eq(stopping), self.o.cut.eq(stopping | self.error)]
        return m
