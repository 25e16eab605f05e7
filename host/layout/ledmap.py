"""WLED's `ledmap.json`: `map[cell]` is the LED in that cell, row by row, and a negative entry is a gap."""

import re
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from pixelwire.host.layout.plan import MAX_LEDS, Plan, check_size
from pixelwire.spec.errors import InputError, caution

_SIZE_KEYS = ("width", "height")
_OTHER_KEYS = ("map", "n", "name")


def parse_ledmap(loaded: object, path: Path) -> Plan:
    """From the file's JSON."""
    document = (
        {key.strip().casefold(): value for key, value in loaded.items()} if type(loaded) is dict else {}
    )
    entries = document.get("map")
    if not isinstance(entries, list) or not entries:
        raise InputError(f'{path} is not a WLED ledmap: it needs a "map" that lists LED numbers.')
    check_size(str(path), len(entries))
    leds = np.array([_whole(entry, f"map[{cell}]", path) for cell, entry in enumerate(entries)])
    width, height = (_whole(document.get(key) or 0, key, path) for key in _SIZE_KEYS)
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
    _warn_of_misspelt_size(document, f"{width}x{height}", path)
    _warn_of_repeats(leds[cells], path)
    return Plan(str(path), width, height, positions, renumbers=True)


def _warn_of_misspelt_size(document: dict[str, object], size: str, path: Path) -> None:
    missing = [key for key in _SIZE_KEYS if key not in document]
    unknown = [
        f"{key!r:.40}"
        for key, value in document.items()
        if key not in _SIZE_KEYS + _OTHER_KEYS and re.fullmatch(r"[0-9.x ]+", str(value))
    ]
    if missing and unknown:
        caution(
            f"{path} has no {' or '.join(missing)}, so it is read as {size}. "
            f"It has {' and '.join(unknown[:4])}, which WLED does not know. Correct the spelling."
        )


def _warn_of_repeats(leds: NDArray[np.int64], path: Path) -> None:
    counts = np.bincount(leds)
    if len(repeated := np.flatnonzero(counts > 1)):
        led = repeated[0]
        times = "twice" if counts[led] == 2 else f"{counts[led]:,} times"
        others = f", and {len(repeated) - 1:,} more are repeated" if len(repeated) > 1 else ""
        caution(
            f"In {path}, LED {led} appears {times}{others}. An LED shows only its last cell, "
            "so check the map for a slip."
        )


def _whole(value: object, key: str, path: Path) -> int:
    if isinstance(value, str) and re.fullmatch(r"\s*-?[0-9]{1,9}\s*", value):
        value = int(value)
    if isinstance(value, float) and value.is_integer():
        value = int(value)
    if type(value) is int and abs(value) < MAX_LEDS:
        return value
    raise InputError(f"{path}: {key} must be a whole number under {MAX_LEDS:,}, not {value!r:.40}.")
