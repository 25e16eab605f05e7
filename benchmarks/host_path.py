"""The host's whole path, from a source's frame to link bytes, in CPU time on one core.

Run it with no arguments for the table, or with --profile to see where the first case's time goes.
"""

import cProfile
import sys
import time
from collections.abc import Callable
from itertools import count, cycle
from statistics import median
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from pixelwire.host.colour import ColourSettings, Pipeline
from pixelwire.host.layout import Layout
from pixelwire.host.link.packing import FramePacker
from pixelwire.host.sources.builtin import Pattern
from pixelwire.spec import Lane, find_chip
from pixelwire.spec.protocol import Kind, Packet

TARGET = 10e6
LANES, WIDTH, HEIGHT = 24, 180, 120
ROUNDS, PIXELS_A_ROUND = 15, 1_080_000


class Case(NamedTuple):
    chips: tuple[str, ...]
    source: str


CASES = [
    Case(("in-pi42",), "8-bit picture"),
    Case(("in-pi42",), "16-bit picture"),
    Case(("in-pi42",), "8-bit picture, scaled 2:1"),
    Case(("in-pi42",), "plasma"),
    Case(("in-pi20f",), "16-bit picture"),
    Case(("sk6812-rgbw",), "8-bit picture"),
    Case(("ws2815",), "8-bit picture"),
    Case(("in-pi42", "in-pi20f"), "8-bit picture"),
]


def make_source(name: str, layout: Layout) -> Callable[[], NDArray[Any]]:
    if "picture" not in name:
        paint, times = Pattern(name).painter(layout), count(step=0.02)
        return lambda: paint(next(times))
    dtype = np.dtype("u2" if name.startswith("16") else "u1")
    zoom = 2 if "scaled" in name else 1
    shape = (3, layout.height * zoom, layout.width * zoom, 3)
    pictures = cycle(np.random.default_rng(0).integers(0, 256**dtype.itemsize, shape, dtype))
    return lambda: layout.sample(next(pictures))


def make_path(case: Case, times: int) -> Callable[[], None]:
    """One frame's work, with every stage at work: both budgets are too small for the content."""
    length = WIDTH * HEIGHT * times // LANES
    lanes = [Lane(find_chip(case.chips[index * len(case.chips) // LANES]), length) for index in range(LANES)]
    layout = Layout(lanes, f"{WIDTH}x{HEIGHT * times},serpentine")
    idle = [lane.pixels * lane.chip.idle_ma for lane in lanes]
    settings = ColourSettings(
        brightness=0.9,
        white_balance=(1, 0.9, 0.8),
        max_current_ma=sum(idle) + 1.5 * length * LANES,
        max_lane_current_ma=max(idle) + 2 * length,
    )
    source, pipeline, packer = make_source(case.source, layout), Pipeline(lanes, settings), FramePacker(lanes)

    def one_frame() -> None:
        output = pipeline.process(source(), refresh_hz=200)
        assert output.limited
        Packet(Kind.FRAME, 1, packer.body(output.values, output.gains)).encode()

    return one_frame


def pixel_rate(one_frame: Callable[[], None], pixels: int) -> float:
    frames = PIXELS_A_ROUND // pixels
    began = time.process_time()
    for _ in range(frames):
        one_frame()
    return frames * pixels / (time.process_time() - began)


def main() -> None:
    pixels = WIDTH * HEIGHT
    if sys.argv[1:] == ["--profile"]:
        one_frame = make_path(CASES[0], 1)
        with cProfile.Profile() as profile:
            for _ in range(2000):
                one_frame()
        profile.print_stats("tottime")
        return
    print(f"Million pixels a second; the target is {TARGET / 1e6:g}.\n")
    print(f"| LEDs | Source | {pixels:,} pixels | {10 * pixels:,} pixels | Cost a pixel, large ÷ small |")
    print("|---|---|---|---|---|")
    for case in CASES:
        paths = [(make_path(case, times), pixels * times) for times in (1, 10)]
        rounds = [[pixel_rate(*path) for path in paths] for _ in range(ROUNDS)]  # in turn, to share any noise
        small, large = map(median, zip(*rounds, strict=True))
        chips = " and ".join(case.chips)
        print(f"| {chips} | {case.source} | {small / 1e6:.1f} | {large / 1e6:.1f} | {small / large:.2f} |")


if __name__ == "__main__":
    main()
