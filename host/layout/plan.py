"""A layout as it is written down, before it meets any lanes."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from pixelwire.spec.errors import InputError

MAX_LEDS = 1_000_000
MAX_FILE_BYTES = 16_000_000


@dataclass(frozen=True)
class Plan:
    """LEDs on a canvas of `width` by `height` cells."""

    name: str
    width: int
    height: int
    positions: NDArray[np.float64]
    """Each LED's (x, y) in cells, in wiring order. NaN is an LED that has no place."""
    renumbers: bool = False
    """It is a map: a list of pixels runs along its cells, not along the wire, and it may leave LEDs out."""

    @property
    def leds(self) -> int:
        return len(self.positions)


def check_size(name: str, leds: int) -> None:
    if not 1 <= leds <= MAX_LEDS:
        raise InputError(f"{name} has room for {leds:,} LEDs. A layout holds 1 to {MAX_LEDS:,}.")
