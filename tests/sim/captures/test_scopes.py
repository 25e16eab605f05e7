"""Oscilloscopes' CSV files, made up in each maker's layout."""

import json
from contextlib import suppress

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from pixelwire.sim.captures import read_capture
from pixelwire.sim.captures.high_level import HighLevel
from pixelwire.sim.captures.readers import scope
from pixelwire.sim.captures.readers.capture import Levels
from pixelwire.spec import CHIPS
from pixelwire.spec.errors import InputError
from support.captures import judge, levels_of, pulses
from support.cli import refusal, run

LEVELS = levels_of(pulses(bytes.fromhex("201030"), 320, 640, 1280, reset=3000), 50e6, lead=6000)
FLIPS = np.flatnonzero(np.diff(LEVELS)) + 1
NOISE = np.random.default_rng(0).normal(0, 0.06, len(LEVELS))
VOLTS = np.round(4.8 * LEVELS + NOISE, 2)
START = -6e-6

TEK_SETTINGS = ["Record Length,2.5e+03,", "Sample Interval,2.0e-08,", "Source,CH1,", "Vertical Units,V,"]
# For each: the header, a row from its number, time and volts, and the channel's name.
MAKERS = {
    "rigol": (
        "X,CH1,Start,Increment,\nSequence,Volt,-6.000000e-06,2.000000e-08",
        lambda n, t, v: f"{n},{v:.2e},",
        "CH1",
    ),
    "rigol without an index": (
        "CH1,CH2,Start,Increment,\nVolt,Volt,-6.000000e-06,2.000000e-08",
        lambda n, t, v: f"{NOISE[n]:.2e},{v:.2e},",
        "CH2",
    ),
    "rigol with times": ("X,CH1,\nSecond,Volt,", lambda n, t, v: f"{t:.2e},{v:.2e},", "CH1"),
    "rigol dho": ("Time(s),CH1V", lambda n, t, v: f"{t:+.6E},{v:+.6E}", "CH1"),
    "rigol dho memory": (
        "CH1V,t0 =-6.000000e-06, tInc = 2.000000e-08,",
        lambda n, t, v: f"{v:+.6e},,",
        "CH1",
    ),
    "siglent": (
        "Record Length,Analog:1400\nSample Interval,CH1:0.00000002\nVertical Scale,CH1: 1.00\n"
        "Source,CH1\nSecond,Value",
        lambda n, t, v: f"{t:.11f},{v:.5f}",
        "CH1",
    ),
    "tektronix tds": (None, lambda n, t, v: f"{[*TEK_SETTINGS, ',,'][min(n, 4)]},{t:.12f},  {v:.5f},", "CH1"),
    "tektronix mdo": (
        "Model,MDO3024\nHorizontal Scale,4e-06\nSample Interval,2e-08\nRecord Length,10000\nLabel,\nTIME,CH1",
        lambda n, t, v: f"{t:.4e},{v:g}",
        "CH1",
    ),
    "keysight": ("x-axis,1,2\nsecond,Volt,Volt\n-6.02E-06,,", lambda n, t, v: f"{t:+.5E},0.00,{v:+.4E}", "2"),
    "keysight without times": (
        "Source Name, Channel 1\nXOrg, -6E-06\nXInc, 2E-08\nY Units, Volt\nData,\nfloat",
        lambda n, t, v: f"{v}",
        "Channel 1",
    ),
    "lecroy": (
        "LECROYWR,1,Waveform\nSegments,1,SegmentSize,2002\nSegment,TrigTime,TimeSinceSegment1\n"
        "#1,01-Jan-2025 10:00:00,0\nTime,Ampl",
        lambda n, t, v: f"{t:.7g},{v}",
        "Ampl",
    ),
    "picoscope": (
        "Time;Channel A\n(us);(mV)\n",
        lambda n, t, v: f"{t * 1e6:.8f};{'∞' if n == FLIPS[0] else f'{v * 1e3:.5f}'}".replace(".", ","),
        "Channel A",
    ),
    "owon": (
        "Channel\t:,CH1\nProbe attenuation\t:,1X\nTime interval\t:,0.02uS\n\nindex,CH1_Voltage(mV)",
        lambda n, t, v: f"{n},{v * 1e3:.2f}",
        "CH1",
    ),
    "digilent": ("#Sample rate: 5e+07Hz\n\nTime (s),Channel 1 (V)", lambda n, t, v: f"{t},{v}", "Channel 1"),
    "rohde & schwarz": ("in s,C1 in V", lambda n, t, v: f"{t:.5E},{v:.3E}", "C1"),
    "gw instek": (
        "Format,1.0B,\nSource,CH1,\nSampling Period,2.000e-08,\nMode,Detail,\nWaveform Data,",
        lambda n, t, v: f"{t:.6e},{v:.2e},",
        "CH1",
    ),
    "a wrapped title": ('"Time\n(us)","CH1\n(mV)"', lambda n, t, v: f"{t * 1e6:.2f},{v * 1e3:.0f}", "CH1"),
    "a wrapped unit": (
        'X,CH1,Start,Increment,\n"Sequence\nsecond line",Volt,-6.000000e-06,2.000000e-08',
        lambda n, t, v: f"{n},{v:.2e},",
        "CH1",
    ),
    "no header": (None, lambda n, t, v: f"{t:.9f}\t{v}", "CH"),
    "no noise": ("Time,CH1", lambda n, t, v: f"{t:.9f},{4.8 * LEVELS[n]:.2f}", "CH1"),
    "units in the cells": ("Time,CH1", lambda n, t, v: f"{t * 1e6:.2f} µs,{v * 1e3:.0f}mV", "CH1"),
}


