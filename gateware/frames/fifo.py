"""The pixel FIFO: a ring of frame-sized slots, in which a frame is committed or dropped whole."""

from typing import Any

from amaranth import Cat, Module, Mux, Signal
from amaranth.lib import data, stream, wiring
from amaranth.lib.memory import Memory
from amaranth.lib.wiring import In, Out

from pixelwire.gateware.ram import RAM_LATENCY, RamSignature


def frame_writer(tag_bits: int) -> wiring.Signature:
    """How a frame goes in: its bytes, then a strobe of `commit` or `drop` in a later cycle.

    One cycle after `commit`, exactly one of `accepted`, `overrun` (it found no free slot) and `oversize`
    strobes. Leave a cycle free after `commit` or `drop`. The `tag` at `commit` stays with the frame.
    """
    return wiring.Signature(
        {
            "bytes": Out(stream.Signature(8, always_ready=True)),
            "tag": Out(tag_bits),
            "commit": Out(1),
            "drop": Out(1),
            "accepted": In(1),
            "overrun": In(1),
            "oversize": In(1),
        }
    )


def frame_reader(frame_bytes: int) -> wiring.Signature:
    """Random access to the oldest frame. Each offset gets one byte, in order, a few cycles later."""
    return wiring.Signature(
        {
            "offset": Out(stream.Signature(range(frame_bytes))),
            "data": In(stream.Signature(8, always_ready=True)),
        }
    )


class FrameFifo(wiring.Component):
    """Holds up to `slots` frames of up to `frame_bytes` bytes in a single-port RAM.

    A byte that was not committed reads as zero. That pads a short frame with black, and hides the RAM's
    contents at power-up. A write takes the RAM's cycle first, then the readers in their order.

    Members
    -------
    write : In(frame_writer)
    head : Out(stream of the tag)
        Valid while there is a frame to read. The transfer frees its slot.
    read : In(frame_reader).array(readers)
    queued : Out(range(slots + 1))
    ram : Out(RamSignature(slots * frame_bytes))
    """

    def __init__(self, *, frame_bytes: int, slots: int, tag_bits: int = 0, readers: int = 1) -> None:
        if frame_bytes < 1 or slots < 2:
            raise ValueError(f"A frame FIFO needs 2 slots of 1 byte or more, not {slots} of {frame_bytes}")
        self._frame_bytes, self._slots = frame_bytes, slots
        self._entry = data.StructLayout({"length": range(frame_bytes + 1), "tag": tag_bits})
        super().__init__(
            {
                "write": In(frame_writer(tag_bits)),
                "head": Out(stream.Signature(tag_bits)),
                "read": In(frame_reader(frame_bytes)).array(readers),
                "queued": Out(range(slots + 1)),
                "ram": Out(RamSignature(slots * frame_bytes)),
            }
        )

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        write, ram = self.write, self.ram
        # Not a `SyncFIFO`: its own checks for full and empty would repeat ours, on the slowest path.
        m.submodules.entries = entries = Memory(shape=self._entry, depth=self._slots, init=[])
        newest, oldest = entries.write_port(), entries.read_port()
        write_slot = Signal.like(ram.address)
        read_slot = Signal.like(ram.address)

        def step(entry: Signal, slot: Signal) -> None:
            wraps = entry == self._slots - 1
            m.d.sync += [entry.eq(Mux(wraps, 0, entry + 1)), slot.eq(Mux(wraps, 0, slot + self._frame_bytes))]

        length = Signal(range(self._frame_bytes + 1))
        full = Signal()
        slot_full = Signal()
        missed = Signal()
        too_long = Signal()
        storing = Signal()
        accepting = Signal()
        releasing = self.head.valid & self.head.ready
        m.d.comb += [
            storing.eq(write.bytes.valid & ~full & ~slot_full),
            accepting.eq(write.commit & ~full & ~missed & ~too_long),
            newest.data.length.eq(length),
            newest.data.tag.eq(write.tag),
            newest.en.eq(write.commit & ~full),
            self.head.payload.eq(oldest.data.tag),
        ]
        m.d.sync += self.head.valid.eq((self.queued != 0) & ~releasing)  # an entry takes a cycle to read
        with m.If(write.bytes.valid):
            m.d.sync += [missed.eq(missed | full), too_long.eq(too_long | slot_full)]
            with m.If(~slot_full):
                m.d.sync += [length.eq(length + 1), slot_full.eq(length == self._frame_bytes - 1)]
        with m.If(write.commit | write.drop):
            m.d.sync += [state.eq(0) for state in (length, slot_full, missed, too_long)]
        m.d.sync += [
            write.accepted.eq(accepting),
            write.oversize.eq(write.commit & too_long),
            write.overrun.eq(write.commit & ~too_long & (full | missed)),
        ]

        with m.If(write.accepted):
            step(newest.addr, write_slot)
        with m.If(releasing):
            step(oldest.addr, read_slot)
        with m.If(accepting & ~releasing):
            m.d.sync += [self.queued.eq(self.queued + 1), full.eq(self.queued == self._slots - 1)]
        with m.Elif(releasing & ~accepting):
            m.d.sync += [self.queued.eq(self.queued - 1), full.eq(0)]

        # First cycle: choose who has the RAM. Second: add the offset to its slot's address.
        slot = Signal.like(ram.address)
        offset = Signal.like(length)
        stored = Signal()
        byte = Signal(8)
        granted = Signal(len(self.read))
        limit = Signal.like(length)
        m.d.sync += [
            stored.eq(storing),
            byte.eq(write.bytes.payload),
            slot.eq(Mux(write.bytes.valid, write_slot, read_slot)),
            limit.eq(Mux(self.head.valid, oldest.data.length, 0)),
            granted.eq(Cat(port.offset.valid & port.offset.ready for port in self.read)),
        ]
        with m.If(write.bytes.valid):
            m.d.sync += offset.eq(length)
        taken = write.bytes.valid
        for port in self.read:
            m.d.comb += port.offset.ready.eq(~taken)
            with m.If(port.offset.valid & ~taken):
                m.d.sync += offset.eq(port.offset.payload)
            taken |= port.offset.valid
        m.d.sync += [ram.address.eq(slot + offset), ram.write.eq(stored), ram.write_data.eq(byte)]

        asker, committed = granted, offset < limit
        for _ in range(1 + RAM_LATENCY):
            asker, committed = _delayed(m, asker), _delayed(m, committed)
        answer = _delayed(m, Mux(committed, ram.read_data, 0))
        for index, port in enumerate(self.read):
            m.d.sync += port.data.valid.eq(asker[index])
            m.d.comb += port.data.payload.eq(answer)
        return m


def _delayed(m: Module, value: Any) -> Signal:
    later = Signal(len(value))
    m.d.sync += later.eq(value)
    return later
