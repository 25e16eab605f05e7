"""The LED side's counts, held against the tests' own copy of the sheets."""

from dataclasses import replace
from math import ceil, floor

import pytest

from pixelwire.spec import CHIPS, Chip, TimingError, Window
from pixelwire.spec.chips.decoding import solve_decoding, solve_dimming
from support.datasheets import SHEETS

PWM_HZ = {"in-ph10": 4500, "in-pi20f": 8000}


def check(chip, clock_hz, error):
    sheet, counts = SHEETS[chip], solve_decoding(CHIPS[chip], clock_hz)
    cycle = 1e9 / clock_hz / (1 + error)
    assert ceil(49.999 / cycle) <= counts.glitch < floor(min(sheet.t0h[0], sheet.t1l[0]) / cycle)
    doubt = cycle + 10 if sheet.t0h[1] == sheet.t1h[0] else 0
    assert ceil((sheet.t0h[1] - doubt) / cycle) < counts.threshold <= floor((sheet.t1h[0] + doubt) / cycle)
    assert (counts.delay + 1) * cycle <= sheet.longest_delay + 0.001
    assert 20_000 < counts.latch * cycle < sheet.reset
    assert sheet.t0h[0] <= round(counts.t0h * cycle, 3) <= sheet.t0h[1]
    assert sheet.t1h[0] <= round(counts.t1h * cycle, 3) <= sheet.t1h[1]


@pytest.mark.parametrize("chip", CHIPS)
@pytest.mark.parametrize("clock_hz", [24e6, 48e6, 50e6])
def test_the_usual_clocks_suit_every_chip_give_or_take_two_percent(chip, clock_hz):
    period = solve_dimming(CHIPS[chip], clock_hz).period
    for error in (-0.02, 0, 0.02):
        check(chip, clock_hz, error)
        assert clock_hz * (1 + error) / period == pytest.approx(PWM_HZ.get(chip, 1200), rel=0.1)


@pytest.mark.slow
@pytest.mark.parametrize("chip", CHIPS)
def test_any_clock_is_either_refused_or_right(chip):
    for megahertz in [*range(18, 64, 3), 100, 200]:
        try:
            check(chip, megahertz * 1e6, 0)
        except TimingError:
            assert megahertz < 64


@pytest.mark.parametrize(
    ("chip", "clock_hz", "reason"),
    [
        (CHIPS["in-pi20f"], 25e6, "cannot make legal pulses"),
        (CHIPS["in-pi556"], 12e6, "150 ns pulse from a 50 ns glitch"),
        (CHIPS["in-pi42"], 12e6, "within 500 ns"),
        (replace(CHIPS["in-pi33"], reset_ns=20_100), 48e6, "pause of 19999 ns from a reset of 20100 ns"),
        (CHIPS["in-pi42"], 0, "between 1 Hz and 1 GHz"),
        (CHIPS["in-pi42"], float("nan"), "between 1 Hz and 1 GHz"),
    ],
)
def test_a_refusal_says_why(chip, clock_hz, reason):
    with pytest.raises(TimingError, match=reason):
        solve_decoding(chip, clock_hz)


def test_a_refusal_names_clocks_that_work():
    with pytest.raises(TimingError, match=r"Clocks that work: .*24, .*48, 50"):
        solve_decoding(CHIPS["in-pi42"], 12e6)


@pytest.mark.parametrize("chip", ["in-pi556", "in-pi33", "in-pi42", "in-pi42-5ma"])
@pytest.mark.parametrize("megahertz", [24, 25, 48, 50, 60, 100, 200])
def test_dout_falls_within_the_sheets_500_ns_on_a_slow_clock(chip, megahertz):
    sheet, counts = SHEETS[chip], solve_decoding(CHIPS[chip], megahertz * 1e6)
    zero_ends, one_ends = (
        (counts.delay + 1 + high) * 1000 / megahertz / 0.98 for high in (counts.t0h, counts.t1h)
    )
    assert zero_ends - (sheet.t0h[0] if megahertz >= 48 else 240) <= 500
    # Where the windows touch, a pulse under the threshold is no 1 to this core.
    assert one_ends - max(sheet.t1h[0], counts.threshold * 1000 / megahertz / 0.98) <= 500


def test_a_users_400_khz_chip():
    windows = {"t0h": (350, 650), "t1h": (1050, 1350), "t0l": (1850, 2150), "t1l": (1150, 1450)}
    chip = Chip(name="slow", order="RGB", reset_ns=50_000, **{k: Window(*v) for k, v in windows.items()})
    assert 650 < solve_decoding(chip, 48e6).threshold / 0.048 < 1050


def test_a_pwm_frequency_out_of_reach():
    with pytest.raises(TimingError, match="cannot make the in-pi42's 20 MHz PWM"):
        solve_dimming(replace(CHIPS["in-pi42"], pwm_hz=20_000_000), 48e6)


@pytest.mark.parametrize("clock_hz", [48e6, 50e6])
def test_a_forwarded_1_is_clear_of_a_real_ws2812bs_threshold(clock_hz):
    assert solve_decoding(CHIPS["ws2812b"], clock_hz).t1h * 1e9 / clock_hz >= 604 + 60