def scope_text(maker="rigol", volts=VOLTS):
    header, row, _ = MAKERS[maker]
    rows = [row(n, START + n * 2e-8, v) for n, v in enumerate(volts.tolist())]
    return "\r\n".join([*([header] if header else []), *rows, ""])


def saved(folder, text):
    (folder / "scope.csv").write_bytes(text.encode())
    return folder / "scope.csv"


def flips_of(capture):
    [channel] = capture.led_channels()
    return np.rint((channel.edges - capture.start_ps) / 20_000).tolist()


@pytest.mark.parametrize("maker", MAKERS)
def test_each_makers_layout(tmp_path, maker):
    capture = read_capture(saved(tmp_path, scope_text(maker)))
    [channel] = capture.led_channels()
    assert (channel.name, flips_of(capture)) == (MAKERS[maker][2], FLIPS.tolist())
    assert capture.sample_hz == pytest.approx(50e6, rel=1e-3)
    assert capture.start_ps == (0 if maker == "owon" else -6_000_000)
    assert channel.levels == pytest.approx((0, 4.8, 2.4), abs=0.02)


def test_noise_on_a_slow_edge_makes_no_pulse_and_a_spike_moves_no_level(tmp_path):
    volts = VOLTS.copy()
    volts[FLIPS[0] - 2 : FLIPS[0] + 4] = [2.6, 2.2, 2.6, 2.2, 2.6, 9]
    volts[FLIPS[1] + 3] = 2.8
    capture = read_capture(saved(tmp_path, scope_text(volts=volts)))
    assert flips_of(capture) == [FLIPS[0] + 2, *FLIPS[1:]]
    assert capture.channels[0].levels.high == pytest.approx(4.8, abs=0.02)


def beside(title, unit, other):
    header = f"X,CH1,{title},Start,Increment,\nSequence,Volt,{unit},-6e-06,2e-08\n"
    return header + "".join(f"{n},{v:.2e},{other[n]:g},\n" for n, v in enumerate(VOLTS))


@pytest.mark.parametrize(
    ("other", "checked"),
    [(5 - 0.3 * LEVELS, ["CH1"]), (0.4 * LEVELS, ["CH1"]), (1.8 * LEVELS, ["CH1", "CH2"])],
    ids=["supply ripple", "crosstalk", "before the level shifter"],
)
def test_an_echo_of_the_data_on_another_probe_is_not_led_data(tmp_path, other, checked):
    capture = read_capture(saved(tmp_path, beside("CH2", "Volt", other)))
    assert [channel.name for channel in capture.led_channels()] == checked


