"""The current limit, against the tests' own sums of what was sent."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from pixelwire.host.colour import ColourSettings, Pipeline
from pixelwire.spec import Gain, InputError, Lane, find_chip
from support.currents import IDLE, lane_current

CHIPS = ["in-pi42", "in-pi42-5ma", "in-ph10", "in-pi20f", "sk6812-rgbw", "ws2815"]


def white(pixels):
    return np.full((pixels, 3), 255, np.uint8)


def currents(lanes, output):
    parts = np.split(output.values, np.cumsum([lane.pixels for lane in lanes])[:-1])
    names = [lane.chip.name for lane in lanes]
    return np.array(
        [lane_current(n, part, output.gains.get(n)) for n, part in zip(names, parts, strict=True)]
    )


@pytest.mark.parametrize(
    ("chip", "milliamps"),
    [("in-pi42", 3700), ("in-pi42-5ma", 1600), ("in-ph10", 1525), ("in-pi20f", 1493), ("ws2815", 2100)],
)
def test_a_hundred_white_leds(chip, milliamps):
    output = Pipeline([Lane(find_chip(chip), 100)]).process(white(100))
    assert output.milliamps == pytest.approx(milliamps)
    assert not output.limited


rooms = st.none() | st.floats(0, 3) | st.floats(0, 400)


@settings(max_examples=120)
@given(
    plan=st.lists(
        st.tuples(st.sampled_from(CHIPS), st.sampled_from([1, 7, 40]), rooms), min_size=1, max_size=4
    ),
    room=rooms,
    dither=st.booleans(),
    top=st.sampled_from([4000, 65535]),
    flat=st.booleans(),
)
def test_no_frame_is_over_any_budget(plan, room, dither, top, flat):
    idle = [pixels * IDLE.get(chip, 1) for chip, pixels, _ in plan]
    limits = [None if extra is None else dark + extra for dark, (*_, extra) in zip(idle, plan, strict=True)]
    lanes = [Lane(find_chip(p[0]), p[1], max_current_ma=limit) for p, limit in zip(plan, limits, strict=True)]
    budget = None if room is None else sum(idle) + room
    limiter = Pipeline(
        lanes, ColourSettings(max_current_ma=budget, dither=dither, white_balance=(1, 0.9, 0.6))
    )
    random, pixels = np.random.default_rng(0), sum(lane.pixels for lane in lanes)
    for _ in range(6):
        frame = random.integers(0, top, (1 if flat else pixels, 3), np.uint16, endpoint=True)
        output = limiter.process(np.broadcast_to(frame, (pixels, 3)))
        drawn = currents(lanes, output)
        assert output.lane_milliamps == pytest.approx(drawn)
        assert (drawn <= [(limit or np.inf) + 1e-9 for limit in limits]).all()
        assert drawn.sum() <= (budget or np.inf) + 1e-9


@pytest.mark.parametrize("chip", CHIPS)
def test_a_limited_picture_uses_its_budget_steadily(chip):
    lanes = [Lane(find_chip(chip), 900)] * 16
    limiter = Pipeline(lanes, ColourSettings(max_current_ma=20_000))
    for _ in range(5):
        output = limiter.process(white(14_400))
        assert output.limited and 19_900 < currents(lanes, output).sum() <= 20_000


def test_limiting_keeps_the_hue_and_lowers_the_gain_first():
    limiter = Pipeline([Lane(find_chip("in-pi20f"), 100)], ColourSettings(gamma=1, max_current_ma=123))
    output = limiter.process([[240, 120, 60]] * 100)
    assert output.gains["in-pi20f"] == Gain(1, 1, 1)
    assert output.values[0] / output.values[0, 0] == pytest.approx([1, 0.5, 0.25], abs=1e-4)


def test_a_lanes_budget_dims_that_lane_alone_and_the_lower_budget_holds():
    chip = find_chip("in-pi42")
    lanes = [Lane(chip, 10, max_current_ma=100), Lane(chip, 10, max_current_ma=900), Lane(chip, 5)]
    output = Pipeline(lanes, ColourSettings(max_lane_current_ma=200)).process(white(25))
    assert currents(lanes, output) == pytest.approx([100, 200, 185], abs=1)
    assert (output.values[20:] == 255).all()


def test_a_frame_that_just_fits_is_not_dimmed():
    output = Pipeline([Lane(find_chip("in-pi42"), 100)], ColourSettings(max_current_ma=3700)).process(
        white(100)
    )
    assert (output.values == 255).all() and not output.limited


@pytest.mark.parametrize(
    ("budget", "message"),
    [
        ({"max_current_ma": 1199}, r"the rig is under the idle.*1\.2 A"),
        ({"max_lane_current_ma": 599}, "lane 0.*600 mA"),
    ],
)
def test_a_budget_under_the_idle_current_is_refused(budget, message):
    with pytest.raises(InputError, match=message):
        Pipeline([Lane(find_chip("in-pi42"), 600)] * 2, ColourSettings(**budget))


def test_a_frame_of_several_blocks_comes_out_as_one_block_would(monkeypatch):
    lanes = [Lane(find_chip("in-pi42"), 10)] * 5
    frames = np.random.default_rng(0).integers(0, 256, (4, 50, 3), np.uint8)

    def sent():
        pipeline = Pipeline(lanes, ColourSettings(max_current_ma=300, max_lane_current_ma=80))
        return [pipeline.process(frame).values for frame in frames]

    whole = sent()
    monkeypatch.setattr("pixelwire.host.colour.block.BLOCK_PIXELS", 20)
    assert np.array_equal(sent(), whole)
