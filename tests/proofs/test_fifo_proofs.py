"""The frame FIFO, watched at its ports and compared with a plain queue of frames."""

import pytest
from amaranth import Array, Cat, Module, Mux, Signal
from amaranth.hdl import Assert, Assume, Cover
from amaranth.lib import data, wiring
from amaranth.lib.wiring import In

from pixelwire.gateware.frames import fifo
from pixelwire.gateware.ram import RAM_LATENCY
from support.proofs import cover, expose, free_inputs, implies, mutate, past, prove, refute

pytestmark = pytest.mark.slow

READ_LATENCY = RAM_LATENCY + 3
TAG_BITS = 2
READERS = 2


class FifoBench(wiring.Component):
    """Any writes, commits, drops, reads and releases, on a RAM that starts with anything in it."""

    def __init__(self, *, frame_bytes, slots, make=fifo.FrameFifo, invariants=True):
        self.frame_bytes, self.slots, self.invariants = frame_bytes, slots, invariants
        self.fifo = make(frame_bytes=frame_bytes, slots=slots, tag_bits=TAG_BITS, readers=READERS)
        self.inputs = free_inputs(self.fifo, but=[self.fifo.ram.read_data])
        super().__init__({"anything": In(len(self.inputs)), "noise": In(8 * frame_bytes * slots)})

    def elaborate(self, platform):
        m = Module()
        m.submodules.fifo, inside = expose(self.fifo)
        m.d.comb += self.inputs.eq(self.anything)
        write, head = self.fifo.write, self.fifo.head
        cells = self.add_ram(m)

        ending = write.commit | write.drop
        m.d.comb += Assume(write.bytes.valid + write.commit + write.drop + past(m, ending) <= 1)

        layout = data.StructLayout({"bytes": 8 * self.frame_bytes, "tag": TAG_BITS})
        queue = [Signal(layout, name=f"queue{n}") for n in range(self.slots)]  # the oldest is first
        level = Signal(range(self.slots + 1))
        arriving = Signal(8 * self.frame_bytes)
        length = Signal(range(self.frame_bytes + 2))
        crowded = Signal()  # a byte of the arriving frame found every slot taken

        full, too_long = level == self.slots, length > self.frame_bytes
        accept = write.commit & ~too_long & ~crowded & ~full
        release = head.valid & head.ready
        with m.If(write.bytes.valid):
            m.d.sync += [
                arriving.word_select(length, 8).eq(write.bytes.payload),
                length.eq(length + ~too_long),
                crowded.eq(crowded | full),
            ]
        with m.If(ending):
            m.d.sync += [arriving.eq(0), length.eq(0), crowded.eq(0)]
        m.d.sync += level.eq(level + accept - release)
        for place, frame in enumerate(queue):
            with m.If(accept & (level - release == place)):
                m.d.sync += frame.eq(Cat(arriving, write.tag))
            with m.Elif(release):
                m.d.sync += frame.eq(queue[(place + 1) % self.slots])

        m.d.comb += [
            Assert(write.accepted == past(m, accept)),  # taken if, and only if, it fits
            Assert(write.oversize == past(m, write.commit & too_long)),
            Assert(write.overrun == past(m, write.commit & ~too_long & ~accept)),
            Assert(self.fifo.queued == level),
            Assert(implies(head.valid, (level != 0) & (head.payload == queue[0].tag))),  # in order
            Assert(implies(past(m, (level != 0) & ~release), head.valid)),  # none is lost
            Cover(write.overrun),
            Cover(write.oversize),
        ]
        for port in self.fifo.read:
            byte = Mux(head.valid, queue[0].bytes.word_select(port.offset.payload, 8), 0)
            asked, wanted = (past(m, x, READ_LATENCY) for x in (port.offset.valid & port.offset.ready, byte))
            m.d.comb += [
                Assert(port.data.valid == asked),
                Assert(implies(asked, port.data.payload == wanted)),  # the committed byte, or black
                Cover(asked & (wanted != 0) & past(m, full & write.bytes.valid, READ_LATENCY + 1)),
            ]

        if self.invariants:
            self.add_invariants(m, inside, cells, queue, level, arriving, length, crowded)
        return m

    def add_ram(self, m):
        """A RAM that keeps `RamSignature`'s promises and no more."""
        ram = self.fifo.ram
        cells = Array(Signal(8, name=f"cell{n}") for n in range(self.frame_bytes * self.slots))
        started = past(m, 1)
        answer = Mux(ram.write | (ram.address >= len(cells)), self.noise[:8], cells[ram.address])
        m.d.comb += [
            ram.read_data.eq(past(m, answer, RAM_LATENCY)),
            Assert(implies(ram.write, ram.address < len(cells))),
        ]
        with m.If(~started):
            m.d.sync += Cat(*cells).eq(self.noise)
        with m.Elif(ram.write):
            m.d.sync += cells[ram.address].eq(ram.write_data)
        return cells

    def add_invariants(self, m, inside, cells, queue, level, arriving, length, crowded):
        """How the FIFO stores the bench's queue. These only help induction: they are proved, not assumed."""
        size, slots = self.frame_bytes, self.slots

        def holds(slot, frame, count):
            """Two cycles on, when writes have landed, the slot has `count` bytes. The rest are black."""
            slot, frame, count = (past(m, value, 2) for value in (slot, frame, count))
            return Cat(
                frame.word_select(n, 8) == Mux(n < count, cells[slot + n], 0) for n in range(size)
            ).all()

        def entry_at(place):
            return (inside["oldest.addr"] + place) % slots

        write_entry = entry_at((level - self.fifo.write.accepted).as_unsigned())
        stored = Mux(length > size, size, length)
        entries = Array(inside[f"entries[{n}]"] for n in range(slots))
        m.d.comb += [
            Assert((level <= slots) & (inside["full"] == (level == slots))),
            Assert((length <= size + 1) & (inside["length"] == stored)),
            Assert((inside["slot_full"] == (length >= size)) & (inside["too_long"] == (length > size))),
            Assert((inside["missed"] == crowded) & implies((length != 0) & ~crowded, level < slots)),
            Assert((inside["oldest.addr"] < slots) & (inside["read_slot"] == entry_at(0) * size)),
            Assert((inside["newest.addr"] == write_entry) & (inside["write_slot"] == write_entry * size)),
            Assert(implies(past(m, ~crowded, 2), holds(write_entry * size, arriving, stored))),
            Assert(arriving >> (stored * 8) == 0),
        ]
        for place, frame in enumerate(queue):
            entry = entries[entry_at(place)].as_value()
            count, tag = entry[:-TAG_BITS], entry[-TAG_BITS:]
            m.d.comb += [
                Assert(implies(place < level, (count <= size) & (tag == frame.tag))),
                Assert(implies(past(m, place < level, 2), holds(entry_at(place) * size, frame.bytes, count))),
            ]


@pytest.mark.parametrize(("frame_bytes", "slots"), [(2, 2), (3, 3)])
def test_it_holds_for_ever(frame_bytes, slots):
    prove(FifoBench(frame_bytes=frame_bytes, slots=slots), depth=READ_LATENCY + 3)


def test_reads_and_both_refusals_are_reached():
    cover(FifoBench(frame_bytes=2, slots=2, invariants=False), depth=20)


@pytest.mark.parametrize(
    ("old", "new", "claim"),
    [
        ("offset < limit", "offset <= limit", "the committed byte"),
        ("write.bytes.valid & ~full & ~slot_full", "write.bytes.valid & ~slot_full", "the committed byte"),
        ("~full & ~missed & ~too_long", "~full & ~too_long", "only if, it fits"),
    ],
    ids=["reads what was not committed", "overwrites when full", "commits a frame with a hole"],
)
def test_a_broken_fifo_is_rejected(old, new, claim):
    bench = FifoBench(frame_bytes=2, slots=2, make=mutate(fifo, old, new).FrameFifo, invariants=False)
    assert claim in "".join(refute(bench, depth=20))
