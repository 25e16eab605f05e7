"""Dims every lane to the supply's budget, and adds up the two frames of a fade."""

from typing import Any

from amaranth import Module, Mux, Signal
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from pixelwire.gateware.colour.arithmetic import SCALING_CYCLES, scaled
from pixelwire.gateware.colour.fader import MIX
from pixelwire.gateware.frames.signatures import Which, levels
from pixelwire.gateware.pipeline import later
from pixelwire.spec.settings.shape import Shape


class Mixer(wiring.Component):
    """Multiplies each level by its frame's factor, in two cycles. With blending, a third adds the pair up.

    The older frame's level comes first. Both are light by now, so a fade keeps an even brightness.

    Members
    -------
    mix : In(MIX)
    i : In(levels)
    o : Out(levels)
    """

    def __init__(self, *, shape: Shape) -> None:
        self._blends = shape.blend
        super().__init__({"mix": In(MIX), "i": In(levels(shape)), "o": Out(levels(shape))})

    def elaborate(self, platform: Any) -> Module:
        m, label = Module(), self.i.payload.label
        is_older = (label.which == Which.OLDER) & self._blends
        level = scaled(m, self.i.payload.level, Mux(is_older, self.mix.older, self.mix.showing))
        valid, label, is_older = (later(m, each, SCALING_CYCLES) for each in (self.i.valid, label, is_older))
        if self._blends:
            older = Signal(16, reset_less=True)
            with m.If(valid):
                m.d.sync += older.eq(Mux(is_older, level, 0))
            valid, label, level = later(m, valid & ~is_older), later(m, label), later(m, (level + older)[:16])
        m.d.comb += [self.o.valid.eq(valid), self.o.payload.label.eq(label), self.o.payload.level.eq(level)]
        return m
