"""The frame store (writer, queue and RAM port), watched at its ports beside a plain queue of frames."""

from itertools import combinations

import pytest
from amaranth import Array, Cat, Const, Module, Mux, Signal
from amaranth.hdl import Assert, Assume, Cover
from amaranth.lib import data, wiring
from amaranth.lib.wiring import In

from pixelwire.gateware.frame_stream import KIND, Op, Verdict, ends
from pixelwire.gateware.frames import port, queue, ram_store, writer
from pixelwire.gateware.ram import RAM_LATENCY
from pixelwire.spec.protocol import Format
from support.proofs import cover, expose, free_inputs, implies, mutate, past, prove, refute, small_shape

pytestmark = pytest.mark.slow

READ_LATENCY = RAM_LATENCY + 3
REST = 2
"""The cycles after a frame in which the writer looks at no beat."""
PLACE_BITS = 2
SEARCH = 30


@pytest.fixture(autouse=True)
def short_rings(monkeypatch):
    monkeypatch.setattr(queue, "_PLACE_BITS", PLACE_BITS)


class StoreBench(wiring.Component):
    """Any bytes, commits, aborts, reads and releases, on a RAM that starts with anything in it.

    A slot has `size` bytes. A raw frame may have one fewer, and a plain one may fill it.
    """

    def __init__(self, *, size, slots, invariants=True, canvas=0):
        self.size, self.slots, self.invariants = size, slots, invariants
        shape = small_shape(memory=size * slots, slot_unit=size, largest_frame=size, canvas=canvas)
        self.store = core = ram_store.RamStore(store=shape.store_part, table_bytes=0)
        tied = [core.ram.read_data, core.settings.as_value(), core.restart]
        self.inputs = free_inputs(core, but=tied)
        super().__init__({"anything": In(len(self.inputs)), "noise": In(8 * size * slots)})

        frame = data.StructLayout({"bytes": 8 * size, "length": range(size + 1), "kind": KIND})
        self.arriving = Signal(frame)
        self.waiting = [Signal(frame, name=f"waiting{n}") for n in range(slots)]  # the oldest is first
        self.level = Signal(range(slots + 1))
        self.kept = [Signal(frame, name=f"kept{n}") for n in range(slots)]  # taken from the queue, by slot
        self.is_kept = Signal(slots)
        self.has_filler = Signal(init=1)
        self.unretired = Signal(PLACE_BITS + 1)

        self.begun, self.accepted = Signal(), Signal()
        self.too_long, self.crowded = Signal(), Signal()  # a byte found no place, or no slot
        self.rest = Signal(range(REST + 1))
        self.age = Signal(2)  # cycles since power-up, as far as 3

    def elaborate(self, platform):
        m, core = Module(), self.store
        m.submodules.store, inside = expose(core)
        m.d.comb += [
            self.inputs.eq(self.anything),
            core.settings.frame_bytes.eq(self.size - 1),
            core.settings.slot_size.eq(1),
            core.settings.last_slot.eq(self.slots - 1),
        ]
        cells = self.add_ram(m)
        self.free = self.slots - self.level - sum(self.is_kept)
        self.limit = Mux(core.write.payload.kind.format == Format.RAW, self.size - 1, self.size)
        self.judge_writes(m)
        self.follow_queue(m)
        self.judge_reads(m)
        if self.invariants:
            self.add_invariants(m, inside, cells)
        return m

    def add_ram(self, m):
        """A RAM that keeps `RamSignature`'s promises and no more."""
        ram = self.store.ram
        cells = Array(Signal(8, name=f"cell{n}") for n in range(self.size * self.slots))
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

    def judge_writes(self, m):
        write, beat, arriving = self.store.write, self.store.write.payload, self.arriving
        taken = write.valid & write.ready
        terms = Cat(beat.kind, beat.exact, beat.no_wait)
        waited = past(m, write.valid & ~write.ready)
        m.d.comb += [
            Assume(implies(waited, write.valid & (beat.as_value() == past(m, beat)))),
            Assume(implies(self.begun, terms == past(m, terms))),
            arriving.kind.eq(beat.kind),
        ]

        # A slot is of use two cycles after its release.
        room = past(m, self.free != 0, 2) & past(m, self.unretired < 1 << PLACE_BITS) & (self.age == 3)
        begins = write.valid & (self.rest == 0) & (room | beat.no_wait | (beat.op == Op.ABORT))
        m.d.sync += [self.begun.eq(self.begun | begins), self.age.eq(self.age + (self.age != 3))]
        with m.If((self.begun | begins) & ~room):
            m.d.sync += self.crowded.eq(1)
        with m.If(taken & (beat.op == Op.DATA)):
            with m.If(arriving.length == self.limit):
                m.d.sync += self.too_long.eq(1)
            with m.Else():
                m.d.sync += arriving.bytes.word_select(arriving.length, 8).eq(beat.data)
                m.d.sync += arriving.length.eq(arriving.length + 1)
        with m.If(taken & ends(beat)):
            flags = Cat(self.begun, self.too_long, self.crowded)
            m.d.sync += [flags.eq(0), arriving.bytes.eq(0), arriving.length.eq(0), self.rest.eq(REST)]
        with m.Elif(self.rest != 0):
            m.d.sync += self.rest.eq(self.rest - 1)

        judged = taken & (beat.op == Op.COMMIT)
        accepted, wrong_size, overrun = (judged & (write.verdict == verdict) for verdict in Verdict)
        misfit = self.too_long & ~beat.kind.newest_wins | beat.exact & (arriving.length != self.limit)
        m.d.comb += [
            self.accepted.eq(accepted),
            Assert(accepted == judged & ~self.crowded & ~misfit),  # taken if, and only if, it fits
            Assert(wrong_size == judged & ~self.crowded & misfit),
            Assert(overrun == judged & self.crowded),
            Assert(implies(overrun, beat.no_wait)),
            Cover(overrun),
            Cover(wrong_size),
        ]

    def follow_queue(self, m):
        core, head, level = self.store, self.store.o.head, self.level
        release, accepted = core.release, self.accepted
        leaves = head.valid & head.ready
        taken = leaves & ~self.has_filler
        m.d.sync += [
            self.has_filler.eq(self.has_filler & ~leaves),
            level.eq(level + accepted - taken),
            self.unretired.eq(self.unretired + (accepted & ~core.write.payload.kind.stored) - core.retire),
        ]
        for place, frame in enumerate(self.waiting):
            with m.If(accepted & (level - taken == place)):
                m.d.sync += frame.eq(self.arriving)
            with m.Elif(taken):
                m.d.sync += frame.eq(self.waiting[(place + 1) % self.slots])
        owned = self.is_kept | Mux(taken, 1 << head.payload.slot, 0)
        m.d.sync += self.is_kept.eq(owned & ~Mux(release.valid, 1 << release.payload, 0))
        for slot, frame in enumerate(self.kept):
            with m.If(taken & (head.payload.slot == slot)):
                m.d.sync += frame.eq(self.waiting[0])

        oldest, offered = self.waiting[0], head.payload
        is_oldest = (level != 0) & (offered.length == oldest.length) & (offered.kind == oldest.kind)
        m.d.comb += [
            Assume(implies(release.valid, owned.bit_select(release.payload, 1))),
            Assume(implies(core.retire, self.unretired != 0)),
            Assert(core.queued == self.unretired),
            Assert(implies(head.valid, offered.filler == self.has_filler)),
            Assert(implies(head.valid, Mux(self.has_filler, offered.length == 0, is_oldest))),  # in order
            Assert(implies(taken, ~self.is_kept.bit_select(offered.slot, 1))),  # a slot of its own
            Assert(implies(past(m, (level != 0) & ~leaves), head.valid)),  # none is lost
        ]

    def judge_reads(self, m):
        read, head = self.store.read, self.store.o.head
        request = read.request.payload
        is_head = head.valid & ~self.has_filler & (request.slot == head.payload.slot)
        frame = self.arriving.shape()(Mux(is_head, self.waiting[0], Array(self.kept)[request.slot]))
        known = (is_head | self.is_kept.bit_select(request.slot, 1)) & (request.length == frame.length)
        byte = Mux(known & ~request.dark, frame.bytes.word_select(request.offset, 8), 0)
        judged = read.request.valid & (known | request.dark | (request.length == 0))
        judged, byte, asked = (past(m, each, READ_LATENCY) for each in (judged, byte, read.request.valid))
        while_full = past(m, (self.free == 0) & self.store.write.valid, READ_LATENCY + 1)
        m.d.comb += [
            Assert(read.answer.valid == asked),
            Assert(implies(judged, read.answer.payload.byte == byte)),  # the committed byte, or black
            Cover(judged & (byte != 0) & while_full),
        ]

    def add_invariants(self, m, inside, cells):
        """How the store keeps the bench's frames. These only help induction: they are proved, not assumed."""
        core, arriving, slots, size = self.store, self.arriving, self.slots, self.size

        def ring(name, places):
            oldest, newest = (inside[f"queue.{name}.{end}"] for end in ("oldest", "newest"))
            rows = [inside[f"queue.{name}.entries"](oldest + place) for place in range(places)]
            return (newest - oldest)[: len(oldest)], rows

        def holds(condition, slot, frame, count):
            """Two cycles on, when writes have landed, the slot has the frame's first `count` bytes."""
            same = (
                implies(past(m, n < count, 2), cells[past(m, slot, 2) * size + n] == past(m, byte, 2))
                for n, byte in enumerate(frame.bytes.word_select(n, 8) for n in range(size))
            )
            return implies(past(m, condition, 2), Cat(same).all())

        def padded(frame):
            return (frame.length <= size) & (frame.bytes >> frame.length * 8 == 0)

        free_count, free_slots = ring("free", slots)
        waiting_count, rows = ring("waiting", slots + 1)
        entry = core.o.head.payload.shape()
        rows = [Cat(row, self.has_filler & (n == 0)) for n, row in enumerate(rows)]
        entries = [entry(Mux(self.has_filler, rows[n + 1], rows[n])) for n in range(slots)]
        listing, unlisted, begun = (inside[f"queue.{name}"] for name in ("listing", "unlisted", "begun"))
        m.d.comb += Assert(inside["queue.is_first"] == self.has_filler)
        places = [
            *((n < free_count, slot) for n, slot in enumerate(free_slots)),
            *((n < self.level, each.slot) for n, each in enumerate(entries)),
            *((self.is_kept[n], n) for n in range(slots)),
        ]
        m.d.comb += [
            Assert((self.level + sum(self.is_kept) <= slots) & (self.unretired <= 1 << PLACE_BITS)),
            Assert(implies(~listing, (free_count == self.free) & (self.age >= slots))),
            Assert(implies(listing, (self.age == unlisted) & (free_count == unlisted))),
            Assert(implies(listing, (self.free == slots) & (unlisted < slots))),
            Assert(implies(listing, inside["queue.free.oldest"] == 0)),
            Assert(implies(~begun, listing & self.has_filler & (unlisted == 0))),
            Assert(waiting_count == self.level + (self.has_filler & begun)),
            Assert(implies(self.has_filler & begun, entry(rows[0]).filler & (entry(rows[0]).length == 0))),
            *(Assert(implies(used, slot < Mux(listing, unlisted, slots))) for used, slot in places),
            *(Assert(implies(a & b, x != y)) for (a, x), (b, y) in combinations(places, 2)),
        ]
        for place, (frame, each) in enumerate(zip(self.waiting, entries, strict=True)):
            same = (each.length == frame.length) & (each.kind == frame.kind) & ~each.filler
            m.d.comb += [
                Assert(implies(place < self.level, same & padded(frame))),
                Assert(holds(place < self.level, each.slot, frame, frame.length)),
            ]
        for slot, frame in enumerate(self.kept):
            m.d.comb += [
                Assert(implies(self.is_kept[slot], padded(frame))),
                Assert(holds(self.is_kept[slot], slot, frame, frame.length)),
            ]

        length, taking = inside["writer.length"], inside["writer.taking"]
        writing = inside.get("writer.writing", Const(0))  # a writer that takes bytes back to back has none
        write, beat = core.write, core.write.payload
        working, fits = self.rest < REST, arriving.length < self.limit
        sound = working & ~self.crowded
        touched = (arriving.length != 0) | self.too_long
        looked_at = taking & (beat.op == Op.DATA)
        m.d.comb += [
            Assert((self.rest <= REST) & implies(self.begun, self.rest == 0)),
            Assert(inside["writer.resting"] == Cat(self.rest == 2, self.rest == 1)),
            Assert(implies(self.crowded | touched | writing | taking, self.begun)),
            Assert(implies(self.crowded, beat.no_wait | taking & (beat.op == Op.ABORT))),
            Assert(implies(writing | taking, write.valid)),
            Assert(implies(writing, ~taking & (beat.op == Op.DATA) & (length < self.limit))),
            Assert(padded(arriving) & (arriving.length <= self.limit)),
            Assert(implies(working, (length <= self.limit) & (inside["writer.missed"] == self.crowded))),
            Assert(implies(working, inside["writer.begun"] == self.begun)),
            Assert(implies(sound, length == arriving.length + (looked_at & fits))),
            Assert(implies(sound, inside["writer.too_long"] == self.too_long | looked_at & ~fits)),
            Assert(implies(sound & self.begun | writing, (self.free != 0) & (self.age == 3))),
            Assert(implies(sound & self.begun, self.unretired < 1 << PLACE_BITS)),
            Assert(holds(sound, free_slots[0], arriving, arriving.length)),
        ]


