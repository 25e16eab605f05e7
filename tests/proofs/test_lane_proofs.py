"""The controller's pulser and pins, with counts that the solver may choose anew for every frame."""

import pytest
from amaranth import Cat, Module, Mux, Signal
from amaranth.hdl import Assert, Assume, Cover
from amaranth.lib import wiring
from amaranth.lib.wiring import In

from pixelwire.gateware.lanes import pins, pulser
from pixelwire.spec import Rig
from pixelwire.spec.settings.fitting import shape_of
from support.proofs import cover, expose, free_inputs, implies, mutate, past, prove, refute

pytestmark = pytest.mark.slow

BOARD = shape_of(Rig.uniform("in-pi42", 1))
LAG = 3
"""The bench's registers follow the pin, so they describe the pulser as it was this many cycles ago.
With several chips, it is one more."""


class LaneBench(wiring.Component):
    """Watches pin 0. Pin 1 has the same chip and any length, and any pin 2 has a chip that does anything."""

    def __init__(self, period_bits, reset_bits, chips=2, *, pulser=pulser, pins=pins, invariants=True):
        self.invariants, self.chips = invariants, chips
        self.pulser = pulser.ColumnPulser(period_bits=period_bits, reset_bits=reset_bits)
        self.pins = pins.Pins(pins=1 + chips, chips=chips)
        self.inputs = Cat(
            free_inputs(self.pulser, but=[self.pulser.filled, self.pulser.has_active]),
            free_inputs(self.pins, but=[self.pins.pulses.as_value()]),
        )
        super().__init__({"anything": In(len(self.inputs)), "other_pulses": In(4)})

    def elaborate(self, platform):
        m, pulser, pins = Module(), self.pulser, self.pins
        m.submodules.pulser, inside = expose(pulser)
        m.submodules.pins, inside_pins = expose(pins)
        m.d.comb += [
            self.inputs.eq(self.anything),
            pins.pulses.eq(Cat(pulser.pulses, self.other_pulses)),
            pulser.filled.eq(pins.filled[0]),
            pulser.has_active.eq(pins.has_active[0]),
        ]
        lag = LAG + (self.chips > 1)
        self.assume_valid_counts(m)
        given, wanted, ended = self.assume_columns(m)

        counts = pulser.counts.shape()(past(m, pulser.counts, lag))
        period = counts.period_less_one + 1
        level = pins.o[0] ^ past(m, pins.rests_high[0])
        before, idle, late = past(m, level), past(m, pulser.idle, lag), past(m, pulser.late, lag)
        rise = level & ~before

        age = Signal((2 ** len(counts.t0h) + 2 ** len(counts.reset)).bit_length())  # since the last rise
        rested = Signal(init=1)  # a whole period and reset have passed since then
        excused = Signal()  # `late` has strobed since then
        byte, index = Signal(8), Signal(3)  # the byte that is going out, and how many of its bits have begun
        has_rested = rested | (age >= period + counts.reset - 1)
        m.d.sync += [age.eq(age + ~rested), rested.eq(has_rested), excused.eq(excused | late)]
        next_byte = Mux(index == 0, past(m, given, lag), byte << 1)
        with m.If(rise):
            m.d.sync += [age.eq(1), rested.eq(0), excused.eq(0), index.eq(index + 1), byte.eq(next_byte)]

        width = Mux(byte[-1], counts.t1h, counts.t0h)
        on_time = ~rested & (age == period)
        m.d.comb += [
            Assert(implies(before, level == (age < width))),  # the width of the right bit
            Assert(implies(index != 0, rise == on_time)),  # no gap in a byte
            Assert(implies(rise, on_time | rested | (excused | late) & (age > period))),  # a legal gap
            Assert(implies(idle, rested & ~level)),  # idle only after a reset
            Cover(before & ~level & byte[-1]),
            Cover(before & ~level & ~byte[-1]),
            Cover(rise & on_time & (index == 0)),
            Cover(rise & excused & ~rested),
            Cover(rise & (age != 0) & rested & (period != 3)),
        ]
        if not self.invariants:
            return m

        def was(name):
            return past(m, inside[name], lag)

        count, in_bit, wants, resetting = map(was, ("count", "in_bit", "wants_column", "resetting"))
        active, sending = (past(m, inside_pins[name], LAG - 1) for name in ("active0", "byte0"))
        live = in_bit & active
        m.d.comb += [
            Assert(idle + resetting + (in_bit | wants) == 1),
            Assert(implies(in_bit, (count != 0) & (count <= period))),
            Assert(was("bit_ends") == in_bit & (count == period)),
            Assert(implies(in_bit, wants == was("bit_ends") & was("bit").all())),
            Assert(implies(~in_bit, was("bit") == 0)),
            Assert(implies(resetting, (count != 0) & (count <= counts.reset))),
            Assert(was("zero_high") == in_bit & (count <= counts.t0h)),
            Assert(was("one_high") == in_bit & (count <= counts.t1h)),
            Assert(implies(live, ~rested & (age == count) & (sending == byte))),
            Assert(index == Mux(live, was("bit") + 1, 0)[:3]),
            Assert(before == live & (count <= width)),
            Assert(implies(~live & ~rested, age >= period + Mux(resetting, count, 1))),
            Assert(implies(~rested, age < period + counts.reset)),
            Assert(implies(~live & ~rested & ~resetting, excused | late | past(m, ended, lag))),
            Assert(implies(past(m, ~ended & ~inside_pins["next_active0"], lag), rested)),
            Assert(inside_pins["next_byte0"] == given),
            Assert(implies(ended, ~inside_pins["next_active0"])),
            Assert(
                wanted + pins.filled[0] + inside["has_column"] + pulser.pulses.load
                == ~(pulser.idle | inside["resetting"])
            ),
        ]
        if self.chips > 1:
            m.d.comb += [
                Assert((inside_pins["chip0"] == 0) & (inside_pins["chip1"] == 0)),
                Assert(implies(inside_pins["next_active2"], inside_pins["chip2"] == 1)),
            ]
        return m

    def assume_valid_counts(self, m):
        counts, idle = self.pulser.counts, self.pulser.idle
        m.d.comb += [
            Assume((counts.t0h > 0) & (counts.t0h < counts.t1h) & (counts.t1h <= counts.period_less_one)),
            Assume(~counts.period_less_one.all() & (counts.reset > 0)),
            Assume(past(m, idle) | (counts.as_value() == past(m, counts))),
            Assume(implies(self.pulser.start, idle)),
        ]

    def assume_columns(self, m):
        """A column comes only when the last has been taken, but as late as it likes."""
        valid, arriving = self.pins.i.valid, self.pins.i.payload
        given, wanted, ended = Signal(8), Signal(), Signal()
        ours = valid & (arriving.chip == 0)
        watched = valid & arriving.for_pin & (arriving.pin == 0)
        m.d.sync += [
            wanted.eq(self.pulser.start | self.pulser.pulses.load | wanted & ~(ours & arriving.closes)),
            ended.eq(~self.pulser.start & ended | watched & ~arriving.active),
        ]
        with m.If(watched):
            m.d.sync += given.eq(arriving.byte)
        m.d.comb += [
            Assume(implies(valid, arriving.chip == arriving.pin[1:])),
            Assume(implies(ours, wanted)),
            Assume(implies(watched & ended, ~arriving.active)),
        ]
        return given, wanted, ended


