"""The whole LED, from its data pin to its PWM pins."""

from functools import cache

import numpy as np
import pytest

from pixelwire.gateware.led import Led
from pixelwire.gateware.led.pwm import Pwm
from pixelwire.sim.engine import Model
from pixelwire.sim.trace import Trace
from pixelwire.spec.chips.decoding import Dimming
from support.datasheets import SHEETS, wire_bits
from support.waveforms import typical_edges

pytestmark = pytest.mark.slow
CLOCK_HZ = 50e6  # a whole number of picoseconds, so that on-times are exact
MS = 10**9
AWAKE, ASLEEP = "0" * 16, "1" + "0" * 15


@cache
def model(chip, lamp=False):
    return Model(lambda: Led(chip=chip, clock_hz=CLOCK_HZ, lamp=lamp))


class Bench:
    def __init__(self, chip, **options):
        self.chip, self.run = chip, model(chip, **options).start(CLOCK_HZ)

    def show(self, colour, trailer=AWAKE):
        """Send a frame and wait until it is in force. Return what the PWM pins did meanwhile."""
        bits = wire_bits([colour], self.chip) + trailer[: SHEETS[self.chip].trailer_bits]
        edges = typical_edges(self.chip, bits) + self.run.now
        until_ps = edges[-1] + SHEETS[self.chip].reset * 1000 + MS
        return self.run.advance(until_ps, {"din": Trace.toggling(edges)})["pwm"]

    def observe(self, duration_ps):
        return self.run.advance(self.run.now + duration_ps)["pwm"]

    def period_ps(self):
        self.show([1 << SHEETS[self.chip].depth - 1] * len(SHEETS[self.chip].order))
        (period,) = set(np.diff(self.observe(3 * MS).bit(0).rises).tolist())
        return period

    def duties(self, duration_ps):
        start_ps = self.run.now
        return on_times(self.observe(duration_ps), start_ps, self.run.now) / duration_ps


def on_times(pwm, start_ps, end_ps):
    """For each of the 64 bits of a trace."""
    words = np.append(np.uint64(pwm.initial), pwm.values)
    bits = np.unpackbits(words.astype("<u8").view(np.uint8), bitorder="little").reshape(-1, 64)
    return np.diff([start_ps, *pwm.times, end_ps]) @ bits


@pytest.mark.parametrize(
    ("chip", "hertz", "colour"),
    [
        ("in-pi42", 1200, [10, 100, 200]),
        ("in-ph10", 4500, [0x1234, 0x8001, 0xFFFE]),
        ("in-pi20f", 8000, [0x1234, 0x8001, 0xFFFE]),
        ("ws2805", 1200, [10, 100, 200, 50, 255]),
    ],
)
def test_each_pin_has_its_own_channels_duty_at_the_sheets_frequency(chip, hertz, colour):
    bench = Bench(chip)
    period = bench.period_ps()
    assert 1e12 / period == pytest.approx(hertz, rel=0.08)
    bench.show(colour)
    depth = SHEETS[chip].depth
    duties = bench.duties(period * (64 if depth == 16 else 1))
    assert duties[: len(colour)].tolist() == [level / 2**depth for level in colour]


def test_all_256_levels_are_distinct_and_rising():
    bench = Bench("in-pi42")
    period, duties = bench.period_ps(), []
    for level in range(0, 256, 3):
        bench.show(np.minimum([level, level + 1, level + 2], 255))
        duties.extend(bench.duties(period)[:3])
    assert duties[:256] == [level / 256 for level in range(256)]


def test_16_bit_levels_are_exact_at_both_ends_at_every_carry_and_at_random():
    carries = [(1 << bit) + offset for bit in range(7, 16) for offset in (-1, 0, 1)]
    levels = [*range(66), *carries, *range(65_500, 65_536), *np.random.default_rng(0).integers(0, 65_536, 90)]
    bench = Bench("in-pi20f")
    period = bench.period_ps()
    for colour in np.reshape(levels, (-1, 3)):
        bench.show(colour)
        assert (bench.duties(32 * period)[:3] * 65_536).tolist() == colour.tolist()


def test_every_level_is_exact_when_low_bits_are_spread():
    """All 65,536 would take minutes, so this is the same circuit with 12 bits, 5 of them spread."""
    dimming, step_ps, steps = Dimming(step_bits=7, step_cycles=2), 2000, []
    run = Model(lambda: Pwm(dimming=dimming, depth=12, channels=1)).start(1e9)
    for level in range(4096):
        run.advance(run.now + 130 * step_ps, {"levels": Trace.of(initial=level)})
        start_ps = run.now
        steps.append(on_times(run.advance(start_ps + 4096 * step_ps)["o"], start_ps, run.now)[0] / step_ps)
    assert steps == list(range(4096))


@pytest.mark.parametrize("chip", ["in-ph10", "in-pi20f"])
def test_the_low_bits_are_spread_evenly_over_the_periods(chip):
    bench = Bench(chip)
    period = bench.period_ps()
    bench.show([8, 0x4010, 0])
    pwm = bench.observe(256 * period)
    assert set(np.diff(pwm.bit(0).rises) / period) in ({4}, {8})
    assert set(np.diff(pwm.bit(1).rises) / period) == {1}
    assert len(pwm.bit(2).times) == 0


def test_a_latch_at_any_point_of_the_period_cuts_and_adds_no_pulse():
    bench = Bench("in-pi42")
    period = bench.period_ps()
    bench.show([16, 0, 0])
    parts = []
    for n in range(60):
        parts += [bench.observe(n * period // 61), bench.show([240 if n % 2 else 16, 0, 0])]
    red = Trace.join(parts).bit(0)
    edges = red.times[red.initial :]
    assert set(np.diff(edges[::2])) == {period}
    assert set(np.diff(edges)[::2] / period) == {16 / 256, 240 / 256}


def test_nothing_changes_until_the_reset():
    bench = Bench("in-pi42")
    edges = typical_edges("in-pi42", "1" * 24 * 100)  # several periods long
    assert len(bench.run.advance(edges[-1] + 1, {"din": Trace.toggling(edges)})["pwm"].times) == 0
    assert set(bench.observe(2 * MS).values.tolist()) == {0, 0b111}


def test_standby_darkens_and_a_later_frame_wakes():
    bench = Bench("in-pi20f")
    period = bench.period_ps()
    bench.show([0x8000] * 3, ASLEEP)
    assert not bench.duties(64 * period).any()
    bench.show([0x4000] * 3, AWAKE)
    assert bench.duties(64 * period)[:3].tolist() == [0.25] * 3


def test_the_lamp_is_an_option():
    assert not Bench("in-pi42").duties(3 * MS).any()
    bench = Bench("in-pi42", lamp=True)
    bench.observe(MS)
    assert bench.duties(3 * MS)[:3] == pytest.approx([0, 0, 1], abs=0.01)
    bench.show([0, 0, 0])
    assert not bench.duties(3 * MS).any()
