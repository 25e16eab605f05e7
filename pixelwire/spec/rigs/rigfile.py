"""Rig files: a rig in TOML. `docs/rigs.md` lists the keys."""

import os
import tomllib
from dataclasses import replace
from pathlib import Path
from typing import Any

from pixelwire.spec.chips.chip import Chip
from pixelwire.spec.errors import InputError
from pixelwire.spec.rigs.rig import Rig
from pixelwire.spec.rigs.schema import chips_from_table, rig_from_table
from pixelwire.spec.rigs.slips import explain
from pixelwire.spec.rigs.table import at
from pixelwire.spec.text import read_text

MAX_RIG_FILE_BYTES = 256 * 1024


def load_rig(path: str | os.PathLike[str]) -> Rig:
    """The rig in a file. An `InputError` names the file and the key."""
    file = Path(path)
    raw = _parse(file)
    with at(str(file)):
        rig = rig_from_table(raw)
    return replace(rig, layout=file.parent / rig.layout) if isinstance(rig.layout, Path) else rig


def load_chips(path: str | os.PathLike[str]) -> dict[str, Chip]:
    """The chips that a rig file defines, by their names in lower case. It need have no lanes."""
    raw = _parse(Path(path))
    with at(str(path)):
        return chips_from_table(raw)


def _parse(path: Path) -> dict[str, Any]:
    source = read_text(path, limit=MAX_RIG_FILE_BYTES)
    try:
        return tomllib.loads(source)
    except (ValueError, RecursionError) as error:
        raise InputError(f"{path} is not valid TOML: {explain(source, error)}") from None
