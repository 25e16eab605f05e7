"""The LED core reads any legal pulse rightly, and forwards it at the solved width.

The proof is unbounded: it is by induction, on the whole `Decoder`, with the real 48 MHz counts and pixel size
of each Inolux chip. The input is any train of pulses that a clock within 2% of 48 MHz could sample from a
waveform in the sheet's windows, with any number of bits in a frame. Left out are glitches, pauses of over
20 µs that are not resets, traffic on the backup input, which is held low, and IN-PI556 pulses within a cycle
or so of 450 ns, where its windows touch.

The cover and the counterexamples are bounded, to 64 cycles, and must get as far as a latch. They use the
IN-PI20F's windows at 24 MHz, with a 3-bit pixel, no trailer and a 600 ns reset.
"""

from dataclasses import replace
from math import ceil, floor

import pytest
from amaranth import Cat, Module, Mux, Signal
from amaranth.hdl import Assert, Assume, Cover
from amaranth.lib import wiring
from amaranth.lib.wiring import In

from pixelwire.gateware.led import Decoder, decoder, reader, reshaper
from pixelwire.spec import CHIPS
from support.datasheets import INOLUX, SHEETS
from support.proofs import cover, expose, implies, mutate, past, prove, refute, solve

pytestmark = pytest.mark.slow

DEPTH, SMALL_DEPTH = 12, 64
FIELDS = {"R": "red", "G": "green", "B": "blue"}
# The ports that show a trailer, last bit first; the bits before those that none shows; and the first value.
TRAILERS = {
    "in-ph10": (lambda led: Cat(led.gain.blue, led.gain.green, led.gain.red), 1, 0b11000_11000_11000_0),
    "in-pi20f": (
        lambda led: Cat(led.gain.blue, led.gain.green, led.gain.red, led.standby),
        0,
        0b0_01011_01011_01011,
    ),
}


def cycles_since(m, event, *, most, name):
    count = Signal(range(most + 1), init=most, name=name)
    m.d.sync += count.eq(Mux(event, 1, count + (count < most)))
    return count


def least(value, limit):
    return Mux(value < limit, value, limit)


class Sender:
    """It says which bit it means as it raises `din`, and is then held to that bit's windows."""

    def __init__(self, m, din, means_one, sheet, clock_hz):
        def fewest(ns):
            return floor(ns * clock_hz * 0.98e-9)

        def most(ns):
            return ceil(ns * clock_hz * 1.02e-9)

        zero_highs, one_highs = ([fewest(low), most(high)] for low, high in (sheet.t0h, sheet.t1h))
        if sheet.t0h[1] == sheet.t1h[0]:
            zero_highs[1] = floor(sheet.t0h[1] * clock_hz * 1e-9)
            one_highs[0] = zero_highs[1] + 1
        zero_low, one_low = fewest(sheet.t0l[0]), fewest(sheet.t1l[0])
        self.quickest = max(fewest(sheet.period[0]), min(zero_highs[0] + zero_low, one_highs[0] + one_low))
        longest_pause = most(min(max(sheet.t0l[1], sheet.t1l[1]), 20_000))

        self.was_high = was_high = past(m, din)
        rise, fall = din & ~was_high, ~din & was_high
        self.age = age = cycles_since(m, rise, most=2 * self.quickest, name="age")
        self.steady = steady = cycles_since(m, rise | fall, most=fewest(sheet.reset), name="steady")
        self.one = one = Signal()
        m.d.sync += one.eq(Mux(rise, means_one, one))
        m.d.comb += [
            Assume(implies(fall, age >= Mux(one, one_highs[0], zero_highs[0]))),
            Assume(implies(was_high & din, age < Mux(one, one_highs[1], zero_highs[1]))),
            Assume(implies(rise, (steady >= Mux(one, one_low, zero_low)) & (age >= self.quickest))),
            Assume(implies(rise, (steady <= longest_pause) | (steady == steady.init))),
        ]
        self.invariants = [
            (age <= age.init) & (steady <= steady.init),
            (steady <= age) | (age == age.init),
            implies(was_high, (steady == age) & (age <= Mux(one, one_highs[1], zero_highs[1]))),
            implies(~was_high & (age < age.init), age >= steady + Mux(one, one_highs[0], zero_highs[0])),
            implies(~was_high, least(steady + Mux(one, one_highs[1], zero_highs[1]), age.init) >= age)
            | (steady == steady.init),
        ]


