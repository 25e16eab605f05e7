"""Takes a frame into a free slot, and commits or drops it whole."""

from typing import Any

from amaranth import Module, Mux, Signal
from amaranth.lib import data, stream, wiring
from amaranth.lib.wiring import In, Out

from pixelwire.gateware import table
from pixelwire.gateware.frames.queue import arrivals
from pixelwire.gateware.frames.signatures import FRAME_WRITER
from pixelwire.gateware.pipeline import later
from pixelwire.spec.protocol import Format
from pixelwire.spec.settings.layout import image_bytes
from pixelwire.spec.settings.shape import Shape

STAGING = wiring.Signature(
    {
        "staged": Out(1),
        "closed": In(1, init=1),
        "replay": In(1),
        "bytes": Out(stream.Signature(8, always_ready=True)),
    }
)
"""A new table waits in the frames' RAM until it has proved intact, and `staged` strobes. From then on the
store must be `closed`, so that it takes nothing in. While `replay` is high too, the table's bytes come
out."""


def accesses(shape: Shape) -> stream.Signature:
    fields = {"slot": shape.slot_bits, "offset": shape.offset_bits, "write": 1, "byte": 8}
    return stream.Signature(data.StructLayout(fields))


class FrameWriter(wiring.Component):
    """Holds one byte until the RAM has a cycle for it, and counts the frame's length as it goes.

    A frame of which any byte found no room is an overrun, even if room is made before it ends.

    It takes a byte in every other cycle. With `back_to_back` it takes the next as the last one leaves, which
    needs longer paths than an iCE40 has time for.

    Members
    -------
    i : In(FRAME_WRITER)
    arrivals : Out(arrivals)
    ram : Out(accesses)
    staged : Out(1)
    closed, replay : In(1)
        As in `STAGING`. A replay walks through the table's addresses again, reading them.
    """

    def __init__(self, *, shape: Shape, back_to_back: bool = False) -> None:
        self._shape, self._back_to_back = shape, back_to_back
        super().__init__(
            {
                "settings": In(table.settings(shape)),
                "i": In(FRAME_WRITER),
                "arrivals": Out(arrivals(shape)),
                "ram": Out(accesses(shape)),
                "staged": Out(1),
                "closed": In(1),
                "replay": In(1),
            }
        )

    def elaborate(self, platform: Any) -> Module:
        m, i, push = Module(), self.i, self.arrivals.push
        is_table = later(m, (i.is_table | self.closed) & self._shape.configurable)
        apart = is_table & later(m, self.settings.staging != 0)
        has_room = later(m, ~self.closed & (apart | self.arrivals.has_room))
        length = Signal.like(push.payload.length)
        at_limit = self._is_at_limit(m, length, is_table)

        holding = Signal()
        missed = Signal()
        too_long = Signal()
        empty = ~holding | self.closed
        m.d.comb += [
            i.bytes.ready.eq(empty | self.ram.ready if self._back_to_back else empty),
            self.ram.valid.eq(holding & ~at_limit & (has_room | self.replay)),
            self.ram.payload.slot.eq(Mux(apart, self.settings.staging, self.arrivals.free)),
            self.ram.payload.offset.eq(length),
            self.ram.payload.write.eq(~self.replay),
        ]
        with m.If(~holding):
            m.d.sync += [
                holding.eq(Mux(self.closed, self.replay, i.bytes.valid)),
                self.ram.payload.byte.eq(i.bytes.payload),
            ]
        with m.Elif(~self.ram.valid | self.ram.ready | i.drop & ~self.closed):
            m.d.sync += [holding.eq(0), too_long.eq(too_long | at_limit & ~self.closed)]
        if self._back_to_back:
            with m.If(i.bytes.valid & self.ram.ready & ~self.closed):
                m.d.sync += [holding.eq(1), self.ram.payload.byte.eq(i.bytes.payload)]
        with m.If(self.ram.valid & self.ram.ready):
            m.d.sync += length.eq(length + 1)
        with m.If((i.bytes.valid | i.gains.valid) & ~has_room):
            m.d.sync += missed.eq(1)

        gain = self.arrivals.gain
        m.d.comb += [gain.valid.eq(i.gains.valid & has_room), gain.payload.byte.eq(i.gains.payload)]
        with m.If(i.gains.valid):
            m.d.sync += gain.payload.index.eq(gain.payload.index + 1)

        # The verdict waits until the last byte is in the RAM and `at_limit` has seen it.
        committing = Signal()
        m.d.sync += committing.eq(i.commit | committing & ~i.bytes.ready)
        judging = later(m, committing & i.bytes.ready)
        stored = has_room & ~missed
        wrong_size = too_long & ~i.kind.newest_wins | i.exact & ~at_limit
        m.d.sync += [
            i.overrun.eq(judging & ~stored),
            i.oversize.eq(judging & stored & wrong_size),
            i.accepted.eq(judging & stored & ~wrong_size),
        ]
        m.d.comb += [
            push.valid.eq(i.accepted & ~is_table),
            push.payload.slot.eq(self.arrivals.free),
            push.payload.length.eq(length),
            push.payload.kind.eq(i.kind),
            self.staged.eq(i.accepted & is_table),
        ]

        over = later(m, judging | i.drop)
        with m.If(over):
            m.d.sync += [missed.eq(0), too_long.eq(0), gain.payload.index.eq(0)]
        with m.If(Mux(self.closed, ~self.replay, over)):
            m.d.sync += length.eq(0)
        return m

    def _is_at_limit(self, m: Module, length: Signal, is_table: Signal) -> Any:
        """A cycle late, unless bytes come back to back. The widest comparison has a register to itself."""
        whole_units = length[(self._shape.slot_unit - 1).bit_length() :]
        is_raw = self.i.kind.format == Format.RAW
        of_raw = ~is_table & is_raw & (length == self.settings.frame_bytes)
        of_plain = ~is_raw & (whole_units == self.settings.slot_size)
        of_others = Mux(is_table, length == image_bytes(self._shape), of_plain)
        return of_raw | of_others if self._back_to_back else later(m, of_raw) | later(m, of_others)
