"""Gamma, balance, white, dithering and gain. The expected light is worked out here, in doubles."""

import numpy as np
import pytest

from pixelwire.host.colour import ColourSettings, Pipeline
from pixelwire.spec import Gain, InputError, Lane, find_chip
from support.currents import GAIN_MILLIAMPS

RAMP8 = np.arange(256, dtype=np.uint8).repeat(3).reshape(-1, 3)
RAMP16 = np.arange(65536, dtype=np.uint16).repeat(3).reshape(-1, 3)


def pipeline(chip, pixels, **settings):
    return Pipeline([Lane(find_chip(chip), pixels)], ColourSettings(**settings))


def srgb(encoded):
    return np.where(encoded <= 0.04045, encoded / 12.92, ((encoded + 0.055) / 1.055) ** 2.4)


def test_srgb_reaches_16_bit_parts_at_16_bits():
    values = pipeline("in-ph10", 256).process(RAMP8).values
    assert values.dtype == np.uint16
    assert values[[0, 1, 128, 255], 0].tolist() == [0, 20, 14146, 65535]
    assert np.abs(values - 65535 * srgb(RAMP8 / 255)).max() < 0.52


@pytest.mark.parametrize("ramp", [RAMP16, RAMP16 / 65535, RAMP16.astype(">u2")])
def test_gamma_of_one_keeps_every_16_bit_value(ramp):
    assert np.array_equal(pipeline("in-pi20f", 65536, gamma=1).process(ramp).values, RAMP16)


def test_whole_8_bit_levels_are_never_dithered():
    unchanged = pipeline("in-pi42", 256, gamma=1)
    for _ in range(3):
        output = unchanged.process(RAMP8)
        assert np.array_equal(output.values, RAMP8) and not output.dithered


def test_gamma_balance_and_brightness_multiply_light():
    settings = {"gamma": 2.2, "brightness": 0.5, "white_balance": (1, 0.8, 0.6)}
    values = pipeline("ws2816", 256, **settings).process(RAMP8).values
    assert np.abs(values - 65535 * (RAMP8 / 255) ** 2.2 * [0.5, 0.4, 0.3]).max() < 0.52


@pytest.mark.parametrize("brightness", [1, 0.1])
@pytest.mark.parametrize("frames", [17, 100])
def test_dithering_averages_to_within_a_sixteenth_of_a_step(brightness, frames):
    ramp = RAMP16[::13]
    dithering = pipeline("in-pi42", len(ramp), brightness=brightness)
    shown = np.array([dithering.process(ramp).values for _ in range(frames)])
    true = 255 * brightness * srgb(ramp / 65535)
    assert np.abs(shown.mean(axis=0) - true).max() < 1 / 16
    assert np.abs(shown - true).max() < 1
    assert (shown == shown[..., :1]).all(), "grey stays grey"


@pytest.mark.parametrize(
    ("refresh_hz", "period"), [(38, 1), (60, 1), (100, 2), (399, 4), (400, 8), (2000, 16)]
)
def test_below_level_10_no_pattern_is_slower_than_50_hz(refresh_hz, period):
    ramp = RAMP16[::13]
    dithering = pipeline("in-pi42", len(ramp))
    shown = np.array([dithering.process(ramp, refresh_hz=refresh_hz).values for _ in range(48)])
    true = 255 * srgb(ramp / 65535)
    dim, error = true < 9.99, np.abs(shown.mean(axis=0) - true)
    assert np.array_equal(shown[period:, dim], shown[:-period, dim])
    assert error[dim].max() < 0.5 / period + 0.003 and error[true > 10].max() < 1 / 32
    assert not shown[:, 0].any()


@pytest.mark.parametrize("budget", [215, 230, 260, 300])
def test_the_current_limit_starts_no_slow_pattern(budget):
    frame = np.random.default_rng(budget).integers(0, 24, (200, 3), np.uint8)
    limiter = pipeline("in-pi42", 200, gamma=1, max_current_ma=budget)
    outputs = [limiter.process(frame, refresh_hz=200) for _ in range(400)]
    shown = np.array([output.values for output in outputs[300:]])
    dim = shown.max(axis=0) < 10
    assert dim.any() and np.array_equal(shown[4:, dim], shown[:-4, dim])
    assert all(output.limited and output.milliamps <= budget for output in outputs)


def test_black_stays_black_whatever_came_before():
    dithering = pipeline("in-pi42", 256)
    for _ in range(20):
        assert dithering.process(RAMP8).dithered
        assert not dithering.process(np.zeros_like(RAMP8)).values.any()


def test_a_dim_strip_does_not_blink_as_one():
    dithering = pipeline("in-pi42", 100, gamma=1, brightness=0.25)
    lit = [dithering.process(np.ones((100, 3), np.uint8)).values[:, 0].sum() for _ in range(16)]
    assert 22 <= min(lit) <= max(lit) <= 28


def test_without_dithering_values_are_rounded():
    by_setting = pipeline("in-pi42", 256, dither=False).process(RAMP8)
    by_call = pipeline("in-pi42", 256).process(RAMP8, dither=False)
    assert np.array_equal(by_setting.values, by_call.values)
    assert np.abs(by_call.values - 255 * srgb(RAMP8 / 255)).max() < 0.503
    assert not by_setting.dithered and not by_call.dithered


