"""The pixel FIFO: frames in slots of one RAM."""

from typing import Any

from amaranth import Module, ResetInserter
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out, flipped

from pixelwire.gateware import table
from pixelwire.gateware.frames.port import RamPort
from pixelwire.gateware.frames.queue import SlotQueue
from pixelwire.gateware.frames.sdram.signatures import BURSTS
from pixelwire.gateware.frames.signatures import FRAME_WRITER, frame_queue, frame_reader, gain_reader, slots
from pixelwire.gateware.frames.writer import STAGING, FrameWriter
from pixelwire.gateware.ram import RamSignature
from pixelwire.spec.settings.shape import Shape


def ram_bus(shape: Shape) -> wiring.Signature:
    """What a store needs of the board's memory."""
    return BURSTS if shape.paged else RamSignature(shape.memory)


def store_members(shape: Shape) -> dict[str, Any]:
    """What every store has. `FrameStore` explains them."""
    return {
        "settings": In(table.settings(shape)),
        "restart": In(1),
        "write": In(FRAME_WRITER),
        "staging": Out(STAGING),
        "read": In(frame_reader(shape)),
        "o": Out(frame_queue(shape)),
        "gains": In(gain_reader(shape)),
        "release": In(slots(shape)),
        "retire": In(1),
        "queued": Out(8),
        "ram": Out(ram_bus(shape)),
    }


class FrameStore(wiring.Component):
    """Only a frame that was committed whole is ever offered, and its slot is not written until released.

    Members
    -------
    restart : In(1)
        Forgets every frame. `staging.closed` must be high from a cycle before it.
    write : In(FRAME_WRITER)
    has_room : Out(1)
        A slot is free.
    staging : Out(STAGING)
    read : In(frame_reader)
    o, gains, release, retire, queued
        As on `SlotQueue`.
    ram : Out(RamSignature(shape.memory))
    """

    def __init__(self, *, shape: Shape) -> None:
        self._shape = shape
        super().__init__(store_members(shape) | {"has_room": Out(1)})

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        m.submodules.writer = writer = FrameWriter(shape=self._shape, back_to_back=self._shape.canvas != 0)
        m.submodules.queue = queue = ResetInserter(self.restart)(SlotQueue(shape=self._shape))
        m.submodules.port = port = RamPort(shape=self._shape)

        wiring.connect(m, flipped(self.write), writer.i)
        wiring.connect(m, writer.arrivals, queue.arrivals)
        wiring.connect(m, writer.ram, port.writer)
        wiring.connect(m, flipped(self.read), port.read)
        wiring.connect(m, port.ram, flipped(self.ram))
        wiring.connect(m, port.replayed, flipped(self.staging.bytes))
        wiring.connect(m, queue.o, flipped(self.o))
        wiring.connect(m, flipped(self.gains), queue.gains)
        wiring.connect(m, flipped(self.release), queue.release)
        m.d.comb += [
            writer.settings.eq(self.settings),
            writer.closed.eq(self.staging.closed),
            writer.replay.eq(self.staging.replay),
            self.staging.staged.eq(writer.staged),
            queue.settings.eq(self.settings),
            queue.retire.eq(self.retire),
            self.queued.eq(queue.queued),
            self.has_room.eq(queue.arrivals.has_room),
        ]
        return m
