"""The store of a board with SDRAM: a canvas and frames, in pages that they share."""

from typing import Any

from amaranth import Module, ResetInserter, Signal
from amaranth.lib import wiring
from amaranth.lib.wiring import Out, flipped

from pixelwire.gateware.frames.canvas_store import CANVAS_MEMBERS
from pixelwire.gateware.frames.queue import SlotQueue
from pixelwire.gateware.frames.sdram.cache import PageCache
from pixelwire.gateware.frames.sdram.editor import Editor
from pixelwire.gateware.frames.sdram.gatherer import Gatherer
from pixelwire.gateware.frames.sdram.pages import PageTable, Task
from pixelwire.gateware.frames.sdram.replayer import Replayer
from pixelwire.gateware.frames.signatures import READ_AHEAD
from pixelwire.gateware.frames.store import store_members
from pixelwire.gateware.frames.writer import FrameWriter
from pixelwire.gateware.pipeline import connect_all, later
from pixelwire.spec.settings.paging import SLOTS, STAGING_SLOT
from pixelwire.spec.settings.shape import Shape


class SdramStore(wiring.Component):
    """Does what `FrameStore` does, and keeps a canvas too. A frame is offered once all of it is in the SDRAM.

    ```
    edits:   write ─► FrameWriter, and strokes ─► Editor ─► Gatherer ─► PageTable ─► ram
    frames:                                       Editor ─► SlotQueue ─► o
    reads:   read ◄─► Replayer ◄─► PageCache ◄─► PageTable and ram
    ```

    Members
    -------
    strokes, hold
        As on `Editor`.
    ahead : Out(READ_AHEAD)
    errors : Out(16)
    ram : Out(BURSTS)

    The others are `FrameStore`'s.
    """

    def __init__(self, *, shape: Shape) -> None:
        self._shape = shape
        super().__init__(store_members(shape) | CANVAS_MEMBERS | {"ahead": Out(READ_AHEAD)})

    def elaborate(self, platform: Any) -> Module:
        m, shape, staging = Module(), self._shape, self.staging
        restarting = ResetInserter(self.restart)
        m.submodules.writer = writer = FrameWriter(shape=shape)
        m.submodules.editor = editor = restarting(Editor(shape=shape))
        m.submodules.queue = queue = restarting(SlotQueue(shape=shape))
        m.submodules.gatherer = gatherer = Gatherer()
        m.submodules.pages = pages = PageTable()
        m.submodules.cache = cache = PageCache(shape=shape)
        m.submodules.replayer = replayer = Replayer(shape=shape)

        connect_all(
            m,
            (flipped(self.write), writer.i),
            (flipped(self.strokes), editor.strokes),
            (writer.arrivals, editor.writer),
            (editor.queue, queue.arrivals),
            (editor.o, gatherer.i),
            (gatherer.o, pages.jobs),
            (cache.fetches, pages.fetches),
            (pages.bursts, flipped(self.ram.request)),
            (flipped(self.read), replayer.i),
            (replayer.o, cache.read),
            (replayer.bytes, flipped(staging.bytes)),
            (cache.ahead, flipped(self.ahead)),
            (flipped(self.gains), queue.gains),
            (flipped(self.release), queue.release),
            (flipped(self.ram.read), gatherer.read),
            (flipped(self.ram.read), cache.words),
        )
        for sink, ours in ((editor.bytes, ~staging.replay), (replayer.accesses, staging.replay)):
            m.d.comb += [sink.valid.eq(writer.ram.valid & ours), sink.payload.eq(writer.ram.payload)]
            with m.If(ours):
                m.d.comb += writer.ram.ready.eq(sink.ready)

        write = self.write
        m.d.comb += [
            writer.settings.eq(self.settings),
            writer.closed.eq(staging.closed),
            writer.replay.eq(staging.replay),
            staging.staged.eq(writer.staged),
            editor.judged.eq(write.accepted | write.overrun | write.oversize | later(m, write.drop, 2)),
            editor.staged.eq(writer.staged),
            editor.closed.eq(staging.closed),
            editor.released.eq(self.release.valid),
            queue.settings.slot_size.eq(1),
            queue.settings.last_slot.eq(SLOTS - 1),
            queue.retire.eq(self.retire),
            replayer.replay.eq(staging.replay),
            replayer.may_read.eq(cache.ahead.meter_may_read),
            cache.writing.eq(later(m, gatherer.o.valid)),
            gatherer.take.eq(self.ram.take),
            self.ram.write_data.eq(gatherer.write_data),
            self.queued.eq(queue.queued),
            self.hold.eq(editor.hold),
            self.errors.eq(self.ram.errors),
        ]
        self._wait_to_settle(m, pages.jobs, queue.o, replayer.settled)
        return m

    def _wait_to_settle(self, m: Module, jobs: Any, waiting: Any, table_settled: Signal) -> None:
        """Holds back each frame, and a staged table, until its `SETTLE` has been done."""
        done = later(m, jobs.valid & jobs.ready & (jobs.payload.task == Task.SETTLE))
        of_table = later(m, jobs.payload.picture == STAGING_SLOT)
        m.d.sync += table_settled.eq((table_settled | done & of_table) & ~self.restart)

        head, settled = self.o.head, Signal(range(SLOTS + 1))
        wiring.connect(m, waiting, flipped(self.o))
        m.d.comb += head.valid.eq(waiting.head.valid & (head.payload.filler | (settled != 0)))
        m.d.comb += waiting.head.ready.eq(head.valid & head.ready)
        m.d.sync += settled.eq(
            settled + (done & ~of_table) - later(m, waiting.head.ready & ~head.payload.filler)
        )
        with m.If(self.restart):
            m.d.sync += settled.eq(0)
