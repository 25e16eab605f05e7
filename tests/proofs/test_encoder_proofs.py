"""The encoder, watched at its ports. The invariants only help induction: they are proved, never assumed."""

from dataclasses import replace

import pytest
from amaranth import C, Cat, Module, Mux, Signal
from amaranth.hdl import Assert, Assume, Cover
from amaranth.lib import wiring
from amaranth.lib.wiring import In

from pixelwire.gateware.encoder import Encoder, core, framing, pulser
from pixelwire.spec import CHIPS, Header, Trailer
from support.datasheets import INOLUX, SHEETS
from support.proofs import cover, expose, free_inputs, implies, mutate, past, prove, refute

pytestmark = pytest.mark.slow

LANES = 2
LAG = 2
"""A bench's registers follow the pins, so they describe the core as it was this many cycles ago."""
FIELDS = {"R": "red", "G": "green", "B": "blue", "W": "white", "C": "white2"}
TRAILERS = {
    "in-ph10": lambda encoder: [encoder.gain.red, encoder.gain.green, encoder.gain.blue, C(0, 1)],
    "in-pi20f": lambda encoder: [encoder.standby, encoder.gain.red, encoder.gain.green, encoder.gain.blue],
    "sm16804eb": lambda encoder: [encoder.gain[FIELDS[letter]] for letter in "RGBW"],
    "sm16825e": lambda encoder: [
        *(encoder.gain[FIELDS[letter]] for letter in "RGBWC"),
        encoder.standby,
        C(0b011111, 6),
    ],
    "both": lambda encoder: [encoder.gain.red, encoder.gain.green, encoder.gain.blue, C(0b10, 2)],
}
HEADERS = {
    "tm1814": lambda encoder: with_complements(
        Cat(encoder.gain[FIELDS[letter]], C(0, 2)) for letter in "WRGB"
    ),
    "tm1914": lambda _: [C(0xFFFFFF_000000, 48)],
    "both": lambda encoder: with_complements(
        [Cat(C(0b01, 2), encoder.gain.red, encoder.gain.green, encoder.gain.blue)]
    ),
}
TWO_BIT_GAINS = {"milliamps": (1, 2, 3, 4), "recommended": 1}
BOTH = replace(
    CHIPS["in-pi42"],
    name="both",
    header=Header(layout=("B", "G", "R", "01", "complement"), **TWO_BIT_GAINS),
    trailer=Trailer(layout=("R", "G", "B", "10"), **TWO_BIT_GAINS),
)
"""A header that begins with a gain, and a trailer too. No real part has either."""


def with_complements(fields):
    fields = list(fields)
    return [*fields, *(~field for field in fields)]


def sheet_of(encoder):
    return SHEETS.get(encoder.chip.name, SHEETS["in-pi42"])


def upright(encoder):
    """The pins, with the pulses high."""
    return ~encoder.pins if sheet_of(encoder).idles_high else encoder.pins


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
        timing, pins = self.encoder.timing, upright(self.encoder)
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
        timing, fell = self.encoder.timing, past(m, upright(self.encoder)) & ~upright(self.encoder)
        m.d.comb += [
            Cover(fell.any() & (age == timing.t0h)),
            Cover(fell.any() & (age == timing.t1h)),
            Cover(rise & (age == timing.period)),
            Cover(rise & (age > timing.period)),
        ]


