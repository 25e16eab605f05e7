"""The board's limit, judged by the datasheets' currents on what LED cores latch in every refresh."""

import numpy as np
import pytest

from pixelwire.spec import CHIPS, Gain, Lane, Rig
from support.boards import Bench, random_frames
from support.colours import ROOMY, refreshes, roomy_rig
from support.currents import lane_current

pytestmark = pytest.mark.slow

NAMES = ("in-pi42", "in-pi20f", "sk6812-rgbw", "ws2815")


def lane_currents(rig, frame):
    row, currents = 0, []
    for lane in rig.lanes:
        rows = slice(row, row := row + lane.pixels)
        values = frame.values[rows, : lane.chip.channels]
        currents.append(lane_current(lane.chip.name, values, frame.gains[rows][0]))
    return np.array(currents)


def mixed(lane_budget=None, **settings):
    return roomy_rig([Lane(CHIPS[name], 12, max_current_ma=lane_budget) for name in NAMES], **settings)


@pytest.mark.parametrize("budget", [60, 150, 400])
@pytest.mark.parametrize("settings", [{}, {"gamma": 2.2, "blend": True}, {"dither": False}], ids=str)
def test_no_refresh_is_over_the_supplys_budget_and_a_limited_frame_uses_most_of_it(budget, settings):
    rig, random = mixed(max_current_ma=budget, **settings), np.random.default_rng(budget)
    bench = Bench(rig, shape=ROOMY)
    device = bench.link.connect()
    for least in (255, 100, 0, 200):
        device.show_colours(random.integers(least, 256, (48, 3), np.uint8))
        bench.wait(0.003)
    device.show(random_frames(rig, 1)[0])
    device.flush()
    bench.link.drain()
    drawn = np.array([lane_currents(rig, frame).sum() for frame in bench.frames[1:]])
    assert drawn.max() <= budget
    assert min(drawn[0], drawn[-2], drawn[-1]) >= 0.9 * budget


def test_each_lane_keeps_to_its_own_budget_and_a_lane_within_it_is_left_alone():
    rig = mixed(lane_budget=80, white="add")
    bench, colours = Bench(rig, shape=ROOMY), np.full((48, 3), 255, np.uint8)
    colours[:12] = 20
    with bench.link.connect() as device:
        device.show_colours(colours)
    for frame in refreshes(bench, 16):
        assert (frame.values[:12, :3] == 20 * 257).all()
        assert all(72 <= current <= 80 for current in lane_currents(rig, frame)[1:])


def test_the_supplys_budget_holds_on_top_of_the_lanes():
    rig = mixed(lane_budget=100, max_current_ma=250)
    bench = Bench(rig, shape=ROOMY)
    with bench.link.connect() as device:
        device.show_colours(np.full((48, 4), 255, np.uint8))
    for frame in refreshes(bench, 8):
        assert lane_currents(rig, frame).max() <= 100
        assert 225 <= lane_currents(rig, frame).sum() <= 250


@pytest.mark.parametrize("gain", [Gain(0, 0, 0), Gain(11, 11, 11), Gain(31, 2, 20)], ids=str)
def test_a_raw_frame_is_weighed_at_the_gain_that_it_brings(gain):
    rig = Rig.uniform("in-pi20f", 10, max_current_ma=50)
    bench = Bench(rig)
    with bench.link.connect(allow_high_gain=True) as device:
        device.show(np.full((10, 3), 65535, np.uint16), gains={"in-pi20f": gain})
    (values,) = bench.shown()
    assert bench.frames[-1].gains[0].tolist() == list(gain[:3])
    if gain.red == 0:
        assert values == [[65535] * 3] * 10
    else:
        assert 49 <= lane_currents(rig, bench.frames[-1])[0] <= 50


def test_raw_frames_within_the_budget_arrive_exactly():
    rig = mixed(max_current_ma=5000)
    bench, frames = Bench(rig, shape=ROOMY), random_frames(rig, 5)
    with bench.link.connect() as device:
        for frame in frames:
            device.show(frame)
    assert bench.shown() == frames.tolist()


def test_a_long_dim_strip_still_uses_its_budget():
    rig = Rig.uniform("in-pi42", 500, max_current_ma=620)  # 1.7 steps for each channel
    bench = Bench(rig)
    with bench.link.connect() as device:
        device.show(np.full((500, 3), 255, np.uint8))
    bench.link.drain()
    assert 615 <= lane_currents(rig, bench.frames[-1])[0] <= 620
