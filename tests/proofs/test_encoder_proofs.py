"""The encoder, watched at its ports. The invariants only help induction: they are proved, never assumed."""

from dataclasses import replace

import pytest
from amaranth import C, Cat, Module, Mux, Signal
from amaranth.hdl import Assert, Assume, Cover
from amaranth.lib import wiring
from amaranth.lib.wiring import In

from pixelwire.gateware.encoder import Encoder, core, pulser
from pixelwire.spec.chips.catalogue import CHIPS
from support.datasheets import INOLUX, SHEETS
from support.proofs import cover, expose, free_inputs, implies, mutate, past, prove, refute

pytestmark = pytest.mark.slow

LANES = 2
LAG = 2
"""A bench's registers follow the pins, so they describe the core as it was this many cycles ago."""
FIELDS = {"R": "red", "G": "green", "B": "blue"}
TRAILERS = {
    "in-ph10": lambda encoder: [encoder.gain.red, encoder.gain.green, encoder.gain.blue, C(0, 1)],
    "in-pi20f": lambda encoder: [encoder.standby, encoder.gain.red, encoder.gain.green, encoder.gain.blue],
}


def first_bit_first(fields):
    return Cat(field[::-1] for field in fields)


class TimingBench(wiring.Component):
    """For any input at all, each pulse is a 0 or a 1, and the next comes one period or a reset later."""

    def __init__(self, encoder, *, invariants=True):
        self.encoder, self.invariants = encoder, invariants
        self.inputs = free_inputs(encoder)
        super().__init__({"anything": In(len(self.inputs))})

    def elaborate(self, platform):
        m = Module()
        m.submodules.encoder, inside = expose(self.encoder)
        m.d.comb += self.inputs.eq(self.anything)
        timing, pins = self.encoder.timing, self.encoder.pins
        rested = timing.period + timing.reset

        before = past(m, pins)
        rise = (pins & ~before).any()
        age = Signal(range(rested + 1), init=timing.period)  # cycles since the last rise
        m.d.sync += age.eq(Mux(rise, 1, age + (age < rested)))

        m.d.comb += [
            Assert(implies(rise, pins.all() & (before == 0))),
            Assert(implies(rise, (age == timing.period) | (age == rested))),
            Assert(implies(before & ~pins, (age == timing.t0h) | (age == timing.t1h))),
            Assert(implies(before & pins, age < timing.t1h)),
        ]

        def was(name):
            return past(m, inside[name], LAG)

        if self.invariants:
            count, in_frame, idle = was("pulser.count"), was("pulser.in_frame"), was("pulser.idle")
            m.d.comb += [
                Assert((age <= rested) & (count < age)),
                Assert(implies(in_frame | (age < timing.period), count + 1 == age)),
                Assert(implies(in_frame, age <= timing.period)),
                Assert(implies(idle, age == rested)),
                Assert(implies(~idle, count < rested - 1)),
                Assert(was("pulser.i__ready") == idle | (in_frame & (age == timing.period))),
                Assert(was("pulser.zero_high") == (age <= timing.t0h)),
                Assert(was("pulser.one_high") == (age <= timing.t1h)),
                Assert(implies(age <= timing.t1h, was("pulser.bit")[LANES:-1].all())),
            ]
        self.add_claims(m, rise, age, was)
        return m

    def add_claims(self, m, rise, age, was):
        timing, fell = self.encoder.timing, past(m, self.encoder.pins) & ~self.encoder.pins
        m.d.comb += [
            Cover(fell.any() & (age == timing.t0h)),
            Cover(fell.any() & (age == timing.t1h)),
            Cover(rise & (age == timing.period)),
            Cover(rise & (age > timing.period)),
        ]


