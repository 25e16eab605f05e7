"""Plain colours in at the link's pins, and what LED cores latch, against the host's floating point."""

from dataclasses import replace

import numpy as np
import pytest

from pixelwire.host import ColourSettings, Pipeline
from pixelwire.host.layout import Layout
from pixelwire.spec import CHIPS, InputError, Lane, Rig
from support.boards import Bench
from support.colours import ROOMY, refreshes, roomy_rig

pytestmark = pytest.mark.slow

DEEP_TOLERANCE = 8
"""Of 65,535. docs/colour.md says why."""
KINDS = list({(c.depth, c.order, c.gains, c.channels_in_series): c.name for c in CHIPS.values()}.values())
COLOURS = [
    {"gamma": "srgb"},
    {"gamma": 2.8, "brightness": 0.4, "white_balance": (1, 0.8, 0.55), "white": "add"},
    {"gamma": 1, "brightness": 0.07, "white": "off"},
]


def seeded(shape, dtype, seed=0):
    colours = np.random.default_rng(seed).integers(np.iinfo(dtype).max + 1, size=shape).astype(dtype)
    colours[0], colours[1] = 0, np.iinfo(dtype).max
    return colours


def steps_apart(rig, shown, colours):
    """By lane: how far the light is from the host's, in steps of the LEDs at the board's gain."""
    keys = {key: getattr(rig, key) for key in ("gamma", "brightness", "white_balance", "white")}
    output = Pipeline(rig.lanes, ColourSettings(dither=False, **keys)).process(
        Layout(rig.lanes).arrange(colours)
    )
    row, errors = 0, []
    for lane in rig.lanes:
        chip, rows = lane.chip, slice(row, row := row + lane.pixels)
        wanted = output.values[rows, : chip.channels].astype(float)
        if chip.gains:
            currents = [chip.gains.milliamps[level] for level in chip.gain_levels(output.gains[chip.name])]
            wanted *= currents / shown.milliamps[rows, : chip.channels]
        step = 257 if chip.depth < rig.depth else 1
        errors.append(np.abs(shown.values[rows, : chip.channels] - wanted).max() / step)
    return errors


@pytest.mark.parametrize("settings", COLOURS, ids=["srgb", "balanced", "dim"])
@pytest.mark.parametrize("names", [KINDS[n : n + 3] for n in range(0, len(KINDS), 3)], ids="+".join)
def test_every_kind_of_chip_matches_the_hosts_pipeline(names, settings):
    lanes = [Lane(CHIPS[name], 9, skip=n, reverse=n != 1) for n, name in enumerate(names)]
    rig = roomy_rig(lanes, dither=False, **settings)
    bench, lit = Bench(rig, shape=ROOMY), sum(lane.lit for lane in lanes)
    device = bench.link.connect()
    for columns in range(3, rig.shape[1] + 1):
        for dtype in (np.uint8, np.uint16):
            colours = seeded((lit, columns), dtype, seed=columns)
            device.show_colours(colours)
            device.flush()
            bench.link.drain()
            for lane, error in zip(lanes, steps_apart(rig, bench.frames[-1], colours), strict=True):
                assert error <= (1 if lane.chip.depth == 8 else DEEP_TOLERANCE), (
                    lane.chip.name,
                    columns,
                    dtype,
                )


def test_with_no_gamma_a_16_bit_value_arrives_as_it_was_sent():
    high, low = np.meshgrid([0, 1, 2, 127, 254, 255], np.arange(256))
    colours = (high << 8 | low).astype(np.uint16).reshape(-1, 3)
    bench = Bench(Rig.uniform("in-pi20f", 32, lanes=16))
    with bench.link.connect() as device:
        device.show_colours(colours)
    assert bench.shown() == [colours.tolist()]


def test_order_skip_and_reverse_are_the_boards_work():
    lanes = [
        Lane(CHIPS["ws2811"], 3, order="BRG", skip=1, reverse=True),
        Lane(CHIPS["ws2811"], 2, order="GRB"),
    ]
    bench = Bench(roomy_rig(lanes, dither=False), shape=ROOMY)
    with bench.link.connect() as device:
        device.show_colours([[1, 2, 3], [4, 5, 6], [7, 8, 9]])
    bench.link.drain()
    assert bench.wire_bytes(0)[-1] == bytes([0, 0, 0, 6, 4, 5, 3, 1, 2])
    assert bench.wire_bytes(1)[-1] == bytes([8, 7, 9, 0, 0, 0])


@pytest.mark.parametrize(
    ("rule", "expected"),
    [("extract", [150, 0, 50, 50]), ("add", [200, 50, 100, 50]), ("off", [200, 50, 100, 0])],
)
def test_the_three_white_rules(rule, expected):
    bench = Bench(Rig.uniform("sk6812-rgbw", 1, white=rule, dither=False))
    with bench.link.connect() as device:
        device.show_colours([[200, 50, 100]])
        device.show_colours([[1, 2, 3, 4]])
    assert bench.shown() == [[expected], [[1, 2, 3, 4]]]


