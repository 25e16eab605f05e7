"""Dims each lane to its budget, or weighs its levels for the meter."""

from typing import Any

from amaranth import Cat, Module, Mux
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from pixelwire.gateware import table
from pixelwire.gateware.colour.arithmetic import SCALING_CYCLES, scaled
from pixelwire.gateware.colour.signatures import lane_scales
from pixelwire.gateware.frames.signatures import SCRIPT_RESULTS, Which, levels
from pixelwire.gateware.pipeline import later, scratch_memory
from pixelwire.spec.settings.layout import CHANNEL_BITS, ONE
from pixelwire.spec.settings.shape import Shape


class Scaler(wiring.Component):
    """Multiplies each level by a factor from one memory, in three cycles.

    The memory's lower half has a scale for each lane, in a bank for each frame. Its upper half has the
    weights that make currents of the next frame's levels, and last of all a 1, for a rig with no budget.

    Members
    -------
    script : In(SCRIPT_RESULTS)
    scales : In(lane_scales)
    bank : In(2)
    i : In(levels)
    lanes, meter : Out(levels)
    factor : Out(16)
        A cycle after `i`, in a shape with `twins`.
    """

    def __init__(self, *, shape: Shape) -> None:
        self._shape = shape
        super().__init__(
            {
                "settings": In(table.settings(shape)),
                "script": In(SCRIPT_RESULTS),
                "scales": In(lane_scales(shape)),
                "bank": In(2),
                "i": In(levels(shape)),
                "lanes": Out(levels(shape)),
                "meter": Out(levels(shape)),
                **({"factor": Out(16)} if shape.twins else {}),
            }
        )

    def elaborate(self, platform: Any) -> Module:
        m, label = Module(), self.i.payload.label
        weight_bits = CHANNEL_BITS + self._shape.chip_bits
        half = 1 << max(self._shape.row_bits + 2, weight_bits + 1)
        write, read = scratch_memory(m, "factors", 16, 2 * half, [0] * (2 * half - 1) + [ONE])
        next_bank, older_bank = later(m, (self.bank + 1)[:2]), later(m, (self.bank - 1)[:2])
        weighing = self.script.weight
        m.d.comb += [
            write.en.eq(weighing | self.scales.strobe),
            write.addr.eq(
                Mux(weighing, self.script.index[:weight_bits] | half, Cat(self.scales.row, next_bank))
            ),
            write.data.eq(Mux(weighing, self.script.value, self.scales.scale)),
        ]
        with m.If(~self.settings.budgeted):
            m.d.comb += read.addr.eq(2 * half - 1)
        with m.Elif(label.which == Which.NEXT):
            m.d.comb += read.addr.eq(Cat(label.channel, label.chip) | half)
        with m.Else():
            m.d.comb += read.addr.eq(Cat(label.row, Mux(label.which == Which.OLDER, older_bank, self.bank)))
        if self._shape.twins:
            m.d.comb += self.factor.eq(read.data)

        level = scaled(m, later(m, self.i.payload.level), read.data)
        valid, label = (later(m, each, 1 + SCALING_CYCLES) for each in (self.i.valid, label))
        for out, ours in ((self.lanes, label.which != Which.NEXT), (self.meter, label.which == Which.NEXT)):
            m.d.comb += [out.valid.eq(valid & ours), out.payload.level.eq(level), out.payload.label.eq(label)]
        return m
