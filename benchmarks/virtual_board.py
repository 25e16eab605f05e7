"""How soon a virtual board starts, and how fast it runs, in CPU time: `python benchmarks/virtual_board.py`.

Each start is in a process of its own, with a cache that begins empty. Only public names are used, so it also
runs against an earlier release.
"""

import os
import subprocess
import sys
import tempfile
import time

import numpy as np

from pixelwire.sim.board import DirectLink, VirtualBoard
from pixelwire.spec import Rig

RIGS = [("uart", 1, 60), ("uart", 16, 64), ("spi", 16, 256)]


def cpu_seconds() -> float:
    return time.process_time() + sum(os.times()[2:4])  # with the compiler's


def measure(link_name: str, lanes: int, pixels: int) -> None:
    rig, began = Rig.uniform("in-pi42", pixels, lanes=lanes, link=link_name), cpu_seconds()
    board = VirtualBoard(rig)
    link = DirectLink(board)
    with link.connect() as device:
        started, simulated_ps = cpu_seconds(), board.now
        frames = np.random.default_rng(1).integers(256, size=(8, *rig.shape), dtype=np.uint8)
        while board.now < simulated_ps + 0.3e12:
            for frame in frames:
                device.show(frame)
    print(started - began, (board.now - simulated_ps) / 1e9 / (cpu_seconds() - started))


def main() -> None:
    print(f"{'Rig':16}{'new shape':>10}{'new rig':>10}{'simulated ms a second':>24}")
    for link, lanes, pixels in RIGS:
        with tempfile.TemporaryDirectory() as cache:
            first, second = (
                subprocess.check_output(
                    [sys.executable, __file__, link, str(lanes), str(length)],
                    env=os.environ | {"PIXELWIRE_CACHE": cache},
                ).split()
                for length in (pixels + 1, pixels)
            )
        title, speed = f"{link}, {lanes} x {pixels}", max(float(first[1]), float(second[1]))
        print(f"{title:16}{float(first[0]):8.1f} s{float(second[0]):8.2f} s{speed:24.0f}", flush=True)


if __name__ == "__main__":
    if len(sys.argv) > 1:
        measure(sys.argv[1], int(sys.argv[2]), int(sys.argv[3]))
    else:
        main()