class DataBench(TimingBench):
    """From a source that keeps the stream rules, the pins carry header, pixels accepted and trailer."""

    def add_claims(self, m, rise, age, was):
        encoder, timing, stream = self.encoder, self.encoder.timing, self.encoder.i
        name = encoder.chip.name
        held = stream.valid & (stream.payload.as_value() == past(m, stream.payload))
        m.d.comb += Assume(implies(past(m, stream.valid & ~stream.ready), held))

        def slot(pixel, letter):
            return C(0, encoder.chip.depth) if letter == "X" else pixel[FIELDS[letter]]

        # The stream as it was a cycle ago, which lines a transfer up with the rise of its last bit.
        valid, ready, last = (past(m, port) for port in (stream.valid, stream.ready, stream.payload.last))
        words = [
            past(m, first_bit_first(slot(pixel, letter) for letter in sheet_of(encoder).order))
            for pixel in stream.payload.pixels
        ]
        has_trailer = name in TRAILERS
        gains = past(m, first_bit_first(TRAILERS[name](encoder)), LAG) if has_trailer else C(0, 2)
        has_header = name in HEADERS
        header = past(m, first_bit_first(HEADERS[name](encoder)), LAG) if has_header else C(0, 2)

        in_frame, in_trailer, was_dropping = Signal(), Signal(), Signal()
        index, trailer_index = Signal(range(len(words[0]))), Signal(range(len(gains)))
        frame_gains, ones = Signal(len(gains)), Signal(LANES)
        header_index, frame_header = Signal(range(len(header))), Signal(len(header))
        only_header = Signal()  # the frame has had no pixel's bit yet

        due = in_frame & (age == timing.period)
        starved = due & (index == 0) & ~in_trailer & ~past(m, stream.valid, LAG + 1)
        dropping = was_dropping | starved
        trailer_bit = due & (in_trailer | starved) & has_trailer
        header_bit = rise & (~in_frame | (header_index != 0)) & has_header
        pixel_bit = rise & ~trailer_bit & ~header_bit
        trailer_ends = trailer_bit & (trailer_index == len(gains) - 1)
        pixel_ends = pixel_bit & (index == len(words[0]) - 1)
        frame_ends = trailer_ends if has_trailer else starved | (pixel_ends & last)

        m.d.sync += was_dropping.eq(dropping & ~(valid & last))
        with m.If(pixel_bit):
            m.d.sync += [
                ones.eq(Cat(word.bit_select(index, 1) for word in words)),
                index.eq(Mux(pixel_ends, 0, index + 1)),
                in_frame.eq(1),
                in_trailer.eq(pixel_ends & last),
                only_header.eq(0),
            ]
        with m.If(rise & ~in_frame):
            m.d.sync += [frame_gains.eq(gains), frame_header.eq(header)]
        with m.If(header_bit):
            m.d.sync += [
                ones.eq(Mux(in_frame, frame_header, header).bit_select(header_index, 1).replicate(LANES)),
                header_index.eq(Mux(header_index == len(header) - 1, 0, header_index + 1)),
                in_frame.eq(1),
                only_header.eq(1),
            ]
        with m.If(trailer_bit):
            m.d.sync += [
                ones.eq(frame_gains.bit_select(trailer_index, 1).replicate(LANES)),
                trailer_index.eq(Mux(trailer_ends, 0, trailer_index + 1)),
                in_trailer.eq(1),
            ]
        with m.If(frame_ends):
            m.d.sync += [in_frame.eq(0), in_trailer.eq(0)]

        m.d.comb += [
            Assert(implies(age == timing.t0h, upright(encoder) == ones)),  # the right bit
            Assert(implies(in_frame, rise == due & (has_trailer | ~starved))),  # no gap in a frame
            Assert(implies(rise & ~in_frame, age == timing.period + timing.reset)),  # a reset after it
            Assert(implies(pixel_bit | header_bit, valid & ~dropping)),  # nothing invented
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
            Assert(
                implies((age > 1) & (index == 0), was("unfinished") == in_frame & ~in_trailer & ~only_header)
            ),
            Assert(implies(only_header, in_frame & (index == 0) & ~in_trailer & valid & has_header)),
            Assert(implies(header_index != 0, only_header)),
        ]
        if has_header:
            owed = ~in_frame | in_trailer | (header_index != 0)
            m.d.comb += [
                Assert(implies(age > 1, was("opening") == owed) & (was("opened") == only_header)),
                Assert((header_index < len(header)) & (was("header.count") == header_index)),
                Assert(was("header.last") == (header_index == len(header) - 1)),
                Assert(
                    implies(header_index != 0, was("header.unsent")[::-1] == frame_header >> header_index)
                ),
            ]
        if has_trailer:
            m.d.comb += [
                Assert(implies(age > 1, was("closing") == in_trailer)),
                Assert((trailer_index < len(gains)) & (was("trailer.count") == trailer_index)),
                Assert(was("trailer.last") == (trailer_index == len(gains) - 1)),
                Assert(implies(in_frame, was("trailer.unsent")[::-1] == frame_gains >> trailer_index)),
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
            gain = encoder.gain.as_value()
            m.d.comb += Assume((gain == 0x1234 % (1 << len(gain))) & getattr(encoder, "standby", 1))


def miniature(name, make=Encoder):
    """8-bit channels, a 3-cycle bit and a 3-cycle reset, so that a search reaches the end of a frame."""
    clock_hz, reset_ns = (4.6e6, 550) if name == "in-pi20f" else (2.5e6, 1000)
    return make(
        chip=replace(CHIPS.get(name, BOTH), depth=8, reset_ns=reset_ns), clock_hz=clock_hz, lanes=LANES
    )


@pytest.mark.parametrize("bench", [TimingBench, DataBench])
@pytest.mark.parametrize("chip", INOLUX)
def test_it_holds_for_ever_at_48_mhz(chip, bench):
    prove(bench(Encoder(chip=chip, clock_hz=48e6, lanes=LANES)), depth=6)


@pytest.mark.parametrize("chip", ["tm1814", "tm1914", "fw1906", "sm16804eb", "sm16825e"])
@pytest.mark.long
def test_every_other_framing_holds_for_ever_at_48_mhz(chip):
    prove(DataBench(Encoder(chip=chip, clock_hz=48e6, lanes=LANES)), depth=6)


@pytest.mark.parametrize("chip", ["in-pi42", "in-pi20f", "both"])
def test_it_holds_for_ever_with_the_shortest_bit(chip):
    prove(DataBench(miniature(chip)), depth=6)


@pytest.mark.long
def test_every_kind_of_pulse_is_reached():
    cover(TimingBench(miniature("in-pi42"), invariants=False), depth=16)


@pytest.mark.parametrize(("chip", "depth"), [("in-pi42", 130), ("in-pi20f", 130), ("both", 155)])
@pytest.mark.long
def test_whole_and_cut_frames_are_reached(chip, depth):
    cover(GuidedBench(miniature(chip), invariants=False), depth=depth)


@pytest.mark.long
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


@pytest.mark.long
@pytest.mark.parametrize(
    ("chip", "old", "new", "claim"),
    [
        ("in-pi42", "word[::-1]", "word", "the right bit"),
        ("in-pi42", "discarding.eq(1)", "discarding.eq(0)", "nothing lost"),
        ("both", "opening.eq(~header.last)", "opening.eq(0)", "the right bit"),
    ],
    ids=["bits backwards", "a cut frame resumes", "a header of one bit"],
)
def test_broken_data_is_rejected(chip, old, new, claim):
    broken = miniature(chip, mutate(core, old, new).Encoder)
    assert claim in "".join(refute(GuidedBench(broken, invariants=False), depth=130))


@pytest.mark.long
@pytest.mark.parametrize(
    ("chip", "old", "new"),
    [
        ("in-pi20f", "zip(CHANNELS, levels", 'zip("GRB", levels'),
        ("both", "~value if bit.invert else value", "~value if bit.invert and not bit.source else value"),
    ],
    ids=["swapped gains", "no complement"],
)
def test_broken_framing_is_rejected(monkeypatch, chip, old, new):
    monkeypatch.setattr(core, "FramingShifter", mutate(framing, old, new).FramingShifter)
    assert "the right bit" in "".join(refute(GuidedBench(miniature(chip), invariants=False), depth=130))
