"""Cells and Fmax of whole controllers, on three place-and-route seeds each.

    python benchmarks/timing_closure.py [WORD ...] [--seeds N ...] [--paths] [--keep DIR]

Words choose the rigs whose names hold them all. Rigs of one shape have the same logic, so each shape is
routed once, just as `pixelwire build` routes it. It exits 1 if a clock has less than 10% to spare, or 5% for
the 125 MHz of gigabit Ethernet.
"""

import argparse
import sys
import tempfile
import warnings
from pathlib import Path
from typing import Any

from colour import TARGET_RIGS

from pixelwire.platforms.bitstream import Project
from pixelwire.platforms.boards import platform_for
from pixelwire.platforms.designs import ControllerDesign
from pixelwire.platforms.families.ecp5.phys import RGMII_HZ
from pixelwire.platforms.router_watch import StallError
from pixelwire.spec import Rig
from pixelwire.spec.chips.catalogue import find_chip
from pixelwire.spec.rigs.boards import BOARDS
from pixelwire.spec.rigs.rig import Lane
from pixelwire.spec.settings.shape import Shape

MARGIN, GIGABIT_MARGIN = 0.10, 0.05
SERIAL = ("adalight", "tpm2")


def mixed(chips: list[str], count: int, **more: Any) -> Rig:
    """No two lanes are of one length."""
    lanes = [Lane(find_chip(chips[index % len(chips)]), 200 + 29 * index) for index in range(count)]
    return Rig(board=BOARDS["icebreaker"], lanes=tuple(lanes), **more)


def full(board: str) -> Rig:
    """As many lanes as the board drives, as long as its RAM allows."""
    lanes = BOARDS[board].max_lanes
    return Rig.uniform("in-pi42", BOARDS[board].frame_memory // (2 * 3 * lanes), lanes=lanes, board=board)


RIGS = [
    Rig.uniform("in-pi42", 60),
    Rig.uniform("in-pi42", 512, lanes=8),
    Rig.uniform("in-pi42", 60, baud=9600, blank_after=2),
    Rig.uniform("in-pi42", 512, lanes=16, baud=12_000_000),
    *TARGET_RIGS,
    Rig.uniform("in-pi42", 1024, lanes=16, link="spi"),
    Rig.uniform("in-pi20f", 512, lanes=16, link="spi"),
    Rig.uniform("in-pi42", 900, lanes=24, link="spi"),
    mixed(["in-pi42", "in-pi20f"], 16, link="spi"),
    mixed(["in-pi42", "in-pi20f", "in-ph10", "ws2805"], 24, blank_after=3600),
    Rig.uniform("in-pi42", 60, accept=SERIAL, baud=2_000_000, sense="P1B4"),
    Rig.uniform("in-pi42", 60, accept=SERIAL, baud=2_000_000),
    Rig.uniform("in-pi42", 60, blend=True),
    Rig.uniform("in-pi42", 512, lanes=32, link="spi", board="ulx3s-85f"),
    *(full(board) for board in BOARDS if board.startswith("ulx3s")),
    Rig.uniform("in-pi42", 512, lanes=32, board="ulx3s-85f", link="ethernet"),
    Rig.uniform("in-pi42", 800, lanes=56, board="colorlight-5a-75b"),
    Rig.uniform("in-pi42", 800, lanes=104, board="colorlight-5a-75e"),
    Rig.uniform("in-pi20f", 512, lanes=104, board="colorlight-5a-75e"),
    mixed(["in-pi42", "in-pi20f"], 16, accept=SERIAL, baud=2_000_000),
    Rig.uniform("in-pi42", 60, sense="P1B4"),
    Rig.uniform("in-pi42", 800, board="ulx3s-25f", link="ethernet"),
    Rig.uniform("in-pi20f", 64, without="colour,settings"),
    Rig.uniform("in-pi42", 512, lanes=16, without="colour"),
    Rig.uniform("in-pi20f", 64, board="icestick"),
    Rig.uniform("in-pi42", 60, with_="flash"),
    Rig.uniform("in-pi42", 60, board="tang-nano-9k"),
]


def name(rig: Rig) -> str:
    baud = f"{rig.baud / 1e6:g}M" if rig.baud >= 10**6 else rig.baud
    link = {"spi": "SPI", "uart": f"UART {baud}", "ethernet": "Ethernet"}[rig.link]
    shortest, longest = (pick(lane.pixels for lane in rig.lanes) for pick in (min, max))
    pixels = longest if shortest == longest else f"{shortest}..{longest}"
    chips = " + ".join(chip.name for chip in rig.chips)
    extras = {
        "budgets": rig.has_budget,
        "sense": rig.sense,
        "accept": rig.accept == SERIAL,
        "blend": rig.blend,
        "with flash": rig.needs_flash,
        f"without {' and '.join(rig.without)}": rig.without,
    }
    parts = rig.board.name, link, f"{len(rig.lanes)} × {pixels} {chips}", *filter(extras.get, extras)
    return ", ".join(parts)


def measure(rigs: list[Rig], folder: Path, *, seeds: list[int], paths: bool) -> bool:
    """Print one shape's row of the table, and return whether every clock has its margin."""
    rig = rigs[0]
    project = Project(ControllerDesign(rig).blank(), platform_for(rig.board, rig.clock_hz), folder)
    project.synthesise()
    try:
        cells, runs = zip(*map(project.route, seeds), strict=True)
    except StallError as stall:
        print(f"| {'; '.join(map(name, rigs))} | | a seed stalled: {stall} |", flush=True)
        return False
    used = ", ".join(f"{usage.used} {kind}" for kind, usage in cells[0].items())
    timings, met = [], True
    for clock, first in runs[0].items():
        fmax = ", ".join(f"{clocks[clock].fmax_hz / 1e6:.1f}" for clocks in runs)
        margin = min(clocks[clock].margin for clocks in runs)
        timings.append(f"{first.needed_hz / 1e6:g}: {fmax} ({margin:.1%})")
        met &= margin >= (GIGABIT_MARGIN if first.needed_hz == RGMII_HZ else MARGIN)
        for seed, clocks in zip(seeds * paths, runs, strict=False):
            print(f"{clock}, seed {seed}:", *clocks[clock].critical_path, sep="\n    ", file=sys.stderr)
    print(f"| {'; '.join(map(name, rigs))} | {used} | {'; '.join(timings)} |", flush=True)
    return met


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("words", nargs="*")
    parser.add_argument("--seeds", type=int, nargs="+", default=[1, 2, 3], metavar="N")
    parser.add_argument("--paths", action="store_true", help="print each run's critical path")
    parser.add_argument("--keep", type=Path, metavar="DIR", help="keep the netlists and logs here")
    options = parser.parse_args()
    warnings.filterwarnings("ignore", message=".* created but never used")  # only a design's blank copy is
    rigs = [rig for rig in RIGS if all(word.casefold() in name(rig).casefold() for word in options.words)]
    if not rigs:
        parser.error("no rig's name has those words:\n" + "\n".join(map(name, RIGS)))

    shapes: dict[Shape, list[Rig]] = {}
    for rig in rigs:
        shapes.setdefault(rig.build_shape, []).append(rig)
    print("| Rigs | Cells | Clock in MHz: Fmax on each seed (least to spare) |\n|---|---|---|")
    with tempfile.TemporaryDirectory() as scratch:
        root = options.keep or Path(scratch)
        met = [
            measure(same, root / str(RIGS.index(same[0])), seeds=options.seeds, paths=options.paths)
            for same in shapes.values()
        ]
    return int(not all(met))


if __name__ == "__main__":
    sys.exit(main())
