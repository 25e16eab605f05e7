# amaranth: UnusedElaboratable=no
"""The arbiter, watched at its ports: frames never mix, and no source starves."""

import pytest
from amaranth import Array, Cat, Module, Mux, Signal
from amaranth.back import rtlil
from amaranth.hdl import Assert, Assume, Cover
from amaranth.lib import wiring
from amaranth.lib.wiring import In

from pixelwire.gateware.frame_stream import Op, Verdict, ends
from pixelwire.gateware.frames import arbiter
from support.proofs import cover, expose, free_inputs, implies, mutate, past, prove, refute

SEARCH = 14


class ArbiterBench(wiring.Component):
    """Any sources and any sink. The one assumption is that a beat stays offered until it is taken."""

    def __init__(self, *, sources, patience, module=arbiter, invariants=True):
        self.sources, self.patience, self.invariants = sources, patience, invariants
        self.core = module.Arbiter(sources=sources, patience=patience)
        self.inputs = free_inputs(self.core)
        super().__init__({"anything": In(len(self.inputs))})
        self.open, self.author = (
            Signal(),
            Signal(range(sources)),
        )  # the frame that the sink is part way through
        self.cut = Signal(sources)  # sources that were evicted from a frame, and have yet to end it
        self.owes_abort = Signal()
        self.overtaken = [Signal(range(sources + 1), name=f"overtaken{n}") for n in range(sources)]
        self.quiet = Signal(8)  # cycles in which a source has waited and the sink was offered nothing

    def elaborate(self, platform):
        m = Module()
        m.submodules.core, inside = expose(self.core)
        m.d.comb += self.inputs.eq(self.anything)
        for source in self.core.i:
            m.d.comb += Assume(self.holds(m, source))
        self.judge_frames(m)
        self.judge_waiting(m)
        if self.invariants:
            self.add_invariants(m, inside)
        return m

    @staticmethod
    def holds(m, port):
        waited = past(m, port.valid & ~port.ready)
        return implies(waited, port.valid & (port.payload.op.as_value() == past(m, port.payload.op)))

    def judge_frames(self, m):
        i, o = self.core.i, self.core.o
        taken = Cat(source.valid & source.ready for source in i)
        leaves = o.valid & o.ready
        passed = taken & ~self.cut
        self.waits = Cat(source.valid & ~source.ready for source in i)
        evicts = self.open & ~o.valid & self.waits.any() & (self.quiet + 1 == (self.patience or 0))
        m.d.sync += self.owes_abort.eq(evicts | self.owes_abort & ~leaves)
        m.d.comb += [
            Assert(self.holds(m, o)),
            Assert(passed & passed - 1 == 0),  # one source at a time
            Assert(implies(leaves, passed.any() != self.owes_abort)),  # no beat is invented
            Assert(implies(self.owes_abort, o.valid & (o.payload.op == Op.ABORT))),  # a cut frame is aborted
            Cover(leaves & ends(o.payload) & self.open & (self.author == 1) & self.waits[0]),
        ]
        for n, source in enumerate(i):
            same = (source.payload.as_value() == o.payload.as_value()) & (source.verdict == o.verdict)
            discarded = source.ready & (source.verdict == Verdict.OVERRUN)
            m.d.comb += [
                Assert(implies(passed[n], leaves & same)),  # none is lost or changed
                Assert(implies(passed[n] & self.open, self.author == n)),  # frames never mix
                Assert(implies(self.cut[n], discarded)),  # the rest of a cut frame is an overrun
            ]
            with m.If(passed[n]):
                m.d.sync += self.author.eq(n)
            with m.If(taken[n] & ends(source.payload)):
                m.d.sync += self.cut[n].eq(0)
            with m.If(evicts & (self.author == n)):
                m.d.sync += self.cut[n].eq(1)
        with m.If(leaves):
            m.d.sync += self.open.eq(~ends(o.payload))
        if self.patience:
            m.d.comb += Cover(taken[0] & self.cut[0] & (i[0].payload.op == Op.COMMIT) & ~self.owes_abort)

    def judge_waiting(self, m):
        o, waits = self.core.o, self.waits
        over = o.valid & o.ready & ends(o.payload)
        for n, overtaken in enumerate(self.overtaken):
            m.d.sync += overtaken.eq(Mux(waits[n], overtaken + (over & ~(self.open & (self.author == n))), 0))
            m.d.comb += Assert(overtaken < self.sources)  # each other source has at most one frame before it
        # Without patience, a frame that has begun may pause for ever.
        neglects = waits.any() & ~o.valid & (~self.open | bool(self.patience))
        m.d.sync += self.quiet.eq(Mux(neglects, self.quiet + 1, 0))
        m.d.comb += Assert(self.quiet <= max(self.sources, self.patience or 0))  # no waiting for nothing

    def add_invariants(self, m, inside):
        owner, passing, aborting = inside["owner"], inside["passing"], inside["aborting"]
        evicted, count = inside["evicted"], self.sources
        valid = Array(source.valid for source in self.core.i)
        m.d.comb += [
            Assert((owner < count) & ~(passing & aborting)),
            Assert(implies(self.open, (passing | aborting) & (self.author == owner))),
            Assert(implies(passing, ~evicted.bit_select(owner, 1) & (self.open | valid[owner]))),
            Assert(implies(aborting, self.open)),
            Assert((self.cut == evicted) & (self.owes_abort == aborting)),
        ]
        if self.patience:
            m.d.comb += Assert(implies(passing & self.open, inside["stalled"] == self.quiet))
            m.d.comb += Assert(implies(self.open & passing, self.quiet < self.patience))
        else:
            m.d.comb += Assert(~aborting & (evicted == 0))
        for n, overtaken in enumerate(self.overtaken):
            ahead = Array((n - other) % count for other in range(count))[owner]
            m.d.comb += Assert(overtaken + ahead < count)
            m.d.comb += Assert(implies(self.open & (self.author == n), overtaken == 0))


