"""Cells and Fmax of whole controllers, on three place-and-route seeds each.

    python benchmarks/timing_closure.py [WORD ...] [--paths] [--keep DIR]

Words choose the rigs whose names hold them all. It exits 1 if any clock has less than 10% to spare.
"""

import argparse
import sys
import tempfile
from pathlib import Path
from typing import Any

from pixelwire.platforms.bitstream import Project, platform_for
from pixelwire.platforms.designs import ControllerDesign
from pixelwire.spec.chips.catalogue import find_chip
from pixelwire.spec.rigs.boards import BOARDS
from pixelwire.spec.rigs.rig import Lane, Rig

SEEDS = (1, 2, 3)
MARGIN = 0.10


def mixed(chips: list[str], count: int, **more: Any) -> Rig:
    """No two lanes are of one length."""
    lanes = [Lane(find_chip(chips[index % len(chips)]), 200 + 29 * index) for index in range(count)]
    return Rig(board=BOARDS["icebreaker"], lanes=tuple(lanes), **more)


def full(board: str) -> Rig:
    """As many lanes as the board drives, as long as its RAM allows."""
    lanes = BOARDS[board].max_lanes
    return Rig.uniform("in-pi42", BOARDS[board].frame_memory // (2 * 3 * lanes), lanes=lanes, board=board)


RIGS = [
    Rig.uniform("in-pi42", 1024, lanes=16, link="spi"),
    Rig.uniform("in-pi20f", 512, lanes=16, link="spi"),
    Rig.uniform("in-pi42", 900, lanes=24, link="spi"),
    mixed(["in-pi42", "in-pi20f"], 16, link="spi"),
    Rig.uniform("in-pi42", 60),
    Rig.uniform("in-pi42", 60, baud=9600, blank_after=2),
    Rig.uniform("in-pi42", 512, lanes=8, baud=3_000_000),
    Rig.uniform("in-pi42", 512, lanes=16, baud=12_000_000),
    mixed(["in-pi42", "in-pi20f", "in-ph10", "ws2805"], 24, blank_after=3600),  # the most logic there can be
    Rig.uniform("in-pi42", 512, lanes=32, link="spi", board="ulx3s-85f"),
    *(full(board) for board in BOARDS if board.startswith("ulx3s")),
]


def name(rig: Rig) -> str:
    baud = f"{rig.baud / 1e6:g}M" if rig.baud >= 10**6 else rig.baud
    link = "SPI" if rig.link == "spi" else f"UART {baud}"
    shortest, longest = (pick(lane.pixels for lane in rig.lanes) for pick in (min, max))
    pixels = longest if shortest == longest else f"{shortest}..{longest}"
    chips = " + ".join(chip.name for chip in rig.chips)
    return f"{rig.board.name}, {link}, {len(rig.lanes)} × {pixels} {chips}" + ", timer" * bool(
        rig.blank_after
    )


def measure(rig: Rig, folder: Path, *, paths: bool) -> float:
    """Print a row of the table, and return the smallest margin."""
    project = Project(ControllerDesign(rig), platform_for(rig.board, rig.clock_hz), folder)
    project.synthesise()
    runs = [project.route(seed) for seed in SEEDS]
    cells = ", ".join(f"{usage.used} {kind}" for kind, usage in runs[0][0].items())
    sync = ", ".join(f"{clocks['sync'].fmax_hz / 1e6:.1f}" for _, clocks in runs)
    sck = f"{min(clocks['sck'].fmax_hz for _, clocks in runs) / 1e6:.0f}" if rig.link == "spi" else ""
    margin = min(clock.margin for _, clocks in runs for clock in clocks.values())
    print(f"| {name(rig)} | {cells} | {rig.clock_hz / 1e6:g} | {sync} | {sck} | {margin:.0%} |", flush=True)
    if paths:
        for seed, (_, clocks) in zip(SEEDS, runs, strict=True):
            print(f"seed {seed}:", *clocks["sync"].critical_path, sep="\n    ", file=sys.stderr)
    return margin


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("words", nargs="*")
    parser.add_argument("--paths", action="store_true", help="print each run's critical path")
    parser.add_argument("--keep", type=Path, metavar="DIR", help="keep the netlists and logs here")
    options = parser.parse_args()
    rigs = [rig for rig in RIGS if all(word.casefold() in name(rig).casefold() for word in options.words)]
    if not rigs:
        parser.error("no rig's name has those words:\n" + "\n".join(map(name, RIGS)))

    print("| Rig | Cells | Clock, MHz | Fmax on seeds 1, 2, 3 | SCK's least Fmax | Least to spare |")
    print("|---|---|---|---|---|---|")
    with tempfile.TemporaryDirectory() as scratch:
        root = options.keep or Path(scratch)
        margins = [measure(rig, root / str(RIGS.index(rig)), paths=options.paths) for rig in rigs]
    return int(min(margins) < MARGIN)


if __name__ == "__main__":
    sys.exit(main())