class DataBench(TimingBench):
    """From a source that keeps the stream rules, the pins carry the pixels accepted, then the trailer."""

    def add_claims(self, m, rise, age, was):
        encoder, timing, stream = self.encoder, self.encoder.timing, self.encoder.i
        name = encoder.chip.name
        held = stream.valid & (stream.payload.as_value() == past(m, stream.payload))
        m.d.comb += Assume(implies(past(m, stream.valid & ~stream.ready), held))

        # The stream as it was a cycle ago, which lines a transfer up with the rise of its last bit.
        valid, ready, last = (past(m, port) for port in (stream.valid, stream.ready, stream.payload.last))
        words = [
            past(m, first_bit_first(pixel[FIELDS[letter]] for letter in SHEETS[name].order))
            for pixel in stream.payload.pixels
        ]
        has_trailer = name in TRAILERS
        gains = past(m, first_bit_first(TRAILERS[name](encoder)), LAG) if has_trailer else 0

        in_frame, in_trailer, was_dropping = Signal(), Signal(), Signal()
        index, trailer_index = Signal(range(len(words[0]))), Signal(4)
        frame_gains, ones = Signal(16), Signal(LANES)

        due = in_frame & (age == timing.period)
        starved = due & (index == 0) & ~in_trailer & ~past(m, stream.valid, LAG + 1)
        dropping = was_dropping | starved
        trailer_bit = due & (in_trailer | starved) & has_trailer
        pixel_bit = rise & ~trailer_bit
        pixel_ends = pixel_bit & (index == len(words[0]) - 1)
        frame_ends = (trailer_bit & trailer_index.all()) if has_trailer else starved | (pixel_ends & last)

        m.d.sync += was_dropping.eq(dropping & ~(valid & last))
        with m.If(pixel_bit):
            m.d.sync += [
                ones.eq(Cat(word.bit_select(index, 1) for word in words)),
                index.eq(Mux(pixel_ends, 0, index + 1)),
                in_frame.eq(1),
                in_trailer.eq(pixel_ends & last),
            ]
            with m.If(~in_frame):
                m.d.sync += frame_gains.eq(gains)
        with m.If(trailer_bit):
            m.d.sync += [
                ones.eq(frame_gains.bit_select(trailer_index, 1).replicate(LANES)),
                trailer_index.eq(trailer_index + 1),
                in_trailer.eq(1),
            ]
        with m.If(frame_ends):
            m.d.sync += [in_frame.eq(0), in_trailer.eq(0)]

        m.d.comb += [
            Assert(implies(age == timing.t0h, encoder.pins == ones)),  # the right bit
            Assert(implies(in_frame, rise == due & (has_trailer | ~starved))),  # no gap in a frame
            Assert(implies(rise & ~in_frame, age == timing.period + timing.reset)),  # a reset after it
            Assert(implies(pixel_bit, valid & ~dropping)),  # nothing invented
            Assert(ready == pixel_ends | dropping),  # nothing lost
            Assert(past(m, encoder.underrun) == starved),  # no silent cut
            Cover(frame_ends & ~dropping),
            Cover(frame_ends & dropping),
        ]
        if not self.invariants:
            return
        m.d.comb += [
            Assert((index < len(words[0])) & (was("position") == 1 << index)),
            Assert(implies(index != 0, in_frame & ~in_trailer & valid)),
            Assert(implies(in_trailer, in_frame & has_trailer)),
            Assert(implies(trailer_index != 0, in_trailer)),
            Assert(implies(was_dropping, in_trailer | ~in_frame)),
            Assert(was("pulser.in_frame") == in_frame),
            Assert(implies(age <= timing.t1h, was("pulser.bit")[:LANES] == ones)),
            Assert(implies((age > 1) & (index == 0), was("unfinished") == in_frame & ~in_trailer)),
        ]
        if has_trailer:
            m.d.comb += [
                Assert(implies(age > 1, was("closing") == in_trailer)),
                Assert(was("trailer_position") == 1 << trailer_index),
                Assert(implies(in_frame, was("trailer")[::-1] == frame_gains >> trailer_index)),
            ]


class GuidedBench(DataBench):
    """Fixed pixels and gains, first offered at once. A trace found among fewer inputs is still a trace."""

    def add_claims(self, m, rise, age, was):
        super().add_claims(m, rise, age, was)
        encoder = self.encoder
        m.d.comb += [
            Assume(encoder.i.payload.pixels.as_value() == 0x1234_5678_9ABC),
            Assume(encoder.i.valid | past(m, 1)),
        ]
        if encoder.chip.name in TRAILERS:
            m.d.comb += Assume((encoder.gain.as_value() == 0x1234) & encoder.standby)


def miniature(name, make=Encoder):
    """8-bit channels, a 3-cycle bit and a 3-cycle reset, so that a search reaches the end of a frame."""
    clock_hz, reset_ns = {"in-pi42": (2.5e6, 1000), "in-pi20f": (4.6e6, 550)}[name]
    return make(chip=replace(CHIPS[name], depth=8, reset_ns=reset_ns), clock_hz=clock_hz, lanes=LANES)


@pytest.mark.parametrize("bench", [TimingBench, DataBench])
@pytest.mark.parametrize("chip", INOLUX)
def test_it_holds_for_ever_at_48_mhz(chip, bench):
    prove(bench(Encoder(chip=chip, clock_hz=48e6, lanes=LANES)), depth=6)


@pytest.mark.parametrize("chip", ["in-pi42", "in-pi20f"])
def test_it_holds_for_ever_with_the_shortest_bit(chip):
    prove(DataBench(miniature(chip)), depth=6)


def test_every_kind_of_pulse_is_reached():
    cover(TimingBench(miniature("in-pi42"), invariants=False), depth=16)


@pytest.mark.parametrize("chip", ["in-pi42", "in-pi20f"])
def test_whole_and_cut_frames_are_reached(chip):
    cover(GuidedBench(miniature(chip), invariants=False), depth=130)


@pytest.mark.parametrize(
    ("old", "new", "claim"),
    [
        ("after(timing.t1h + 1)", "after(timing.t1h + 2)", "age < timing.t1h"),
        ("after(timing.period + timing.reset)", "after(timing.period + timing.reset - 2)", "age == rested"),
    ],
    ids=["a long 1", "a short reset"],
)
def test_broken_timing_is_rejected(monkeypatch, old, new, claim):
    monkeypatch.setattr(core, "Pulser", mutate(pulser, old, new).Pulser)
    assert claim in "".join(refute(TimingBench(miniature("in-pi42"), invariants=False), depth=90))


@pytest.mark.parametrize(
    ("chip", "old", "new", "claim"),
    [
        ("in-pi42", "word[::-1]", "word", "the right bit"),
        ("in-pi42", "discarding.eq(1)", "discarding.eq(0)", "nothing lost"),
        ("in-pi20f", "gain.red, gain.green", "gain.green, gain.red", "the right bit"),
    ],
    ids=["bits backwards", "a cut frame resumes", "swapped gains"],
)
def test_broken_data_is_rejected(chip, old, new, claim):
    broken = miniature(chip, mutate(core, old, new).Encoder)
    assert claim in "".join(refute(GuidedBench(broken, invariants=False), depth=130))
