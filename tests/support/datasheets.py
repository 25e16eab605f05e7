"""The tests' own copy of the datasheets' limits, in nanoseconds, and a meter that applies them."""

from math import inf
from typing import NamedTuple

import numpy as np


class Sheet(NamedTuple):
    order: str
    depth: int
    t0h: tuple
    t1h: tuple
    t0l: tuple
    t1l: tuple
    period: tuple
    reset: int
    trailer_bits: int = 0


_PI556 = (150, 450), (450, 750), (750, 1050), (450, 750), (650, 1850), 80_000
_PI42 = (200, 400), (620, 1000), (800, inf), (200, inf), (1200, 1850), 80_000
_WS = (220, 380), (580, 1000), (580, 1000), (580, 1000)

SHEETS = {
    "in-pi556": Sheet("GRB", 8, *_PI556),
    "in-pi33": Sheet("GRB", 8, (200, 400), (620, 1000), (800, 19_999), (200, 19_999), (1200, inf), 80_000),
    "in-pi42": Sheet("GRB", 8, *_PI42),
    "in-pi42-5ma": Sheet("GRB", 8, *_PI42),
    "in-ph10": Sheet("RGB", 16, (200, 400), (800, 1000), (800, inf), (200, inf), (1200, inf), 200_000, 16),
    "in-pi20f": Sheet("GRB", 16, (180, 220), (430, 470), (430, 470), (180, 220), (650, inf), 200_000, 16),
    "ws2812b": Sheet("GRB", 8, *_WS, (0, inf), 280_000),
    "ws2811": Sheet("RGB", 8, *_WS, (1250, inf), 280_000),
    "ws2813": Sheet("GRB", 8, *_WS, (1250, inf), 280_000),
    "ws2815": Sheet("GRB", 8, (220, 380), (580, 840), (900, 5000), (600, 5000), (1250, inf), 280_000),
    "sk6812": Sheet("GRB", 8, (200, 400), (600, 1000), (800, 20_000), (200, 20_000), (1200, inf), 80_000),
    "sk6812-rgbw": Sheet("RGBW", 8, *_PI556),
    "ws2814": Sheet("RGBW", 8, *_WS, (1250, inf), 280_000),
    "ws2805": Sheet("RGBWC", 8, *_WS, (1250, inf), 280_000),
    "ws2816": Sheet("GRB", 16, (200, 320), (520, 800), (800, 1200), (480, 1000), (0, inf), 280_000),
}
THRESHOLDS = {"ws2812b": (521, 604), "sk6812": (479,), "sk6812-rgbw": (479,)}
"""The widths at which real parts were measured to turn from a 0 to a 1."""
INOLUX = ["in-pi556", "in-pi33", "in-pi42", "in-ph10", "in-pi20f"]

_ROUNDING_NS = 0.002  # edges are whole picoseconds


def read_pin(edges_ps, chip):
    """The frames on a pin that starts and ends low, as strings of bits. Any illegal pulse fails the test."""
    sheet = SHEETS[chip]
    edges = np.asarray(edges_ps) / 1000
    assert len(edges) % 2 == 0, "the pin was left high"
    if len(edges) == 0:
        return []
    highs = edges[1::2] - edges[0::2]
    lows = np.append(edges[2::2] - edges[1:-1:2], inf)
    ones = highs > (sheet.t0h[1] + sheet.t1h[0]) / 2
    last = lows > sheet.reset
    for name, widths, (least, most) in (
        ("T0H", highs[~ones], sheet.t0h),
        ("T1H", highs[ones], sheet.t1h),
        ("T0L", lows[~ones & ~last], sheet.t0l),
        ("T1L", lows[ones & ~last], sheet.t1l),
        ("period", (highs + lows)[~last], sheet.period),
    ):
        wrong = widths[(widths < least - _ROUNDING_NS) | (widths > most + _ROUNDING_NS)]
        assert len(wrong) == 0, f"{chip} {name} of {wrong[0]:.1f} ns is outside {least} to {most}"
    frames = np.split(ones, np.flatnonzero(last)[:-1] + 1)
    return [(frame.astype(np.uint8) + ord("0")).tobytes().decode() for frame in frames]


def wire_bits(pixels, chip, order=None):
    """The bits that the datasheet wants for these R, G, B(, W) pixels, without a trailer."""
    sheet = SHEETS[chip]
    columns = ["RGBWC".index(letter) for letter in order or sheet.order]
    return "".join(f"{int(pixel[column]):0{sheet.depth}b}" for pixel in pixels for column in columns)
