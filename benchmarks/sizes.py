# amaranth: UnusedElaboratable=no
"""Holds the size account to synthesis, and prints the figures with which to refresh it.

    python benchmarks/sizes.py [WORD ...]

Words choose the builds whose names hold them all. Each build has one part more than an earlier one, so what
it adds is that part's figure in `pixelwire/spec/families/`. Cells are nextpnr's, after packing. It
exits 1 if a build is larger than its account, or far smaller in cells.
"""

import argparse
import re
import sys
import tempfile
from dataclasses import replace
from pathlib import Path
from typing import Any

from pixelwire.gateware.yosys import run_tool
from pixelwire.platforms.bitstream import Project
from pixelwire.platforms.boards import platform_for
from pixelwire.platforms.designs import ControllerDesign
from pixelwire.spec import Rig
from pixelwire.spec.boards.family import Size
from pixelwire.spec.settings.size import total

MOST_TO_SPARE = {"ice40": 0.15, "ecp5": 0.35}  # on an ECP5, the size of the RAM moves a tenth of the cells
_KINDS = ("ICESTORM_LC|TRELLIS_COMB", "ICESTORM_RAM|DP16KD", "ICESTORM_DSP|MULT18X18D")

BUILDS: dict[str, tuple[str, dict[str, Any]]] = {
    "least": ("", {"without": "colour,settings", "frame_slots": 2}),
    "least, 16 lanes": ("least", {"without": "colour,settings", "frame_slots": 2, "lanes": 16}),
    "table": ("least", {"without": "colour,settings", "frame_slots": 2, "sense": True}),
    "settings": ("least", {"without": "colour"}),
    "colour": ("settings", {}),
    "colour alone": ("least", {"without": "settings"}),
    "second chip": ("colour", {"room_for_chips": 2}),
    "four chips": ("settings", {"without": "colour", "room_for_chips": 4}),
    "24 lanes": ("colour", {"lanes": 24}),
    "accept": ("colour", {"accept": "adalight,tpm2"}),
    "blend": ("colour", {"blend": True}),
    "lane brightness": ("colour", {"lane": {"brightness": 0.5}}),
    "supplies": ("colour", {"lane": {"supply": "a"}, "supplies": {"a": 500}}),
    "tails": ("colour", {"lane": {"tail": 1}}),
    "probe": ("colour", {"sense": True}),
    "flash": ("colour", {"with_": "flash"}),
    "ethernet": ("colour", {"link": "ethernet"}),
    "sdram": ("ethernet", {"board": "colorlight-5a-75e", "lanes": 104}),
}
"""For each build, the one that it adds to, and its rig's keys. Those under `lane` are its first lane's."""
FAMILIES = {
    "ice40": ("icebreaker", [name for name in BUILDS if name not in ("ethernet", "sdram")]),
    "ecp5": (
        "ulx3s-25f",
        ["colour", "probe", "ethernet", "sdram"],
    ),
}


def rig_of(board: str, keys: dict[str, Any]) -> Rig:
    sense = {"sense": {"icebreaker": "P1B4"}.get(board, "gp27")} if "sense" in keys else {}
    keys = {"board": board} | keys | sense
    lane = keys.pop("lane", {})
    rig = Rig.uniform("in-pi20f", 64, **keys)
    return replace(rig, lanes=(replace(rig.lanes[0], **lane), *rig.lanes[1:]))


def packed_size(rig: Rig) -> Size:
    platform = platform_for(rig.board, rig.clock_hz)
    arguments = re.sub(r"--(asc|textcfg) \S+", "--pack-only", platform.tools.router_arguments).split()
    design = ControllerDesign(rig)
    with tempfile.TemporaryDirectory() as scratch:
        Project(design.blank(), platform, Path(scratch)).synthesise()
        log = run_tool(platform.tools.router, arguments, cwd=Path(scratch))
    packed = (re.findall(rf"({kinds}): +(\d+)/", log)[-1] for kinds in _KINDS)
    return Size(*(int(count) - platform.spacers.get(kind, 0) for kind, count in packed))


def holds(account: Size, measured: Size, spare: float) -> bool:
    return (
        (1 - spare) * account.cells <= measured.cells <= account.cells
        and measured.block_rams <= account.block_rams
        and (not account.dsps or measured.dsps <= account.dsps)
    )


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("words", nargs="*")
    words = parser.parse_args().words
    print("| Build | Cells, block RAMs, DSPs | Added | The account | Holds |\n|---|---|---|---|---|")
    held = []
    for family, (board, names) in FAMILIES.items():
        found: dict[str, Size] = {}
        for name in (name for name in names if all(word in f"{family} {name}" for word in words)):
            before, keys = BUILDS[name]
            rig = rig_of(board, keys)
            found[name], account = packed_size(rig), total(rig, rig.build_shape)
            added = [now - then for now, then in zip(found[name], found.get(before, ()), strict=False)]
            held.append(holds(account, found[name], MOST_TO_SPARE[family]))
            figures = " | ".join(", ".join(map(str, each)) for each in (found[name], added, account))
            print(f"| {family} {name} | {figures} | {'yes' if held[-1] else 'NO'} |", flush=True)
    if not held:
        parser.error("no build's name has those words")
    return int(not all(held))


if __name__ == "__main__":
    sys.exit(main())
