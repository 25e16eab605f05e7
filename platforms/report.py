"""Builds one of Pixelwire's designs, and records it in `report.json` and `pins.txt`."""

import hashlib
import json
from pathlib import Path
from typing import Any

from pixelwire.platforms.bitstream import DEFAULT_SEED, Progress, Project, platform_for
from pixelwire.platforms.designs import Design
from pixelwire.spec.outputs import write_file

REPORT = "report.json"
PIN_TABLE = "pins.txt"

Report = dict[str, Any]
"""What `report.json` holds. `docs/building.md` explains each key."""


def build(design: Design, folder: Path, *, seed: int | None, reuse: bool, progress: Progress) -> Report:
    """Build into `folder`. With `reuse`, keep the bitstream there if it is exactly this design's."""
    project = Project(design, platform_for(design.board, design.clock_hz), folder)
    if reuse and (earlier := _current_report(project, seed)):
        progress(f"{project.bitstream} is up to date")
        return earlier

    seed = DEFAULT_SEED if seed is None else seed
    result = project.build(seed, progress, companions=(REPORT, PIN_TABLE))
    report = {
        "design": design.name,
        "board": design.board.name,
        "seed": seed,
        "bitstream": result.path.name,
        "bitstream_sha256": _sha256(result.path),
        "fingerprint": project.fingerprint,
        "cells": {name: usage._asdict() for name, usage in result.cells.items()},
        "clocks": {
            name: {"needed_mhz": clock.needed_hz / 1e6, "fmax_mhz": round(clock.fmax_hz / 1e6, 2)}
            for name, clock in result.clocks.items()
        },
        "pins": [use._asdict() for use in design.pins],
        "frame_rate": design.frame_rate and design.frame_rate._asdict(),
        "warnings": design.warnings,
    }
    write_file(folder / PIN_TABLE, pin_table(report) + "\n")
    write_file(folder / REPORT, json.dumps(report, indent=2) + "\n")
    return report


def pin_table(report: Report) -> str:
    rows = [("Signal", "Header", "FPGA pin", ""), *(tuple(use.values()) for use in report["pins"])]
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    return "\n".join("  ".join(map(str.ljust, row, widths)).rstrip() for row in rows)


def _current_report(project: Project, seed: int | None) -> Report | None:
    try:
        report: Report = json.loads((project.folder / REPORT).read_text(encoding="utf-8"))
        current = (
            report["fingerprint"] == project.fingerprint
            and report["bitstream_sha256"] == _sha256(project.bitstream)
            and seed in (None, report["seed"])
        )
    except (OSError, ValueError, KeyError, TypeError):
        return None
    return report if current else None


def _sha256(path: Path) -> str:
    return hashlib.sha256(path.read_bytes()).hexdigest()
