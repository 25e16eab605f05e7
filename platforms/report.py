"""Builds one of Pixelwire's designs, and records it in `report.json` and `pins.txt`."""

import hashlib
import json
from functools import partial
from pathlib import Path
from typing import Any

from pixelwire.platforms import block_rams, cache
from pixelwire.platforms.base import BoardPlatform
from pixelwire.platforms.bitstream import (
    DEFAULT_SEED,
    LOGS,
    Project,
    finished,
    prepare_folder,
    superseding,
)
from pixelwire.platforms.boards import platform_for
from pixelwire.platforms.designs import Design
from pixelwire.platforms.router_watch import Progress
from pixelwire.platforms.toolchain import check_all_timed
from pixelwire.spec.cache import digest
from pixelwire.spec.outputs import write_file

REPORT = "report.json"
PIN_TABLE = "pins.txt"

Report = dict[str, Any]
"""What `report.json` holds. `docs/building.md` explains each key."""


def build(design: Design, folder: Path, *, seed: int | None, reuse: bool, progress: Progress) -> Report:
    """Build into `folder`, from `seed` on. With `reuse`, keep the bitstream there if it is this design's."""
    platform = platform_for(design.board, design.clock_hz)
    tools = platform.tools
    bitstream, recipe = folder / tools.bitstream, cache.recipe(design, tools)
    fingerprint = digest(recipe, design.image)
    if reuse and (earlier := _current_report(bitstream, fingerprint, seed)):
        progress(f"{bitstream} is up to date")
        return earlier

    seed = DEFAULT_SEED if seed is None else seed
    with superseding(bitstream, folder / REPORT, folder / PIN_TABLE):
        facts, files = cache.cached(
            digest(recipe, seed), partial(_route, design, platform, folder, seed, progress), progress
        )
        if design.image:
            files[bitstream.name] = block_rams.rewrite(
                files[bitstream.name], platform.ram_layout, design.image
            )
        files[bitstream.name] = finished(files[bitstream.name], tools)
    prepare_folder(folder)
    for name, content in files.items():
        write_file(folder / name, content)
    report = {
        "design": design.name,
        "board": design.board.name,
        "seed": facts["seed"],
        "bitstream": bitstream.name,
        "bitstream_sha256": _sha256(bitstream),
        "fingerprint": fingerprint,
        "parts": design.parts,
        "without": design.without,
        "cells": facts["cells"],
        "clocks": facts["clocks"],
        "pins": [use._asdict() for use in design.settings_pins(platform)] + facts["pins"],
        "frame_rate": design.frame_rate and design.frame_rate._asdict(),
        "warnings": design.warnings,
    }
    write_file(folder / PIN_TABLE, pin_table(report) + "\n")
    write_file(folder / REPORT, json.dumps(report, indent=2) + "\n")
    return report


def _route(
    design: Design, platform: BoardPlatform, folder: Path, seed: int, progress: Progress
) -> cache.Routed:
    """The design's shape, with placeholders for its settings."""
    blank = design.blank()
    project = Project(blank, platform, folder)
    bitstream, (seed, cells, clocks) = project.build(seed, progress)
    check_all_timed(clocks, platform.clocks)
    project.remove_sources()  # they hold the placeholders, and a build from the cache would have none
    of_settings = design.settings_pins(platform)
    facts = {
        "seed": seed,
        "cells": {name: usage._asdict() for name, usage in cells.items()},
        "clocks": {
            name: {"needed_mhz": clock.needed_hz / 1e6, "fmax_mhz": round(clock.fmax_hz / 1e6, 2)}
            for name, clock in clocks.items()
        },
        "pins": [use._asdict() for use in blank.pins if use not in of_settings],
    }
    logs = {name: (folder / name).read_bytes() for name in LOGS}
    return cache.Routed(facts, logs | {platform.tools.bitstream: bitstream})


def pin_table(report: Report) -> str:
    rows = [("Signal", "Header", "FPGA pin", ""), *(tuple(use.values()) for use in report["pins"])]
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    return "\n".join("  ".join(map(str.ljust, row, widths)).rstrip() for row in rows)


def _current_report(bitstream: Path, fingerprint: str, seed: int | None) -> Report | None:
    try:
        report: Report = json.loads(bitstream.with_name(REPORT).read_text(encoding="utf-8"))
        current = (
            report["fingerprint"] == fingerprint
            and report["bitstream_sha256"] == _sha256(bitstream)
            and seed in (None, report["seed"])
        )
    except (OSError, ValueError, KeyError, TypeError):
        return None
    return report if current else None


def _sha256(path: Path) -> str:
    return hashlib.sha256(path.read_bytes()).hexdigest()
