"""The supply's current from one frame to the next, by what each wire's own LEDs latch and when."""

from dataclasses import replace

import numpy as np
import pytest

from pixelwire.host import ColourSettings, Display
from pixelwire.sim.leds import LaneDecoder
from pixelwire.spec import CHIPS, Lane, Rig
from pixelwire.spec.rigs.lane import lane_slices
from support.boards import Bench, random_frames
from support.colours import ROOMY, roomy_rig
from support.currents import lane_current
from support.datasheets import framed, read_pin

pytestmark = pytest.mark.slow

MS = 10**9
LANES = {
    "unequal": [Lane(CHIPS["in-pi42"], 25), Lane(CHIPS["in-pi42"], 100)],
    "four chips": [
        Lane(CHIPS[name], pixels)
        for name, pixels in (("in-pi20f", 40), ("sk6812-rgbw", 20), ("ws2815", 70), ("in-pi42", 110))
    ],
    "joined": [
        Lane(CHIPS["in-pi20f"], 30, skip=2, reverse=True),
        Lane(CHIPS["in-pi20f"], 35, joined=True, skip=1),
        Lane(CHIPS["in-pi20f"], 20),
        Lane(CHIPS["in-pi42"], 120),
    ],
}


def currents(bench, supply=""):
    """Each moment at which a wire latches, and what the lanes of this supply draw from then."""
    bench.link.drain()
    events = []
    for index, wire in enumerate(bench.rig.wires):
        pin = bench.pin(bench.rig.lanes.index(wire.lanes[0]))
        latches = LaneDecoder(wire.chip, wire.pixels).advance(bench.board.now + 5 * MS, pin)
        fed = np.repeat([x.supply == supply for x in wire.lanes], [x.pixels for x in wire.lanes])
        events += [
            (x.time_ps, index, lane_current(wire.chip.name, x.values[fed], x.gains[0])) for x in latches
        ]
    drawn, totals = np.zeros(len(bench.rig.wires)), []
    for time, index, milliamps in sorted(events):
        drawn[index] = milliamps
        totals.append((time, drawn.sum()))
    return totals


def longest_excess_ms(totals, budget):
    longest, since = 0, None
    for time, milliamps in totals:
        longest = longest if since is None else max(longest, time - since)
        since = (since or time) if milliamps > budget else None
    assert since is None
    return longest / MS


def each_lane_white(rig):
    """From the last lane to the first and back, so that light moves both ways between every two."""
    for rows in (*reversed(lane_slices(rig.lanes)), *lane_slices(rig.lanes)):
        frame = np.zeros((rig.pixels, 3), np.uint8)
        frame[rows] = 255
        yield frame


def lit_rows(rig):
    return np.concatenate([np.arange(lane.pixels) >= lane.skip for lane in rig.lanes])


@pytest.mark.long
@pytest.mark.parametrize("lanes", LANES)
@pytest.mark.parametrize("kind", ["raw", "plain", "fades"])
def test_the_board_keeps_the_supply_within_its_budget_between_frames(lanes, kind):
    rig = roomy_rig(LANES[lanes], max_current_ma=420, blend=kind == "fades")
    bench = Bench(rig, shape=ROOMY)
    with bench.link.connect() as device:
        assert device.build.pads
        for frame in each_lane_white(rig):
            if kind == "raw":
                device.show(np.pad(frame, ((0, 0), (0, rig.shape[1] - 3))))
            else:
                device.show_colours(frame[lit_rows(rig)])
            bench.wait(0.009 * (kind == "fades"))
    bench.wait(0.012)
    totals = currents(bench)
    assert longest_excess_ms(totals, 420) <= 0.5
    assert totals[-1][1] >= 0.9 * 420
    assert rig.warnings(ROOMY) == []


