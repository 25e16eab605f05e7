"""Matrices and tiled panels, from a string such as `32x16,serpentine,bottom-left,panel=16x16`."""

import re
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from pixelwire.host.layout.plan import Plan, check_size
from pixelwire.spec.errors import InputError, unknown

_SIZE = re.compile(r"([0-9]{1,9})x([0-9]{1,9})")
_CHOICES = {
    "turns": ("progressive", "serpentine"),
    "corner": ("top-left", "top-right", "bottom-left", "bottom-right"),
    "runs": ("rows", "columns"),
}
_WORDS = {
    prefix + word: (prefix, choice, word)
    for prefix in ("", "panels-")
    for choice, words in _CHOICES.items()
    for word in words
}
_OTHERS_WORDS = {
    **dict.fromkeys(("zigzag", "zig-zag", "zig", "snake", "boustrophedon", "alternating"), "serpentine"),
    **dict.fromkeys(("raster", "parallel", "straight"), "progressive"),
    "horizontal": "rows",
    "vertical": "columns",
}
"""What other programs call the same things. Not all agree, so these are suggested and not taken."""


@dataclass
class _Path:
    """How a wire, or a chain of panels, winds through a grid."""

    turns: str = "progressive"
    corner: str = "top-left"
    runs: str = "rows"

    def through(self, width: int, height: int) -> NDArray[np.int64]:
        length = width if self.runs == "rows" else height
        run, along = np.divmod(np.arange(width * height), length)
        if self.turns == "serpentine":
            along = np.where(run % 2, length - 1 - along, along)
        x, y = (along, run) if self.runs == "rows" else (run, along)
        if self.corner.endswith("right"):
            x = width - 1 - x
        if self.corner.startswith("bottom"):
            y = height - 1 - y
        return np.stack([x, y], axis=1)


def _words(text: str) -> list[str]:
    plain = text.casefold().replace("_", "-")
    plain = re.sub(r"(?<=[0-9])\s*[x×*]\s*(?=[0-9])", "x", re.sub(r"\s*=\s*", "=", plain))
    return re.findall(r"[^\s,:;]+", plain)


def is_matrix(text: str) -> bool:
    """Whether `text` begins with a size, and is not a file's name such as `16x16 sign.csv`."""
    words = _words(text)
    return bool(words and _SIZE.fullmatch(words[0]) and not re.search(r"[./\\]", text))


def parse_size(text: str, what: str) -> tuple[int, int]:
    """The width and height in `16x8`."""
    match = _SIZE.fullmatch(" ".join(_words(text)))
    if not match or not int(match[1]) * int(match[2]):
        raise InputError(f"{what} is a width and a height above zero, such as 16x8, not {text!r}.")
    return int(match[1]), int(match[2])


def parse_matrix(text: str) -> Plan:
    size, *words = _words(text)
    width, height = parse_size(size, "A matrix's size")
    name = f"The layout {text.strip()}"
    check_size(name, width * height)
    panel = None
    chosen: dict[str, dict[str, str]] = {"": {}, "panels-": {}}
    for word in words:
        if word.startswith("panel=") and panel is None:
            panel = parse_size(word.removeprefix("panel="), "A panel's size")
        elif word in _WORDS:
            prefix, choice, value = _WORDS[word]
            if chosen[prefix].setdefault(choice, value) != value:
                raise InputError(f"{name} says both {prefix}{chosen[prefix][choice]} and {word}. Keep one.")
        elif ours := _OTHERS_WORDS.get(bare := word.removeprefix("panels-")):
            raise InputError(f"Unknown layout word {word!r}. Did you mean {word.replace(bare, ours)!r}?")
        else:
            raise unknown("layout word", word, [*_WORDS, "panel=WxH"])
    if panel is None and chosen["panels-"]:
        raise InputError(f"{name} orders its panels but gives them no size. Add one, such as panel=8x8.")
    panel = panel or (width, height)
    if width % panel[0] or height % panel[1]:
        raise InputError(
            f"Panels of {panel[0]}x{panel[1]} do not tile {width}x{height}. "
            "The first size is the whole display's."
        )
    corners = _Path(**chosen["panels-"]).through(width // panel[0], height // panel[1]) * panel
    positions = corners[:, None] + _Path(**chosen[""]).through(*panel)
    return Plan(name, width, height, positions.reshape(-1, 2).astype(np.float64))
