"""Makes one stream of edits from a host's frames and the network's strokes, which share the slots."""

from typing import Any

from amaranth import Module, Mux, Signal
from amaranth.lib import data, stream, wiring
from amaranth.lib.fifo import SyncFIFOBuffered
from amaranth.lib.wiring import In, Out

from pixelwire.gateware.frames.canvas import SNAPSHOT, STROKES, WORD_BYTES, Action
from pixelwire.gateware.frames.queue import arrivals
from pixelwire.gateware.frames.sdram.gatherer import EDIT
from pixelwire.gateware.frames.sdram.pages import CANVAS, Task
from pixelwire.gateware.frames.writer import accesses
from pixelwire.gateware.pipeline import later
from pixelwire.spec.settings.paging import SLOTS, STAGING_SLOT
from pixelwire.spec.settings.shape import Shape

_QUEUED_EDITS = 16
_STROKES_BELOW, _HOLD_FROM = 6, 8
"""Levels of the queue. Its upper half is kept for a host's bytes that are already on their way."""
_WRITER_CYCLES = 4
"""From taking away the writer's room until it can push no frame."""


class Editor(wiring.Component):
    """Passes on a byte or a stroke in each cycle, the byte first. A `SHOW` takes 6 cycles.

    One slot is always left free, and a `SHOW` copies the canvas there. That frame is pushed once another slot
    is free, and until then a later `SHOW` replaces it. A host's frame that was arriving there is an overrun.

    A `SETTLE` follows each frame that is pushed, and each table that is staged.

    Members
    -------
    strokes : In(STROKES)
    bytes : In(accesses)
        Writes only.
    writer : In(arrivals), queue : Out(arrivals)
    judged : In(1)
        The writer has finished with a frame, whatever became of it.
    staged, closed : In(1)
        As in `STAGING`. While it is `closed`, a `SHOW` does nothing.
    released : In(1)
        A slot has been freed.
    hold : Out(1)
        A host may send only 3 more bytes without looking at `bytes.ready`.
    o : Out(stream of EDIT)
    """

    def __init__(self, *, shape: Shape) -> None:
        super().__init__(
            {
                "strokes": In(STROKES),
                "bytes": In(accesses(shape)),
                "writer": In(arrivals(shape)),
                "queue": Out(arrivals(shape)),
                **dict.fromkeys(("judged", "staged", "closed", "released"), In(1)),
                "hold": Out(1),
                "o": Out(stream.Signature(EDIT)),
            }
        )
        self._claiming = Signal(_WRITER_CYCLES + 1, name="claiming")  # fills with ones while a SHOW waits
        self._copied = Signal(name="copied")
        self._frame_due, self._table_due = Signal(name="frame_due"), Signal(name="table_due")

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        m.submodules.edits = edits = SyncFIFOBuffered(width=EDIT.size, depth=_QUEUED_EDITS + 1)
        m.d.comb += [
            self.o.valid.eq(edits.r_rdy),
            self.o.payload.eq(edits.r_data),
            edits.r_en.eq(self.o.ready),
        ]
        m.d.sync += self.hold.eq(edits.level >= _HOLD_FROM)
        self._choose(m, edits)
        self._share_slots(m)
        return m

    def _choose(self, m: Module, edits: SyncFIFOBuffered) -> None:
        edit, access = data.View(EDIT, edits.w_data), self.bytes.payload
        has_room = later(m, edits.level < _QUEUED_EDITS - 2)
        settling = self._frame_due | self._table_due
        m.d.sync += edits.w_en.eq(0)
        m.d.comb += self.bytes.ready.eq(has_room & ~settling)
        with m.If(settling):
            m.d.sync += [edit.task.eq(Task.SETTLE), edit.picture.eq(Mux(self._frame_due, 0, STAGING_SLOT))]
            with m.If(has_room):
                m.d.sync += [edits.w_en.eq(1), self._frame_due.eq(0)]
                m.d.sync += self._table_due.eq(self._table_due & self._frame_due)
        with m.Elif(self.bytes.valid):
            m.d.sync += [
                edits.w_en.eq(has_room),
                edit.task.eq(Task.WRITE),
                edit.picture.eq(access.slot),
                edit.address.eq(access.offset[2:]),
                edit.word.data.eq(access.byte.replicate(WORD_BYTES)),
                edit.word.mask.eq(1 << access.offset[:2]),
            ]
        with m.Else():
            self._take_stroke(m, edit, edits.w_en, later(m, edits.level < _STROKES_BELOW))
        with m.If(self.queue.push.valid):
            m.d.sync += self._frame_due.eq(1)
        with m.If(self.staged):
            m.d.sync += self._table_due.eq(1)

    def _take_stroke(self, m: Module, edit: Any, queued: Signal, has_room: Signal) -> None:
        strokes, stroke = self.strokes, self.strokes.payload
        m.d.sync += [edit.word.data.eq(stroke.data), edit.word.mask.eq(stroke.mask), edit.picture.eq(CANVAS)]
        m.d.comb += strokes.ready.eq(has_room)
        m.d.sync += queued.eq(strokes.valid & strokes.ready)
        with m.Switch(stroke.action):
            with m.Case(Action.PATCH):
                m.d.sync += [edit.task.eq(Task.WRITE), edit.address.eq(stroke.address)]
            with m.Case(Action.CLEAR):
                m.d.sync += [edit.task.eq(Task.CLEAR), edit.address.eq(-1)]
            with m.Case(Action.SHOW):
                m.d.comb += strokes.ready.eq(has_room & self._claiming[-1])
                m.d.comb += self._copied.eq(strokes.valid & strokes.ready & ~self.closed)
                m.d.sync += [
                    queued.eq(self._copied),
                    edit.task.eq(Task.COPY),
                    edit.picture.eq(self.queue.free),
                    edit.address.eq((self._snapshot.length - 1)[2:]),
                ]

    @property
    def _snapshot(self) -> Any:
        return data.View(SNAPSHOT, self.strokes.payload.data[: SNAPSHOT.size])

    def _share_slots(self, m: Module) -> None:
        writer, queue, strokes, claiming = self.writer, self.queue, self.strokes, self._claiming
        waits = strokes.valid & ~strokes.ready & (strokes.payload.action == Action.SHOW)
        m.d.sync += claiming.eq(Mux(waits, claiming << 1 | 1, 0))

        taken = Signal(range(SLOTS))
        m.d.sync += taken.eq(taken + queue.push.valid - self.released)
        may_push = queue.has_room & (taken != SLOTS - 1) & ~claiming[0] & ~self._frame_due

        snapshot, pending = Signal(SNAPSHOT, reset_less=True), Signal()
        publishing = later(m, pending & may_push & ~queue.push.valid & ~self.closed & ~self.staged)
        with m.If(self._copied):
            m.d.sync += [snapshot.eq(self._snapshot), pending.eq(1)]
        with m.Elif(publishing):
            m.d.sync += pending.eq(0)

        arriving, spoilt = Signal(), Signal()
        of_a_frame = self.bytes.valid & (self.bytes.payload.slot != STAGING_SLOT)
        m.d.sync += [
            arriving.eq((arriving | of_a_frame | writer.gain.valid) & ~self.judged),
            spoilt.eq((spoilt | arriving & claiming[0]) & ~self.judged),
        ]

        wiring.connect(m, wiring.flipped(writer), wiring.flipped(queue))
        m.d.comb += writer.has_room.eq(may_push & ~pending & ~spoilt)
        with m.If(publishing):
            frame = queue.push.payload
            m.d.comb += [
                queue.push.valid.eq(1),
                frame.length.eq(snapshot.length),
                frame.kind.eq(snapshot.kind),
            ]
