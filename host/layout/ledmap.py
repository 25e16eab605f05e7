"""WLED's `ledmap.json`: `map[cell]` is the LED in that cell, row by row, and a negative entry is a gap."""

import json
import re
from pathlib import Path

import numpy as np

from pixelwire.host.layout.plan import MAX_LEDS, Plan, check_size
from pixelwire.spec.errors import InputError

_TRAILING_COMMA = re.compile(r",(?=\s*[\]}])")


def parse_ledmap(text: str, path: Path) -> Plan:
    document = _document(text, path)
    entries = document.get("map")
    if not isinstance(entries, list) or not entries:
        raise InputError(f'{path} is not a WLED ledmap: it needs a "map" that lists LED numbers.')
    check_size(str(path), len(entries))
    leds = np.array([_whole(entry, f"map[{cell}]", path) for cell, entry in enumerate(entries)])
    width, height = (_whole(document.get(key) or 0, key, path) for key in ("width", "height"))
    width = width or -(-len(leds) // (height or 1))
    height = height or -(-len(leds) // width)
    if min(width, height) < 1 or width * height < len(leds):
        raise InputError(
            f"{path} has {len(leds):,} entries in its map, which do not fit its {width}x{height}. "
            "Correct its width and height."
        )
    check_size(str(path), width * height)
    cells = np.flatnonzero(leds >= 0)
    if not len(cells):
        raise InputError(f"{path} has only gaps in its map. List at least one LED.")
    positions = np.full((leds.max() + 1, 2), np.nan)
    positions[leds[cells]] = np.stack([cells % width, cells // width], axis=1)
    return Plan(str(path), width, height, positions, renumbers=True)


def _document(text: str, path: Path) -> dict[str, object]:
    try:
        # These files are often typed, and WLED forgives a comma before a closing bracket.
        document = json.loads(_TRAILING_COMMA.sub(" ", text))
    except json.JSONDecodeError as error:
        raise InputError(f"{path}, line {error.lineno}: not valid JSON ({error.msg}). Is it whole?") from None
    except (ValueError, RecursionError):
        document = None
    return (
        {key.strip().casefold(): value for key, value in document.items()} if type(document) is dict else {}
    )


def _whole(value: object, key: str, path: Path) -> int:
    if isinstance(value, str) and re.fullmatch(r"\s*-?[0-9]{1,9}\s*", value):
        value = int(value)
    if isinstance(value, float) and value.is_integer():
        value = int(value)
    if type(value) is int and abs(value) < MAX_LEDS:
        return value
    raise InputError(f"{path}: {key} must be a whole number under {MAX_LEDS:,}, not {value!r:.40}.")