def test_brightness_lowers_the_gain_first_and_8_bits_get_a_smooth_curve():
    bench = Bench(Rig.uniform("in-pi20f", 255, gamma=2.2, brightness=0.25))
    with bench.link.connect() as device:
        device.show_colours(np.arange(1, 256, dtype=np.uint8).repeat(3).reshape(-1, 3))
    (values,) = bench.shown()
    assert bench.frames[-1].gains[0].tolist() == [3, 3, 3]  # 1.6 mA, for a quarter of 4.9
    assert len({red for red, _, _ in values}) >= 253


def test_a_raw_frame_passes_unchanged_and_once_whatever_the_colour_settings():
    bench = Bench(Rig.uniform("in-pi42", 2, gamma=2.2, brightness=0.1))
    with bench.link.connect() as device:
        device.show([[1, 2, 3], [255, 128, 0]])
    bench.wait(0.005)
    assert bench.shown() == [[[1, 2, 3], [255, 128, 0]]]
    assert bench.board.settled


def test_dithering_with_no_host_gives_each_led_its_mean_within_an_eighth_of_a_step():
    bench, colours = Bench(Rig.uniform("in-pi42", 64, gamma=2.2)), seeded((64, 3), np.uint8)
    colours[2:32] //= 8
    with bench.link.connect() as device:
        device.show_colours(colours)
    shown = np.array([frame.values for frame in refreshes(bench, 64)])
    assert np.abs(shown.mean(0) - 255 * (colours / 255) ** 2.2).max() <= 1 / 8
    assert np.ptp(shown, axis=0).max() == 1
    assert not shown[:, colours == 0].any()


@pytest.mark.parametrize(("pixels", "repeat"), [(30, 16), (64, 8), (150, 4), (300, 2), (400, 1)])
def test_no_pattern_repeats_more_slowly_than_50_hz(pixels, repeat):
    bench = Bench(Rig.uniform("in-pi42", pixels))
    with bench.link.connect() as device:
        device.show_colours(seeded((pixels, 3), np.uint16) // 26)
    if repeat == 1:
        bench.wait(0.03)
        assert len(bench.shown()) == 1
        return
    frames = refreshes(bench, 2 * repeat)
    values = [frame.values.tolist() for frame in frames]
    assert values[:repeat] == values[repeat:]
    assert values[: repeat // 2] != values[repeat // 2 : repeat]
    assert frames[repeat].time_ps - frames[0].time_ps <= 10**12 / 50


def test_a_held_frame_costs_a_host_no_credit_and_counts_once():
    bench = Bench(Rig.uniform("in-pi42", 4, gamma=2.2))
    device = bench.link.connect()
    device.show_colours(np.full((4, 3), 40, np.uint8))
    refreshes(bench, 5)
    assert (device.counters().frames_shown, device._session.dialogue.status.queued) == (1, 0)
    for value in range(3 * device.rig.slots):
        device.show(np.full((4, 3), value, np.uint8))
    device.flush()
    assert device.counters().errors == 0
    assert [frame[0][0] for frame in bench.shown()[-3 * device.rig.slots :]] == list(
        range(3 * device.rig.slots)
    )


def blended(gap_seconds):
    """The red of each refresh after a frame of 200 follows black ones that came so far apart."""
    bench = Bench(roomy_rig([Lane(CHIPS["in-pi42"], 32)], blend=True, dither=False), shape=ROOMY)
    device = bench.link.connect()
    for red in (0, 200):
        device.show_colours(np.full((32, 3), (red, 0, 0), np.uint8))
        bench.wait(gap_seconds)
    bench.wait(0.005)
    return [(frame.time_ps / 1e12, int(frame.values[0, 0])) for frame in bench.frames if frame.values.any()]


@pytest.mark.long
@pytest.mark.parametrize(
    ("gap", "fade"), [(0.02, 0.02), (0.15, 0.1)], ids=["a steady sender", "after a pause"]
)
def test_blending_fades_evenly_over_the_time_between_frames_up_to_its_cap(gap, fade):
    times, reds = np.transpose(blended(gap))
    ramp = reds[: np.argmax(reds == 200) + 1]
    assert reds[-1] == 200
    assert times[len(ramp) - 1] - times[0] == pytest.approx(fade, abs=0.0025)
    assert np.abs(ramp - np.linspace(0, 200, len(ramp) + 1)[1:]).max() <= 1


def test_blending_that_does_not_fit_is_refused_by_name():
    with pytest.raises(InputError, match="Blending needs a third frame's memory"):
        _ = Rig.uniform("in-pi42", 900, lanes=24, link="spi", blend=True).slots


def test_a_board_without_the_stage_says_so():
    rig = Rig.uniform("in-pi42", 1)
    device = Bench(rig, shape=replace(rig.build_shape, colour=False)).link.connect()
    with pytest.raises(InputError, match="no colour stage"):
        device.show_colours([[1, 2, 3]])
    with pytest.raises(InputError, match="the colour stage, for gamma"):
        device.configure(replace(rig, gamma=2.2))


@pytest.mark.parametrize("colours", [np.zeros((3, 3), np.uint8), np.zeros((2, 4), np.uint8), [[0, 0, 256]]])
def test_colours_that_do_not_suit_the_rig_light_nothing(colours):
    bench = Bench(Rig.uniform("in-pi42", 2))
    with bench.link.connect() as device, pytest.raises(InputError):
        device.show_colours(colours)
    assert bench.shown() == []