@pytest.mark.parametrize("threshold", [None, 2.4])
def test_a_scopes_logic_input_has_edges_and_no_volts(tmp_path, threshold):
    analogue, logic = read_capture(
        saved(tmp_path, beside("D0", "Logic", LEVELS)), threshold=threshold
    ).channels
    assert analogue.edges.tolist() == logic.edges.tolist() == (FLIPS * 20_000 - 6_000_000).tolist()
    assert (analogue.levels.high, logic.levels) == (pytest.approx(4.8, abs=0.02), None)


def test_a_long_rest_without_noise_is_not_taken_for_logic(tmp_path):
    volts = np.append(np.zeros(70_000), 4.8 * LEVELS)
    text = "Time,CH1\n" + "".join(f"{n * 2e-8:.9f},{v:.2f}\n" for n, v in enumerate(volts.tolist()))
    assert flips_of(read_capture(saved(tmp_path, text))) == (FLIPS + 70_000).tolist()


def test_a_threshold_decides_where_a_slow_edge_is(tmp_path):
    path = saved(tmp_path, scope_text(volts=np.convolve(4.8 * LEVELS, [0.25] * 4)[: len(LEVELS)]))
    assert flips_of(read_capture(path, threshold=1))[:2] == [FLIPS[0], FLIPS[1] + 3]
    assert flips_of(read_capture(path, threshold=4))[:2] == [FLIPS[0] + 3, FLIPS[1]]
    with pytest.raises(InputError, match=r"threshold of 6 V: CH1 runs from 0\.00 to 4\.80 V"):
        read_capture(path, threshold=6)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (scope_text().replace("\n900,", "\n900,n/a"), "Line 903"),
        (scope_text().replace("\n900,", "\n800,"), "backwards on line 903"),
        (scope_text().replace("Increment", "Other"), "--sample-rate"),
        (scope_text("rigol dho memory").replace("\n", "\nn/a\n", 1) + "n/a\n", "Line"),
        (scope_text(volts=NOISE), "no pulse"),
    ],
    ids=range(5),
)
def test_refusals(tmp_path, text, message):
    with pytest.raises(InputError, match=message):
        read_capture(saved(tmp_path, text)).led_channels()


def test_the_limit_on_samples(tmp_path, monkeypatch):
    monkeypatch.setattr(scope, "MAX_SAMPLES", 1000)
    with pytest.raises(InputError, match="limit of 1,000 samples"):
        read_capture(saved(tmp_path, scope_text()))


@pytest.mark.slow
@pytest.mark.parametrize("maker", ["rigol", "picoscope", "tektronix tds"])
@given(data=st.data())
def test_a_damaged_file_is_read_or_refused_but_never_crashes(tmp_path_factory, maker, data):
    whole = scope_text(maker, VOLTS[FLIPS[0] - 4 : FLIPS[0] + 4])
    start = data.draw(st.integers(0, len(whole)))
    patch = data.draw(st.text("019-.,;e \n", max_size=4) | st.sampled_from(["e999", "inf", "nan", "e-99"]))
    end = start + data.draw(st.sampled_from([0, len(patch), 20, len(whole)]))
    with suppress(InputError):
        capture = read_capture(saved(tmp_path_factory.getbasetemp(), whole[:start] + patch + whole[end:]))
        assert all((np.diff(channel.edges) >= 0).all() for channel in capture.channels)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("high", "low", "verdict", "advice"),
    [(4.8, 0, "pass", ""), (3.3, 0, "unsure", "level shifter"), (3.6, -1.3, "unsure", "DC coupling")],
)
def test_the_high_level_is_held_against_the_sheet(tmp_path, high, low, verdict, advice):
    path = saved(tmp_path, scope_text(volts=np.where(LEVELS, high, low)))
    result = run("check", path, "--chip", "in-pi42", "--threshold", "2V", "--json")
    [channel] = json.loads(result.stdout)["channels"]
    assert channel["level"] == {
        "verdict": verdict,
        "low_volts": low,
        "high_volts": high,
        "threshold_volts": 2,
        "limit_volts": 3.5,  # 0.7 of a 5 V supply
        "maximum_volts": 6,  # 0.5 V above the highest supply
    }
    assert [(frame["cut_off"], frame["pixels"]) for frame in channel["frames"]] == [(True, ["102030"])]
    effects = [finding["effect"] for finding in channel["findings"] if finding["kind"] == "level"]
    assert [advice in effect for effect in effects] == [True] * bool(advice)