class Bench(wiring.Component):
    """The core beside a model of an LED that is told each bit, and measures none."""

    din: In(1)
    means_one: In(1)

    def __init__(self, led, sheet, *, invariants=True):
        self.led, self.sheet, self.invariants = led, sheet, invariants
        super().__init__()

    def elaborate(self, platform):
        m = Module()
        led, sheet, counts = self.led, self.sheet, self.led.decoding
        m.submodules.led, inside = expose(led)
        m.d.comb += led.din.eq(self.din)
        sender = Sender(m, self.din, self.means_one, sheet, counts.clock_hz)

        lag = counts.glitch + 3  # of the synchroniser and the filter
        age, steady, one = (past(m, signal, lag) for signal in (sender.age, sender.steady, sender.one))
        size = len(sheet.order) * sheet.depth
        shown_trailer, unshown, first_trailer = (
            TRAILERS[led.chip.name] if sheet.trailer_bits else (None, 0, 0)
        )
        received = Signal(range(size + 17))
        pixel, last_bits = Signal(size), Signal(16)
        colour, trailer = Signal(size), Signal(16, init=first_trailer)
        with m.If(age == counts.threshold):
            m.d.sync += [received.eq(least(received + 1, size + 16)), last_bits.eq(Cat(one, last_bits))]
            with m.If(received < size):
                m.d.sync += pixel.eq(Cat(one, pixel))
        with m.If((steady == counts.latch + 1) & ~past(m, sender.was_high, lag)):
            m.d.sync += received.eq(0)
            with m.If(received >= size):
                m.d.sync += colour.eq(pixel)
            with m.If(received == size + 16):
                m.d.sync += trailer.eq(last_bits)

        start_age = counts.delay - lag
        forward = (age == start_age) & (received >= size)
        sent_age, sent_one = cycles_since(m, forward, most=counts.period, name="sent_age"), Signal()
        m.d.sync += sent_one.eq(Mux(forward, one, sent_one))

        shown = Cat(led.colour[FIELDS[letter]] for letter in reversed(sheet.order))
        m.d.comb += [
            Assert(led.dout == (sent_age <= Mux(sent_one, counts.t1h, counts.t0h))),
            Assert(shown == colour),
            Cover(led.dout & sent_one),
            Cover(led.dout & ~sent_one),
            Cover(led.latched & colour.any() & ~colour.all()),
        ]
        if shown_trailer:
            m.d.comb += Assert(shown_trailer(led) == trailer[unshown:])
        if not self.invariants:
            return m

        def counted(name):
            return inside[name] - inside[name].init

        # These only help induction: they are proved, never assumed.
        m.d.comb += [Assert(invariant) for invariant in sender.invariants]
        sending = sent_age < counts.period
        m.d.comb += [
            Assert(counted("reader.filter.votes") == sum(inside["reader.filter.samples"])),
            Assert(counted("reader.steady") == least(steady, counts.latch) - counts.latch),
            Assert(inside["reader.age"] == Mux(age < counts.threshold, age, 0)),
            Assert(inside["reader.measuring"] == (age < counts.threshold)),
            Assert((inside["reshaper.busy"] == sending) & ~inside["reshaper.waiting"]),
            Assert(implies(sending, inside["reshaper.elapsed"] + 1 == sent_age)),
            Assert(implies(sending & (age > start_age), (sent_age + start_age == age) & (sent_one == one))),
            Assert(implies(sending & (age <= start_age), sent_age + start_age >= age + sender.quickest)),
            Assert((sent_age <= counts.period) & (received <= size + 16)),
            Assert(implies(steady > counts.latch + 1, received == 0)),
            Assert((counted("pixel_count") == least(received, size)) & (inside["pixel"] == pixel)),
        ]
        if shown_trailer:
            m.d.comb += [
                Assert(counted("trailer_count") + least(received, size) == received),
                Assert(inside["trailer"] == last_bits),
            ]
        if led.chip.backup_input:
            resting = [name for name in inside if name.startswith("backup_reader.")]
            for name in (*resting, "switch.passing", "switch.count", "switch.main_dead"):
                m.d.comb += Assert(inside[name] == inside[name].init)
        return m


@pytest.mark.parametrize("chip", INOLUX)
def test_any_legal_pulse_is_read_rightly_and_forwarded_at_the_solved_width(chip):
    prove(Bench(Decoder(chip=chip, clock_hz=48e6), SHEETS[chip]), depth=DEPTH)


def small_bench(make=Decoder):
    chip = replace(CHIPS["in-pi20f"], reset_ns=600, trailer=None, backup_input=False)
    object.__setattr__(chip, "depth", 1)  # which a Chip would refuse
    sheet = SHEETS["in-pi20f"]._replace(depth=1, reset=600, trailer_bits=0)
    return Bench(make(chip=chip, clock_hz=24e6), sheet, invariants=False)


@pytest.mark.long
def test_the_proof_is_not_vacuous():
    cover(small_bench(), depth=SMALL_DEPTH)


@pytest.mark.long
@pytest.mark.parametrize(
    ("old", "new", "broken"),
    [
        ("symbols.start & forwarding", "symbols.start", "led.dout"),
        ("m.If(latch)", "m.If(symbols.reset)", "shown == colour"),
    ],
    ids=["its own pixel is forwarded", "a cut pixel is latched"],
)
def test_a_broken_core_gives_a_counterexample(old, new, broken):
    (claim,) = refute(small_bench(mutate(decoder, old, new).Decoder), depth=SMALL_DEPTH)
    assert broken in claim


@pytest.mark.long
@pytest.mark.parametrize(
    ("part", "module", "old", "new"),
    [
        ("Reshaper", reshaper, "counts.t1h - 1", "counts.t1h"),
        ("PulseReader", reader, "self.o.bit.eq(level)", "self.o.bit.eq(self.din)"),
    ],
    ids=["a 1 is forwarded a cycle too long", "the pin is read unsynchronised"],
)
def test_a_broken_core_fails_the_induction_at_full_size(monkeypatch, part, module, old, new):
    monkeypatch.setattr(decoder, part, getattr(mutate(module, old, new), part))
    verdict = solve(Bench(Decoder(chip="in-pi556", clock_hz=48e6), SHEETS["in-pi556"]), "prove", depth=DEPTH)
    assert verdict.status != "PASS"
    assert any("led.dout" in claim or "== pixel" in claim for claim in verdict.claims)
