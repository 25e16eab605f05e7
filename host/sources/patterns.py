"""Patterns to look at. Each is made for a layout, and gives the frame at any time in seconds."""

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray
from PIL import ImageColor

from pixelwire.host.layout import Layout

Painter = Callable[[float], NDArray[Any]]
Field = NDArray[Any]
"""A number for each LED, in float32 for speed."""

_SHADES = 4096
_TURN = np.float32(2 * np.pi)


def coordinates(layout: Layout) -> tuple[Field, Field]:
    """Each LED's x and y, where the longer side of the layout runs from 0 to 1."""
    x, y = (np.nan_to_num(layout.positions) / max(layout.width, layout.height)).astype(np.float32).T
    return x.copy(), y.copy()


def gradient(*colours: str) -> Callable[[Field], NDArray[np.uint16]]:
    """A function from shades of 0 to 1 to a smooth run through these colours."""
    stops = np.array([ImageColor.getrgb(colour) for colour in colours]) * 257
    at = np.linspace(0, len(colours) - 1, _SHADES)
    table = np.stack([np.interp(at, range(len(colours)), channel) for channel in stops.T], axis=1)
    levels = np.rint(table).astype(np.uint16)
    return lambda shades: levels.take((shades * (_SHADES - 1)).astype(np.intp), axis=0, mode="clip")


def fraction(values: Field) -> Field:
    return np.asarray(values - np.floor(values))  # many times faster than `% 1`


def hues() -> Callable[[Field], NDArray[np.uint16]]:
    return gradient("#f00", "#ff0", "#0f0", "#0ff", "#00f", "#f0f", "#f00")


def _wave(turns: Field, seconds: float, hertz: float) -> Field:
    # Time is wrapped while it is still a double, so that a pattern is as smooth after a month.
    return np.asarray(np.sin((turns + np.float32(seconds * hertz % 1)) * _TURN))


def rainbow(layout: Layout) -> Painter:
    x, y = coordinates(layout)
    along, colour = x + y / 2, hues()
    return lambda seconds: colour(fraction(along - np.float32(seconds / 5 % 1)))


def plasma(layout: Layout) -> Painter:
    x, y = coordinates(layout)
    rings = np.hypot(x - 0.3, y - 0.6) * 1.7
    colour = gradient("#001040", "#0050ff", "#a000e0", "#ff2060", "#ffa000", "#ffe8a0")

    def paint(seconds: float) -> NDArray[np.uint16]:
        bend = _wave(y * 0.8, seconds, 0.07) * 0.3
        waves = _wave(x * 1.1 + bend, seconds, 0.13) + _wave(y * 0.9 - x * 0.4, seconds, -0.09)
        return colour((waves + _wave(rings, seconds, -0.17)) / 5.6 + 0.5)

    return paint


def fire(layout: Layout) -> Painter:
    """Flames rise from the bottom, or from the start of a strip."""
    x, y = coordinates(layout)
    across, height = (y, x) if layout.height == 1 else (x * 2, 1 - y / max(y.max(), 1e-6))
    colour = gradient("#000", "#500000", "#d02000", "#ff7000", "#ffc030", "#fff0b0")

    def paint(seconds: float) -> NDArray[np.uint16]:
        sway = across + _wave(height * 0.9, seconds, -0.7) * 0.12
        tongues = _wave(sway * 1.3, seconds, 0.31) * _wave(sway * 0.7 + height, seconds, -1.1)
        flicker = _wave(sway * 2.9 + height * 2.3, seconds, -2.3)
        return colour(0.95 - height * 1.1 + (tongues * 0.3 + flicker * 0.1) * (height + 0.4))

    return paint


def twinkle(layout: Layout) -> Painter:
    random = np.random.default_rng(0)
    phases, hertz = random.random(len(layout.positions)), random.uniform(0.1, 0.3, len(layout.positions))
    colour = gradient("#000818", "#000818", "#403020", "#c09050", "#fff0d8")

    def paint(seconds: float) -> NDArray[np.uint16]:
        turns = phases + hertz * seconds
        return colour(np.sin((turns - np.floor(turns)).astype(np.float32) * _TURN) * 2 - 1)

    return paint


def comet(layout: Layout) -> Painter:
    """A head and its tail run along a strip, or sweep round the middle of a shape."""
    x, y = coordinates(layout)
    along = x if layout.height == 1 else np.arctan2(y - y.max() / 2, x - x.max() / 2) / _TURN
    colour = gradient(*["#000"] * 7, "#000840", "#0030a0", "#00a0ff", "#fff", "#000")
    return lambda seconds: colour(fraction(along - np.float32(seconds / 3 % 1)))