@pytest.mark.slow
@pytest.mark.parametrize(("sources", "patience"), [(2, None), (3, 5)])
def test_it_holds_for_ever(sources, patience):
    prove(ArbiterBench(sources=sources, patience=patience), depth=6)


@pytest.mark.slow
@pytest.mark.long
def test_a_wait_and_an_eviction_are_reached():
    cover(ArbiterBench(sources=2, patience=2, invariants=False), depth=SEARCH)


@pytest.mark.slow
@pytest.mark.long
@pytest.mark.parametrize(
    ("old", "new", "claim"),
    [
        ("o.ready & ends(o.payload)", "o.ready", "frames never mix"),
        ("over | choosing &", "choosing &", "at most one frame"),
        ("stalling = passing &", "stalling = 0 &", "a cut frame is aborted"),
        ("Mux(evicted[n], Verdict.OVERRUN, o.verdict)", "o.verdict", "is an overrun"),
    ],
    ids=["changes hands in a frame", "keeps its owner", "never evicts", "accepts a cut frame"],
)
def test_a_broken_arbiter_is_rejected(old, new, claim):
    bench = ArbiterBench(sources=2, patience=2, module=mutate(arbiter, old, new), invariants=False)
    assert claim in "".join(refute(bench, depth=SEARCH))


def test_one_source_costs_nothing():
    assert " cell " not in rtlil.convert(arbiter.Arbiter(sources=1, patience=100))
    assert " cell " in rtlil.convert(arbiter.Arbiter(sources=2))


@pytest.mark.parametrize("wrong", [{"sources": 0}, {"sources": 2, "patience": 0}])
def test_wrong_parameters_are_refused(wrong):
    with pytest.raises(ValueError, match="or more, not 0"):
        arbiter.Arbiter(**wrong)
