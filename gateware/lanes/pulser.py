"""Keeps one chip's time, by counts that are set at run time."""

from typing import Any

from amaranth import Module, Signal
from amaranth.lib import data, wiring
from amaranth.lib.wiring import In, Out

from pixelwire.gateware.lanes.signatures import PULSES
from pixelwire.spec.errors import InputError


class ColumnPulser(wiring.Component):
    """Sends column after column, eight bits each with no pause between them, and then the reset.

    The first column in which no lane is active ends the frame. The counts must be steady unless `idle`, with
    `0 < t0h < t1h <= period_less_one`.

    Members
    -------
    counts : In(struct of t0h, t1h, period_less_one, reset)
        In cycles.
    start : In(1)
        Strobe it only while `idle`. The first bit waits for the first column.
    filled : In(1)
        Strobes when the pins hold the next column. `has_active` must be right from the next cycle.
    has_active : In(1)
    pulses : Out(PULSES)
        Registered. Its `load` takes the column.
    idle : Out(1)
    late : Out(1)
        Strobes if a column was not there in time, which no valid table allows. The line then waits for it.
    """

    def __init__(self, *, period_bits: int, reset_bits: int) -> None:
        if period_bits < 2 or reset_bits < 1:
            raise InputError(f"A pulser's counts need more than {period_bits} and {reset_bits} bits.")
        counts = dict.fromkeys(("t0h", "t1h", "period_less_one"), period_bits) | {"reset": reset_bits}
        super().__init__(
            {
                "counts": In(data.StructLayout(counts)),
                "start": In(1),
                "filled": In(1),
                "has_active": In(1),
                "pulses": Out(PULSES),
                "idle": Out(1, init=1),
                "late": Out(1),
            }
        )

    def elaborate(self, platform: Any) -> Module:
        m, counts, pulses = Module(), self.counts, self.pulses
        count = Signal(max(len(counts.t0h), len(counts.reset)), reset_less=True)  # 1 in a bit's first cycle
        in_bit = Signal()
        bit_ends = Signal()
        bit = Signal(3)
        wants_column = Signal()
        has_column = Signal()
        resetting = Signal()

        def reached(limit: Any) -> Any:
            return count[: len(limit)] == limit

        load = wants_column & has_column & self.has_active
        shift = bit_ends & ~wants_column
        m.d.sync += [
            bit_ends.eq(in_bit & reached(counts.period_less_one)),
            pulses.load.eq(load),
            pulses.shift.eq(shift),
            self.late.eq(bit_ends & wants_column & ~has_column),
        ]
        with m.If(bit_ends | wants_column):
            m.d.sync += [count.eq(1), in_bit.eq(load | shift)]
        with m.Elif(~self.idle):
            m.d.sync += count.eq(count + 1)
        with m.If(bit_ends):
            m.d.sync += bit.eq(bit + 1)

        with m.If(wants_column & has_column):
            m.d.sync += [wants_column.eq(0), has_column.eq(0), resetting.eq(~self.has_active)]
        with m.Elif(self.start | in_bit & bit.all() & reached(counts.period_less_one)):
            m.d.sync += wants_column.eq(1)
        with m.If(self.filled):
            m.d.sync += has_column.eq(1)
        with m.If(resetting & reached(counts.reset)):
            m.d.sync += [self.idle.eq(1), resetting.eq(0)]
        with m.If(self.start):
            m.d.sync += self.idle.eq(0)

        # These two run a cycle ahead of `pulses`, in which the pins take their next bit.
        for name, limit in (("zero", counts.t0h), ("one", counts.t1h)):
            high = Signal(name=f"{name}_high")
            m.d.sync += [high.eq(load | shift | high & ~reached(limit)), pulses[name].eq(high)]
        return m
