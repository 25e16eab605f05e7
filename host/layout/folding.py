"""Long strips, folded like lines of text so that a picture of them fits a screen."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

_ASPECT = 2.5
_SHORTEST_ROW = 24
_STRIP_GAP = 0.5


def fold(strips: Sequence[NDArray[Any]]) -> NDArray[np.float64]:
    """Each LED's (x, y), from its place along its strip. Each strip begins below the one before."""
    lengths = [int(strip.max()) + 1 for strip in strips]
    folds = max(1, round(max(lengths) / max(_SHORTEST_ROW, math.sqrt(sum(lengths) * _ASPECT))))
    columns = math.ceil(max(lengths) / folds)
    places = []
    top = 0.0
    for strip in strips:
        row, column = np.divmod(strip, columns)
        places.append(np.stack([column, top + row], axis=1))
        top += row.max() + 1 + _STRIP_GAP
    return np.concatenate(places)
