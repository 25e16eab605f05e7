"""Asks for every byte that goes into a value."""

from typing import Any

from amaranth import Module, Mux, Signal
from amaranth.lib import stream, wiring
from amaranth.lib.wiring import In, Out

from pixelwire.gateware import table
from pixelwire.gateware.frames.signatures import KIND, OWN_SOURCE, Which, want
from pixelwire.gateware.pipeline import later, pick
from pixelwire.spec.protocol import Format
from pixelwire.spec.settings.shape import Shape


class Expander(wiring.Component):
    """Turns each want into one to twelve, a cycle apart. The lanes go first, and the meter has the rest.

    From the inside out, it counts through a value's two bytes, then red, green and blue where the white
    depends on them, and then the two frames of a fade.

    Members
    -------
    lanes, meter : In(stream of want)
    showing, next : In(KIND)
        The kinds of the frames that those two read.
    fading : In(1)
    hold : In(1)
        The lanes must wait.
    o : Out(stream of want)
    """

    def __init__(self, *, shape: Shape) -> None:
        self._shape = shape
        wants = stream.Signature(want(shape))
        super().__init__(
            {
                "settings": In(table.settings(shape)),
                "lanes": In(wants),
                "meter": In(wants),
                "showing": In(KIND),
                "next": In(KIND),
                "fading": In(1),
                "hold": In(1),
                "o": Out(wants),
            }
        )

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        job = Signal(want(self._shape), reset_less=True)
        value_ends = ~job.wide | job.low
        frame_ends = value_ends & job.source[1]  # blue, or the slot's own channel
        free = ~self.o.valid | frame_ends & (job.which != Which.OLDER)
        for_lanes = self.lanes.valid & ~self.hold
        m.d.comb += [
            self.o.payload.eq(job),
            self.o.payload.ends.eq(value_ends),
            self.lanes.ready.eq(self.o.ready & free & ~self.hold),
            self.meter.ready.eq(self.o.ready & free & ~for_lanes),
        ]

        of_lanes = self._first(
            m, self.lanes.payload, self.showing, Mux(self.fading, Which.OLDER, Which.SHOWING)
        )
        of_meter = self._first(m, self.meter.payload, self.next, Which.NEXT)
        with m.If(self.o.ready & free):
            m.d.sync += [
                self.o.valid.eq(for_lanes | self.meter.valid),
                job.eq(Mux(for_lanes, of_lanes, of_meter)),
            ]
        with m.Elif(self.o.ready):
            m.d.sync += job.low.eq(~value_ends)
            with m.If(value_ends & (job.source != OWN_SOURCE)):
                m.d.sync += job.source.eq(Mux(frame_ends, 0, job.source + 1))
            with m.If(frame_ends):
                m.d.sync += job.which.eq(Which.SHOWING)
        return m

    def _first(self, m: Module, wanted: Any, kind: Any, which: Any) -> Any:
        """The first of the wants that `wanted` becomes."""
        chips = self.settings.chips
        wide = (later(m, Mux(kind.format == Format.RAW, chip.deep, kind.wide)) for chip in chips)
        needs_colours = (later(m, (kind.format == Format.RGB) & chip.takes_white) for chip in chips)
        first = Signal(want(self._shape))
        m.d.comb += [
            first.eq(wanted),
            first.which.eq(which),
            first.format.eq(kind.format),
            first.wide.eq(pick(wanted.chip, wide)),
            first.source.eq(Mux(pick(wanted.chip, needs_colours), 0, OWN_SOURCE)),
            first.low.eq(0),
        ]
        return first
