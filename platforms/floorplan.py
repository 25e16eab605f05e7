"""Fixes where a controller's block RAMs or multipliers go, in a chip that has hardly any to spare.

nextpnr settles them one by one, and the last would land across the chip from their logic. Once they are
placed beforehand, the logic gathers around them.
"""

import json
import re
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from pixelwire.spec.outputs import write_file

Cells = dict[str, Any]
"""A module's cells by name, as Yosys writes them in JSON."""
Floorplan = Mapping[str, Sequence[str]]
"""Blocks, each by a part of its name, and the line of sites along which they are spread in that order."""


@contextmanager
def edited_cells(netlist: Path) -> Iterator[Cells]:
    design = json.loads(netlist.read_text(encoding="utf-8"))
    yield design["modules"]["top"]["cells"]
    write_file(netlist, json.dumps(design))


def has_controller(cells: Cells) -> bool:
    return any(name.startswith("controller.") for name in cells)


def place_blocks(cells: Cells, kind: str, plan: Floorplan) -> None:
    """Any cell of that kind that the plan does not name, or has no room for, is left to nextpnr."""
    paths = {x: "." + re.sub(r"\$\d+|\\", "", x) for x in sorted(cells) if cells[x]["type"] == kind}
    for parts, sites in plan.items():
        names = [name for part in parts.split() for name, path in paths.items() if f".{part}." in path]
        names = list(dict.fromkeys(names))[: len(sites)]
        for number, name in enumerate(names):
            cells[name]["attributes"]["BEL"] = sites[number * len(sites) // len(names)]
