"""The demo's pictures, as 16-bit arrays of (height, width, 3), and a way to show them in a terminal."""

from typing import Any

import numpy as np
from numpy.typing import NDArray
from rich.console import Console
from rich.text import Text

_DIGITS = {"2": "111 001 111 100 111", "4": "101 101 111 001 001", "8": "111 101 111 101 111"}
_WIDTH, _HEIGHT = 32, 16


def _rainbow(height: int, width: int) -> NDArray[np.uint16]:
    y, x = np.mgrid[:height, :width]
    turns = ((x + y / 2) / width)[..., None] - np.array([0, 1 / 3, 2 / 3])
    return np.asarray(65535 * np.clip(0.55 + 0.7 * np.cos(2 * np.pi * turns), 0, 1), np.uint16)


def heart_and_number(number: int) -> NDArray[np.uint16]:
    row, column = np.mgrid[:_HEIGHT, :_WIDTH]
    x, y = (column - 7) / 6.4, (8.4 - row) / 6.4
    lit = (x**2 + y**2 - 1) ** 3 <= x**2 * y**3
    for place, digit in enumerate(str(number)):
        glyph = np.array([[dot == "1" for dot in line] for line in _DIGITS[digit].split()])
        lit[2:12, 18 + 8 * place : 24 + 8 * place] = glyph.repeat(2, 0).repeat(2, 1)
    return np.asarray(_rainbow(_HEIGHT, _WIDTH) * lit[..., None], np.uint16)


def colour_bars() -> NDArray[np.uint16]:
    """A picture small enough for Amaranth's simulator."""
    return _rainbow(2, 3)


def as_text(picture: NDArray[Any], console: Console) -> Text:
    """Two rows of LEDs to a line. Dark LEDs are blank, so the shape shows where colour does not."""
    colours = [
        [f"#{bytes(pixel).hex()}" if any(pixel) else "" for pixel in row] for row in (picture >> 8).tolist()
    ]
    full, top, bottom = '#".' if console.options.ascii_only else "█▀▄"
    both = top if console.color_system else full
    text = Text()
    for uppers, lowers in zip(colours[0::2], colours[1::2], strict=True):
        text.append("  ")
        for upper, lower in zip(uppers, lowers, strict=True):
            if upper and lower:
                text.append(both, f"{upper} on {lower}")
            else:
                text.append(top if upper else bottom if lower else " ", upper or lower)
        text.append("\n")
    return text
