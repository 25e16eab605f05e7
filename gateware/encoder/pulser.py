"""Bits in, pulses out: the part of the encoder that keeps time."""

from typing import Any

from amaranth import Module, Signal, Value
from amaranth.lib import data, stream, wiring
from amaranth.lib.wiring import In, Out

from pixelwire.spec.chips.timing import Timing
from pixelwire.spec.errors import InputError

MAX_LANES = 64


def check_lanes(lanes: int) -> None:
    if not isinstance(lanes, int) or not 1 <= lanes <= MAX_LANES:
        raise InputError(f"An encoder drives 1 to {MAX_LANES} lanes, not {lanes!r}.")


class Pulser(wiring.Component):
    """Sends one bit on every lane for each transfer, and a reset after each frame and at power-up.

    Parameters
    ----------
    timing : Timing
        The waveform, from `solve`.
    lanes : int
        Pins that pulse in step.
    invert : int
        A mask of the lanes that idle high and pulse low.

    Members
    -------
    i : In(stream)
        `bits` and `active` have a bit for each lane; a lane that is not active stays idle. `last` ends a
        frame. The stream is read only in cycles when `ready` is high, and `ready` is a register.
    pins : Out(lanes)
        Registered. A pulse starts two cycles after its transfer.
    idle : Out(1)
        High from the end of a reset until the next transfer.
    underrun : Out(1)
        High for one cycle when a bit was due and none was offered.

    Within a frame, `ready` is high for one cycle, `timing.period` cycles after the previous transfer. A
    source that misses it ends the frame: a full reset follows, since many chips allow no pause.
    """

    def __init__(self, *, timing: Timing, lanes: int = 1, invert: int = 0) -> None:
        check_lanes(lanes)
        if not 0 <= invert < 1 << lanes:
            raise InputError(f"The mask invert={invert:#b} does not fit {lanes} lanes.")
        self.timing = timing
        super().__init__(
            {
                "i": In(stream.Signature(data.StructLayout({"bits": lanes, "active": lanes, "last": 1}))),
                "pins": Out(lanes, init=invert),
                "idle": Out(1),
                "underrun": Out(1),
            }
        )

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        timing, lanes = self.timing, len(self.pins)

        bit = Signal(self.i.payload.shape(), reset_less=True)
        count = Signal(range(timing.period + timing.reset))
        in_frame = Signal()
        zero_high = Signal()
        one_high = Signal()

        def after(cycles: int) -> Value:
            """First true in the cycle before the one that comes `cycles` after `ready`.

            A count that rises from 0 first has all of a number's 1 bits when it equals that number, so
            the 0 bits need no logic.
            """
            return count & (cycles - 2) == cycles - 2

        m.d.sync += self.underrun.eq(0)
        with m.If(self.i.ready):
            m.d.sync += [
                count.eq(0),
                zero_high.eq(self.i.valid),
                one_high.eq(self.i.valid),
                in_frame.eq(self.i.valid & ~self.i.payload.last),
                bit.eq(self.i.payload),
                self.underrun.eq(in_frame & ~self.i.valid),
                self.i.ready.eq(self.idle & ~self.i.valid),
                self.idle.eq(self.idle & ~self.i.valid),
            ]
        with m.Else():
            m.d.sync += count.eq(count + 1)
            with m.If(after(timing.t0h + 1)):
                m.d.sync += zero_high.eq(0)
            with m.If(after(timing.t1h + 1)):
                m.d.sync += one_high.eq(0)
            with m.If(in_frame & after(timing.period)):
                m.d.sync += self.i.ready.eq(1)
            with m.If(after(timing.period + timing.reset)):
                m.d.sync += [self.i.ready.eq(1), self.idle.eq(1)]

        high = zero_high.replicate(lanes) | (one_high.replicate(lanes) & bit.bits)
        m.d.sync += self.pins.eq((high & bit.active) ^ self.pins.init)
        return m
