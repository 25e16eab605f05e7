"""Which of a layout file's coordinates runs to the right of a picture, and which down it."""

import re
from typing import NamedTuple, Self

from pixelwire.spec.cells import plain
from pixelwire.spec.errors import InputError

COORDINATES = "xyz"

_PAIR = re.compile(r"\s*([+-]?)\s*([xyz])[\s,;:]*([+-]?)\s*([xyz])\s*")


class Axis(NamedTuple):
    column: int
    """0, 1 or 2, for x, y or z."""
    backward: bool = False

    def __str__(self) -> str:
        return "-" * self.backward + COORDINATES[self.column]


class Axes(NamedTuple):
    right: Axis
    down: Axis

    @classmethod
    def parse(cls, text: str) -> Self:
        """From `x,-z`: x runs to the right, and z runs up."""
        pair = _PAIR.fullmatch(plain(text).casefold()) if len(text) < 100 else None
        if pair is None or pair[2] == pair[4]:
            raise InputError(
                f"The axes are two different ones of x, y and z, not {text!r:.40}. Name the one that runs "
                "right, then the one that runs down. A minus turns one round, as in x,-z."
            )
        right, down = (Axis(COORDINATES.index(pair[at + 1]), pair[at] == "-") for at in (1, 3))
        return cls(right, down)

    def __str__(self) -> str:
        return f"{self.right},{self.down}"