class GuidedBench(LaneBench):
    """Short counts and one pin, so that a search soon reaches a second frame."""

    def __init__(self, **mutants):
        super().__init__(3, 3, invariants=False, **mutants)

    def assume_valid_counts(self, m):
        super().assume_valid_counts(m)
        first_frame = Signal(init=1)
        m.d.sync += first_frame.eq(first_frame & ~(self.pulser.idle & ~past(m, self.pulser.idle)))
        m.d.comb += Assume(implies(first_frame, self.pulser.counts.period_less_one == 2))
        m.d.comb += Assume((self.other_pulses == 0) & (self.pins.rests_high == 0))
        m.d.comb += Assume((self.pins.i.payload.byte == 0b1011_0010) & (self.pins.i.payload.pin == 0))
        m.d.comb += Assume((self.pulser.start == self.pulser.idle) & (self.pulser.counts.reset == 7))


@pytest.mark.parametrize("chips", [1, 2])
@pytest.mark.parametrize("bits", [(BOARD.period_bits, BOARD.reset_bits), (4, 2)], ids=str)
def test_it_holds_for_ever_and_for_any_counts(bits, chips):
    prove(LaneBench(*bits, chips), depth=LAG + 4)


@pytest.mark.long
def test_every_kind_of_pulse_is_reached():
    cover(GuidedBench(), depth=48)


@pytest.mark.long
@pytest.mark.parametrize(
    ("module", "old", "new", "claim"),
    [
        (pulser, '("one", counts.t1h)', '("one", counts.t1h + 1)', "the width"),
        (pulser, "reached(counts.reset)", "reached(counts.reset >> 1)", "reset"),
        (pulser, "bit_ends & wants_column & ~has_column", "0", "a legal gap"),
        (pins, "byte << 1", "byte >> 1", "the width"),
    ],
    ids=["a long 1", "a short reset", "an unreported gap", "the wrong bit"],
)
def test_a_broken_lane_is_rejected(module, old, new, claim):
    mutant = {module.__name__.rpartition(".")[2]: mutate(module, old, new)}
    assert claim in "".join(refute(GuidedBench(**mutant), depth=48))
