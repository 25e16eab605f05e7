"""Brightness and white balance."""

from typing import Any

from amaranth import Cat, Module, Mux
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from pixelwire.gateware import table
from pixelwire.gateware.colour.arithmetic import SCALING_CYCLES, scaled
from pixelwire.gateware.frames.signatures import OWN_SOURCE, levels
from pixelwire.gateware.pipeline import later
from pixelwire.spec.settings.layout import RAW_SHARE, regions
from pixelwire.spec.settings.shape import Shape


class Balance(wiring.Component):
    """Multiplies each level by its chip's share for that colour, in three cycles.

    With the one curve before it, this gives each colour of each chip a curve of its own, in far less memory.

    Members
    -------
    table : In(broadcast)
    i : In(levels)
    o : Out(levels)
    """

    def __init__(self, *, shape: Shape) -> None:
        self._shape = shape
        super().__init__(
            {"table": In(table.broadcast(shape.table_words)), "i": In(levels(shape)), "o": Out(levels(shape))}
        )

    def elaborate(self, platform: Any) -> Module:
        m, shape, label = Module(), self._shape, self.i.payload.label
        shares = table.RegionCopy(region=regions(shape)["shares"], table_words=shape.table_words)
        m.submodules.shares = shares
        wiring.connect(m, wiring.flipped(self.table), shares.table)
        colour = Mux(label.source == OWN_SOURCE, label.channel, label.source)
        m.d.comb += [
            shares.index.eq(Cat(Mux(label.plain, colour, RAW_SHARE), label.chip)),
            self.o.payload.level.eq(scaled(m, later(m, self.i.payload.level), shares.entry)),
            self.o.payload.label.eq(later(m, label, 1 + SCALING_CYCLES)),
            self.o.valid.eq(later(m, self.i.valid, 1 + SCALING_CYCLES)),
        ]
        return m