class GuidedBench(StoreBench):
    """Plain frames of one byte value, with no pause. A trace found among fewer inputs is still a trace."""

    def __init__(self):
        super().__init__(size=2, slots=2, invariants=False)

    def judge_writes(self, m):
        super().judge_writes(m)
        core, write = self.store, self.store.write
        m.d.comb += [
            Assume(write.payload.kind.as_value() == Format.RGB),
            Assume(write.valid & write.payload.no_wait & ~write.payload.exact),
            Assume((write.payload.op == Op.DATA) | (write.payload.op == Op.COMMIT)),
            Assume((write.payload.data == 0x5A) & (self.noise == 0x1111_1111)),
            Assume(core.o.head.ready & ~core.retire & ~core.read.request.payload.slot),
            Assume(core.read.request.payload.offset == 0),
        ]


@pytest.mark.parametrize(("size", "slots"), [(2, 2), pytest.param(2, 3, marks=pytest.mark.long)])
def test_it_holds_for_ever(size, slots):
    prove(StoreBench(size=size, slots=slots), depth=READ_LATENCY + 3)


def test_it_holds_when_a_canvas_gives_a_byte_in_every_cycle():
    prove(StoreBench(size=2, slots=2, canvas=2), depth=READ_LATENCY + 3)


@pytest.mark.long
def test_reads_and_both_refusals_are_reached():
    cover(GuidedBench(), depth=SEARCH)


@pytest.mark.long
@pytest.mark.parametrize(
    ("module", "name", "old", "new", "claim"),
    [
        (
            port,
            "RamPort",
            "(request.offset - request.length)",
            "(request.offset - request.length - 1)",
            "or black",
        ),
        (queue, "SlotQueue", "free.o.ready.eq(push.valid)", "free.o.ready.eq(0)", "a slot of its own"),
        (writer, "FrameWriter", "too_long & ~beat.kind.newest_wins |", "", "only if, it fits"),
        pytest.param(
            writer, "FrameWriter", "missed | ~has_room", "~has_room", "it fits", marks=pytest.mark.long
        ),
    ],
    ids=["reads what was not committed", "uses a slot twice", "takes a long frame", "commits a hole"],
)
def test_a_broken_store_is_rejected(monkeypatch, module, name, old, new, claim):
    monkeypatch.setattr(ram_store, name, getattr(mutate(module, old, new), name))
    assert claim in "".join(refute(GuidedBench(), depth=SEARCH))
