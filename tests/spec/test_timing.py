from dataclasses import replace
from fractions import Fraction
from math import inf

import pytest
from hypothesis import given
from hypothesis import strategies as st

from pixelwire.spec import CHIPS, Chip, TimingError, Window, solve
from pixelwire.spec.chips.timing import solve_shortest
from support.datasheets import NOMINAL_PERIODS, SHEETS, THRESHOLDS


@pytest.mark.parametrize(
    ("name", "megahertz", "expected"),
    [
        ("in-pi42", 48, (58, 14, 39, 4224)),  # 292 and 813 ns, the nearest to 300 and 810
        ("in-pi42", 50, (60, 15, 40, 4400)),
        ("in-pi33", 48, (58, 14, 39, 4224)),
        ("in-pi33", 50, (60, 15, 40, 4400)),
        ("in-pi556", 48, (58, 15, 29, 4224)),
        ("in-ph10", 48, (58, 14, 43, 10560)),
        ("in-pi20f", 50, (33, 10, 23, 11000)),
        ("in-pi556", 50, (60, 15, 30, 4400)),
        ("in-ph10", 50, (60, 15, 45, 11000)),
        ("in-pi20f", 24, (16, 5, 11, 5280)),
        ("in-pi20f", 48, (32, 10, 22, 10560)),
        ("in-pi20f", 60, (39, 12, 27, 13200)),
    ],
)
def test_counts_worked_out_from_the_sheets(name, megahertz, expected):
    timing = solve(CHIPS[name], megahertz * 1e6)
    assert (timing.period, timing.t0h, timing.t1h, timing.reset) == expected


@pytest.mark.parametrize(
    ("megahertz", "window"), [(12, "T0H must be 180 to 220 ns"), (25, "T0H . T0L"), (36, "T0")]
)
def test_a_refusal_names_the_window_and_clocks_that_work(megahertz, window):
    with pytest.raises(TimingError, match=rf"{megahertz} MHz: .*{window}.*work: .*24, .*48, 50, 60"):
        solve(CHIPS["in-pi20f"], megahertz * 1e6)


@pytest.mark.parametrize("clock_hz", [0, -48e6, float("nan"), float("inf")])
def test_a_nonsense_clock_is_refused(clock_hz):
    with pytest.raises(TimingError, match="between 1 Hz and 1 GHz"):
        solve(CHIPS["in-pi42"], clock_hz)


@pytest.mark.slow
@given(st.sampled_from(list(SHEETS)), st.integers(20, 600))
def test_it_agrees_with_trying_every_waveform(name, tenths_of_megahertz):
    sheet, cycle = SHEETS[name], Fraction(10_000, tenths_of_megahertz)

    def margins(period, high, low):
        """For each legal high time, its distance from the nearest limit."""
        spans = {n: (n * cycle, (period - n) * cycle) for n in range(1, period)}
        found = {
            n: min(h - high[0], high[1] - h, rest - low[0], low[1] - rest) for n, (h, rest) in spans.items()
        }
        return {n: margin for n, margin in found.items() if margin >= 0}

    def shortfalls(period, high, low, least=0, most=inf):
        """For each legal high time, by how much it is not clear."""
        clear = min(50, Fraction(high[1] - high[0], 4))
        least, most = max(least, high[0] + clear), min(most, high[1] - clear)
        return {n: max(0, least - n * cycle, n * cycle - most) for n in margins(period, high, low)}

    measured = THRESHOLDS.get(name, ())
    floor = max(NOMINAL_PERIODS[name], sheet.period[0])
    legal = {}
    for n in range(2, int(4000 / cycle) + 2):
        if floor <= n * cycle <= sheet.period[1]:
            zeros = shortfalls(n, sheet.t0h, sheet.t0l, most=min(measured, default=inf) - 70)
            ones = shortfalls(n, sheet.t1h, sheet.t1l, least=max(measured, default=0) + 70)
            if zeros and ones:
                legal[n] = zeros, ones
                if min(zeros.values()) == min(ones.values()) == 0:
                    break
    if not legal:
        with pytest.raises(TimingError):
            solve(CHIPS[name], tenths_of_megahertz * 100_000)
        return
    period = min(legal, key=lambda n: sum(min(each.values()) for each in legal[n]))
    zeros, ones = legal[period]
    if zeros.keys() & ones.keys() and len(ones) == 1:
        return  # the windows touch, and the only 1 would be a 0 as well
    timing = solve(CHIPS[name], tenths_of_megahertz * 100_000)
    assert timing.period == period
    assert solve_shortest(CHIPS[name], tenths_of_megahertz * 100_000).period == min(legal)
    for chosen, short, room in (
        (timing.t0h, zeros, margins(period, sheet.t0h, sheet.t0l)),
        (timing.t1h, ones, margins(period, sheet.t1h, sheet.t1l)),
    ):
        assert (-short[chosen], room[chosen]) == max((-short[n], room[n]) for n in short)
    assert 1.1 <= timing.reset * cycle / sheet.reset + 1e-9 < 1.11


@pytest.mark.parametrize("megahertz", [48, 50])
@pytest.mark.parametrize("name", SHEETS)
def test_on_the_boards_clocks_every_pulse_is_clear(name, megahertz):
    sheet, timing = SHEETS[name], solve(CHIPS[name], megahertz * 1e6)
    zero, one = timing.ns(timing.t0h), timing.ns(timing.t1h)
    for width, (least, most) in ((zero, sheet.t0h), (one, sheet.t1h)):
        assert min(width - least, most - width) >= min(50, (most - least) / 4)
    for threshold in THRESHOLDS.get(name, ()):
        assert zero <= threshold - 70 and one >= threshold + 70


SLOW = Chip(
    name="slow",
    order="RGB",
    t0h=Window(350, 650),
    t1h=Window(1850, 2150),
    t0l=Window(1850, 2150),
    t1l=Window(350, 650),
    reset_ns=24_000,
)


def test_the_period_grows_until_the_pulses_are_clear():
    shortest, timing = solve_shortest(SLOW, 48e6), solve(SLOW, 48e6)
    assert (shortest.period, shortest.t0h, shortest.t1h) == (106, 17, 89)  # 354 and 1854 ns
    assert (timing.period, timing.t0h, timing.t1h) == (109, 20, 92)  # 417 and 1917 ns


def test_the_period_grows_only_as_far_as_the_chip_allows():
    timing = solve(replace(SLOW, period=Window(2200, 2250)), 48e6)
    assert (timing.period, timing.t0h, timing.t1h) == (108, 19, 91)
