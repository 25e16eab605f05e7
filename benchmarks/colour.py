"""The colour stage's rates in simulated time, with gamma, balance, dithering and both current limits on.

    python benchmarks/colour.py

The host code sends plain 8-bit frames to the link's pins. Every frame is over its budgets, and every refresh
that the LEDs latch is held against the host's pipeline and the supply's budget.
"""

import sys
from dataclasses import replace
from typing import Any

import numpy as np
from throughput import USUAL_PAUSE_US, datasheet_share, name, watched_board

from pixelwire.host import ColourSettings, Pipeline
from pixelwire.sim.board import DirectLink, ShownFrame
from pixelwire.sim.trace import PS_PER_SECOND
from pixelwire.spec import Rig

COLOUR: dict[str, Any] = {"gamma": 2.2, "brightness": 0.9, "white_balance": (1, 0.9, 0.8)}
LANE_MILLIAMPS_A_PIXEL, SUPPLY_MILLIAMPS_A_PIXEL = 4, 3
REFRESHES = 24


def with_everything(chip: str, pixels: int, **more: Any) -> Rig:
    rig = Rig.uniform(chip, pixels, **COLOUR, **more)
    lanes = tuple(replace(lane, max_current_ma=LANE_MILLIAMPS_A_PIXEL * pixels) for lane in rig.lanes)
    return replace(rig, lanes=lanes, max_current_ma=SUPPLY_MILLIAMPS_A_PIXEL * rig.pixels)


TARGET_RIGS = (
    with_everything("in-pi42", 64, lanes=24),
    with_everything("in-pi42", 900, lanes=24, link="spi"),
    with_everything("in-pi20f", 256, lanes=16, baud=12_000_000),
    with_everything("in-pi42", 256, lanes=42, board="ulx3s-85f", blend=True),
)


def bright_frames(rig: Rig, count: int) -> np.ndarray:
    return np.random.default_rng(1).integers(100, 256, (count, *rig.shape), np.uint8)


def light_ma(rig: Rig, frame: ShownFrame) -> np.ndarray:
    return frame.values / (2**rig.depth - 1) * frame.milliamps


def check_budget(rig: Rig, frame: ShownFrame) -> None:
    drawn = light_ma(rig, frame).sum() + rig.pixels * rig.chips[0].idle_ma
    assert rig.max_current_ma and 0.9 <= drawn / rig.max_current_ma <= 1, drawn


def check_colours(rig: Rig, frame: ShownFrame, colours: np.ndarray) -> None:
    """Within a hundredth of full light: the two limits leave different amounts of a budget unused."""
    output = Pipeline(rig.lanes, ColourSettings(dither=False, **COLOUR), rigs=[rig]).process(colours)
    ours, theirs = frame.values * frame.milliamps, output.values.astype(float)
    if gains := rig.chips[0].gains:
        theirs *= [gains.milliamps[level] for level in output.gains[rig.chips[0].name][:3]]
    else:
        theirs *= frame.milliamps
    assert np.abs(ours - theirs).max() <= 0.01 * (2**rig.depth - 1) * frame.milliamps.max()


def rate_of(frames: list[ShownFrame]) -> float:
    return (len(frames) - 1) * PS_PER_SECOND / (frames[-1].time_ps - frames[0].time_ps)


def refreshes_per_second(rig: Rig) -> float:
    """Of a frame that is held, or with blending of the fade to it from the one before."""
    (board, shown), frames = watched_board(rig), bright_frames(rig, 1 + rig.blend)
    link = DirectLink(board)
    with link.connect() as device:
        for frame in frames:
            device.show_colours(frame)
    first, deadline_ps = len(shown), board.now + 2 * REFRESHES * rig.wire_seconds * PS_PER_SECOND
    while len(shown) < first + REFRESHES:
        assert board.now < deadline_ps
        link.transport.step()
    for frame in shown[1:]:
        check_budget(rig, frame)
    assert rig.blend == any(np.abs(x.values.astype(int) - shown[-1].values).max() > 2 for x in shown[first:])
    check_colours(rig, shown[-1], frames[-1])
    return rate_of(shown[first:])


def frames_per_second(rig: Rig) -> float:
    (board, shown), frames = watched_board(rig), bright_frames(rig, 2 * rig.slots + 3)
    link = DirectLink(board, reply_delay=0.016 * (rig.link == "uart"), message_pause=USUAL_PAUSE_US / 1e6)
    with link.connect() as device:
        for frame in frames:
            device.show_colours(frame)
        assert device.counters().errors == 0
    link.drain()
    for frame, colours in zip(shown[1:], frames, strict=True):
        check_budget(rig, frame)
        check_colours(rig, frame, colours)
    return rate_of(shown[rig.slots + 2 :])


def main() -> None:
    held, large, deep, blended = TARGET_RIGS
    missed = False
    for rig, unit, target, measure in (
        (held, "refreshes a second", 500, refreshes_per_second),
        (large, "pixels a second", 800_000, lambda rig: rig.pixels * frames_per_second(rig)),
        (deep, "frames a second", 95, frames_per_second),
        (
            blended,
            "% of the datasheet's rate",
            97,
            lambda rig: 100 * datasheet_share(rig, refreshes_per_second(rig)),
        ),
    ):
        figure = measure(rig)
        missed |= figure < target
        print(f"{name(rig):34}{figure:12,.1f} {unit}; the target is {target:,}", flush=True)
    sys.exit(missed)


if __name__ == "__main__":
    main()