@pytest.mark.long
@pytest.mark.parametrize("blend", [False, True])
def test_the_board_does_so_for_each_named_supply(blend):
    lanes = [replace(lane, supply=name) for lane, name in zip(LANES["joined"], "abba", strict=True)]
    rig = roomy_rig(lanes, supplies={"a": 420, "b": 250}, blend=blend)
    bench = Bench(rig, shape=ROOMY)
    with bench.link.connect() as device:
        for frame in each_lane_white(rig):
            device.show_colours(frame[lit_rows(rig)])
            bench.wait(0.009 * blend)
    bench.wait(0.012)
    for name, budget in rig.supplies.items():
        totals = currents(bench, name)
        assert longest_excess_ms(totals, budget) <= 0.5
        assert max(milliamps for _, milliamps in totals) >= 0.9 * budget


@pytest.mark.parametrize("lanes", LANES)
def test_the_host_does_so_on_a_board_that_does_not_pad(lanes):
    rig = roomy_rig(LANES[lanes])
    bench = Bench(rig, shape=ROOMY)
    with bench.link.connect() as device:
        for frames in np.split(np.array(list(each_lane_white(rig))), [1]):  # the second finds the LEDs lit
            display = Display(device, colour=ColourSettings(max_current_ma=420))
            for frame in frames:
                assert display.show(frame).milliamps >= 0.9 * min(420, wanted_milliamps(rig, frame))
                display.colour = replace(display.colour, dither=not display.colour.dither)
    assert longest_excess_ms(currents(bench), 420) == 0


def wanted_milliamps(rig, frame):
    """Under what any of these chips draws for white, which the budget must not cut further."""
    return 14.7 * frame[:, 0].astype(bool).sum()


def test_raw_frames_are_over_the_budget_without_either():
    rig = roomy_rig(LANES["unequal"])
    bench = Bench(rig, shape=ROOMY)
    with bench.link.connect() as device:
        for frame in each_lane_white(rig):
            device.show(frame // (12 if frame[-1].any() else 3))  # 420 mA each
    assert longest_excess_ms(currents(bench), 430) > 2


def test_padding_is_black_pixels_before_the_trailer_and_takes_no_time():
    lanes = [Lane(CHIPS["in-pi20f"], 1), Lane(CHIPS["tm1814"], 2), Lane(CHIPS["in-pi42"], 50)]
    rig = roomy_rig(lanes, max_current_ma=9000)
    bench, frames = Bench(rig, shape=ROOMY), random_frames(rig, 2)
    with bench.link.connect() as device:
        for frame in frames:
            device.show(frame)
    assert bench.shown() == frames.tolist()
    deep, headed, longest = (
        read_pin(bench.pin(index).times, lane.chip.name) for index, lane in enumerate(lanes)
    )
    assert len(longest[-1]) == 50 * 24
    assert (len(deep[0]), len(headed[0])) == (48 + 16, 64 + 2 * 32)  # the board's own black frame
    for bits, name, own in ((deep[-1], "in-pi20f", 48), (headed[-1], "tm1814", 2 * 32)):
        pixels = bits[64:] if name == "tm1814" else bits[:-16]
        assert len(pixels) > 20 * own / 2 and "1" not in pixels[own:]
        assert bits == framed(pixels, name)
    ends = [bench.pin(index).times[-1] + 1000 * lane.chip.reset_ns for index, lane in enumerate(lanes)]
    assert all(-0.05 * MS < end - ends[2] < 0.002 * MS for end in ends)


def test_a_board_that_cannot_pad_enough_says_so():
    slow = replace(CHIPS["in-pi42"], name="slow", reset_ns=2_000_000)
    mixed = roomy_rig([Lane(slow, 10), Lane(CHIPS["in-pi42"], 200)], max_current_ma=500)
    unequal = Rig(board=mixed.board, lanes=tuple(LANES["unequal"]), max_current_ma=500)
    for rig, shape in ((mixed, None), (unequal, replace(unequal.build_shape, version=1))):
        assert "latch together" in rig.warnings(shape)[0]
