from fractions import Fraction

import pytest
from hypothesis import given
from hypothesis import strategies as st

from pixelwire.spec import CHIPS, TimingError, solve
from support.datasheets import SHEETS


@pytest.mark.parametrize(
    ("name", "megahertz", "expected"),
    [
        ("in-pi42", 48, (58, 14, 39, 4224)),  # 292 and 813 ns, the nearest to 300 and 810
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

    floor = max(650 if name == "in-pi20f" else 1200, sheet.period[0])
    periods = (n for n in range(2, int(4000 / cycle)) if floor <= n * cycle <= sheet.period[1])
    legal = (n for n in periods if margins(n, sheet.t0h, sheet.t0l) and margins(n, sheet.t1h, sheet.t1l))
    period = next(legal, None)
    if period is None:
        with pytest.raises(TimingError):
            solve(CHIPS[name], tenths_of_megahertz * 100_000)
        return
    zeros, ones = margins(period, sheet.t0h, sheet.t0l), margins(period, sheet.t1h, sheet.t1l)
    if zeros.keys() & ones.keys() and len(ones) == 1:
        return  # the windows touch, and the only 1 would be a 0 as well
    timing = solve(CHIPS[name], tenths_of_megahertz * 100_000)
    assert timing.period == period
    assert (zeros[timing.t0h], ones[timing.t1h]) == (max(zeros.values()), max(ones.values()))
    assert 1.1 <= timing.reset * cycle / sheet.reset + 1e-9 < 1.11
