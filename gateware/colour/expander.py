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
        free = Signal(init=1)  # there is no job, or this is its last want
        for_lanes = self.lanes.valid & ~self.hold
        m.d.comb += [
            self.o.payload.eq(job),
            self.o.payload.ends.eq(_ends_value(job)),
            self.lanes.ready.eq(self.o.ready & free & ~self.hold),
            self.meter.ready.eq(self.o.ready & free & ~for_lanes),
        ]

        of_lanes = self._first(
            m, self.lanes.payload, self.showing, Mux(self.fading, Which.OLDER, Which.SHOWING)
        )
        of_meter = self._first(m, self.meter.payload, self.next, Which.NEXT)
        following = _following(m, job)
        with m.If(self.o.ready & free):
            m.d.sync += [
                self.o.valid.eq(for_lanes | self.meter.valid),
                job.eq(Mux(for_lanes, of_lanes, of_meter)),
                free.eq(Mux(for_lanes, _is_last(of_lanes), _is_last(of_meter) | ~self.meter.valid)),
            ]
        with m.Elif(self.o.ready):
            m.d.sync += [job[name].eq(following[name]) for name in ("low", "source", "which")]
            m.d.sync += free.eq(_is_last(following))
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


def _ends_value(wanted: Any) -> Any:
    return ~wanted.wide | wanted.low


def _ends_frame(wanted: Any) -> Any:
    return _ends_value(wanted) & wanted.source[1]  # blue, or the slot's own channel


def _is_last(wanted: Any) -> Any:
    return _ends_frame(wanted) & (wanted.which != Which.OLDER)


def _following(m: Module, wanted: Any) -> Any:
    following = Signal.like(wanted)
    m.d.comb += [following.eq(wanted), following.low.eq(~_ends_value(wanted))]
    with m.If(_ends_value(wanted) & (wanted.source != OWN_SOURCE)):
        m.d.comb += following.source.eq(Mux(_ends_frame(wanted), 0, wanted.source + 1))
    with m.If(_ends_frame(wanted)):
        m.d.comb += following.which.eq(Which.SHOWING)
    return following