@pytest.mark.parametrize(
    ("chip", "supply", "low", "high", "verdict", "limits", "problem"),
    [
        ("in-pi42", None, 0, 7.5, "fail", (3.5, 6), "absolute maximum is 6 V"),
        ("in-pi42", None, 0, 6, "unsure", (3.5, 6), "--supply"),
        ("in-pi42", None, 0, 5.5, "pass", (3.5, 6), ""),
        ("in-pi42", None, 0, 50, "fail", (3.5, 6), "×10"),
        ("in-pi42", 5.2, 0, 5.7, "pass", (3.64, 5.7), ""),
        ("in-pi42", 5.2, 0, 5.71, "fail", (3.64, 5.7), "too high"),
        ("in-pi42", 5.2, 0, 3.6, "fail", (3.64, 5.7), "too low"),
        ("in-pi42", 4.5, 0, 3.3, "pass", (3.15, 5), ""),
        ("in-pi42", 3.7, 0, 5, "fail", (2.59, 4.2), "too high"),
        ("in-pi42", 5, -0.8, 5, "fail", (3.5, 5.5), "absolute minimum is -0.5 V"),
        ("in-pi42", 5, -0.8, 4.2, "unsure", (3.5, 5.5), "DC coupling"),
        ("in-pi42", 12, 0, 5, "fail", (3.5, 6), "wants 3.5 to 5.5 V"),
        ("in-pi33", 3.5, 0, 3.3, "pass", (2.45, 4), ""),
        ("in-pi556", 5, 0, 3.4, "pass", (3.4, 5.5), ""),
        ("in-ph10", 5.4, 0, 3.3, "pass", (2.7, 5.9), ""),
        ("in-pi20f", 3.6, 0, 3.3, "fail", (2.5, 6), "wants 3.7 to 5.5 V"),
        ("ws2812b", None, 0, 7.5, "fail", (3.15, 6), "too high"),
        ("ws2815", 12, 0, 3.3, "pass", (2.7, None), ""),
        ("ws2815", 12, 0, 12, "unsure", (2.7, None), "Look up"),
        ("tm1814", None, 0, 5, None, (None, None), ""),
    ],
)
def test_both_limits_follow_the_supply(chip, supply, low, high, verdict, limits, problem):
    level = HighLevel(Levels(low, high, 2), CHIPS[chip], supply)
    assert (level.verdict, (level.limit_volts, level.maximum_volts)) == (verdict, limits)
    findings = level.added_to(judge(pulses(bytes(3)), "in-pi42")).findings
    assert [(each.verdict, problem in str(each)) for each in findings] == [(verdict, True)] * bool(problem)


@pytest.mark.slow
@pytest.mark.parametrize(("high", "options"), [(7.5, []), (5.6, ["--chip", "in-pi42", "--supply", "5V"])])
def test_a_level_beyond_the_absolute_maximum_fails_the_check(tmp_path, high, options):
    result = run("check", saved(tmp_path, scope_text(volts=high * LEVELS)), *options)
    assert (result.returncode, "absolute maximum" in " ".join(result.stdout.split())) == (1, True)


@pytest.mark.slow
def test_a_supply_needs_volts_to_judge(tmp_path):
    path = saved(tmp_path, "Time,D0\n" + "".join(f"{n * 2e-8:.9f},{v:d}\n" for n, v in enumerate(LEVELS)))
    assert "Leave out --supply" in refusal("check", path, "--supply", "5V")
    assert "above 0" in refusal("check", path, "--supply", "0")