@pytest.mark.parametrize(
    ("rule", "expected"),
    [("extract", [150, 50, 0, 50]), ("add", [200, 100, 50, 50]), ("off", [200, 100, 50, 0])],
)
def test_white_rules(rule, expected):
    assert pipeline("sk6812-rgbw", 1, gamma=1, white=rule).process([[200, 100, 50]]).values.tolist() == [
        expected
    ]


def test_a_frames_own_white_is_kept():
    assert pipeline("ws2805", 1, gamma=1).process([[9, 8, 7, 6]]).values.tolist() == [[9, 8, 7, 6, 0]]


def test_white_balance_tints_extracted_white():
    output = pipeline("ws2814", 1, gamma=1, white_balance=(1, 0.8, 0.6)).process([[250, 250, 250]])
    assert output.values.tolist() == [[100, 50, 0, 150]]


def test_mixed_lanes_each_get_their_own_depth_and_channels():
    lanes = [Lane(find_chip(name), 1) for name in ("in-pi42", "in-pi20f", "sk6812-rgbw", "in-ph10")]
    output = Pipeline(lanes, ColourSettings(gamma=1, dither=False)).process(
        np.array([[0x8080, 0x4040, 0x2021]] * 3, np.uint16)
    )
    assert output.values.tolist() == [
        [0x8080, 0x4040, 0x2020, 0],
        [0x8080, 0x4040, 0x2021, 0],
        [0x6060, 0x2020, 0, 0x2020],
        [0, 0, 0, 0],
    ]
    assert output.gains == {"in-pi20f": Gain(11, 11, 11), "in-ph10": Gain(24, 24, 24)}


def test_a_tenth_of_the_brightness_keeps_40_000_levels():
    output = pipeline("in-pi20f", 65536, gamma=1, brightness=0.1).process(RAMP16)
    assert output.gains == {"in-pi20f": Gain(1, 1, 1)}
    assert len(np.unique(output.values)) > 40_000


@pytest.mark.parametrize(("chip", "top"), [("in-pi20f", 11), ("in-pi20f", 31), ("in-ph10", 24)])
def test_light_is_monotonic_and_true_across_every_gain_step(chip, top):
    table = np.array(GAIN_MILLIAMPS[chip])
    steps = table[:top] / table[top]
    shares = np.sort(np.concatenate([steps - 1e-4, steps, steps + 1e-4, [0.002, 1]]))
    frame = np.array([[65535, 30000, 5000]], np.uint16)
    light, levels = [], set()
    for share in shares:
        output = pipeline(chip, 1, gamma=1, brightness=share, gain=(top,) * 3, allow_high_gain=True).process(
            frame
        )
        levels.add(output.gains[chip].red)
        light.append(output.values[0] * table[list(output.gains[chip][:3])])
    assert levels == set(range(top + 1))
    assert np.allclose(light, shares[:, None] * frame * table[top], rtol=0.01, atol=0)
    assert (np.diff(light, axis=0)[:, :2] >= 0).all()


def test_each_colour_has_its_own_gain():
    output = pipeline("in-ph10", 1, white_balance=(1, 0.5, 0.2)).process([[255, 255, 255]])
    assert output.gains["in-ph10"] == Gain(24, 12, 4)  # 5 mA, 2.6 mA for 2.5, and 1 mA
    assert output.values.tolist() == [[65535, 63014, 65535]]


def test_raw_changes_nothing_and_still_estimates():
    frame = np.random.default_rng(1).integers(0, 65536, (50, 3), np.uint16)
    output = pipeline("in-pi20f", 50, raw=True, gain=(0, 1, 10)).process(frame)
    assert np.array_equal(output.values, frame)
    assert output.gains == {"in-pi20f": Gain(0, 1, 10)}
    assert output.milliamps == pytest.approx((frame / 65535 * [0.4, 0.8, 4.5]).sum() + 50 * 0.23)
    assert np.array_equal(pipeline("in-pi42", 50, raw=True).process(frame).values, frame >> 8)
    assert pipeline("in-ph10", 1, raw=True).process([[1, 2, 255]]).values.tolist() == [[257, 514, 65535]]


@pytest.mark.parametrize(
    ("chip", "settings", "message"),
    [
        ("in-pi20f", {"gain": (12, 0, 0)}, "allow-high-gain"),
        ("in-pi20f", {"gain": (1, 2)}, "three whole numbers"),
        ("in-pi42", {"gain": (1, 1, 1)}, "no current gain"),
        ("in-pi42", {"brightness": 50}, "from 0 to 1"),
        ("in-pi42", {"brightness": float("nan")}, "from 0 to 1"),
        ("in-pi42", {"gamma": 0}, "srgb or a number"),
        ("in-pi42", {"white": "extrakt"}, "Did you mean 'extract'"),
        ("in-pi42", {"white_balance": (1, 1)}, "three numbers"),
        ("in-pi42", {"max_current_ma": float("nan")}, "above zero"),
        ("in-pi42", {"raw": True, "max_current_ma": 500}, "max_current_ma would be ignored"),
    ],
)
def test_bad_settings_are_refused(chip, settings, message):
    with pytest.raises(InputError, match=message):
        pipeline(chip, 4, **settings)


@pytest.mark.parametrize(
    "frame",
    [
        np.zeros((5, 3)),
        np.zeros((4, 4)),
        np.zeros(12),
        [[256, 0, 0]],
        [[2.0, 0, 0]],
        [[np.nan] * 3],
        "red",
        [[1], []],
    ],
)
def test_bad_frames_are_refused(frame):
    with pytest.raises(InputError, match=r"shape|uint8|array"):
        pipeline("in-pi42", 4).process(frame)
