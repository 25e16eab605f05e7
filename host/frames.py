"""What counts as a frame: an array of (pixels, channels) in R, G, B, W order, lane 0's pixels first."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from pixelwire.spec.chips.chip import CHANNELS
from pixelwire.spec.errors import InputError
from pixelwire.spec.rigs.rig import Lane, frame_depth, frame_shape


def conform(frame: ArrayLike, lanes: Sequence[Lane]) -> NDArray[Any]:
    """`frame` at the lanes' depth, padded with black to their length.

    `uint8` and `uint16` span the full range whatever the depth. Other integers are the LEDs' own values.
    """
    pixels, channels = frame_shape(lanes)
    wanted = f"({pixels}, {channels}): a row for each LED and columns {', '.join(CHANNELS[:channels])}"
    try:
        values = np.asarray(frame)
    except ValueError:
        raise InputError(f"The frame's rows differ in length. Its shape should be {wanted}.") from None
    if values.ndim != 2 or values.shape[1] != channels or len(values) > pixels:
        raise InputError(f"The frame has shape {values.shape}, and the rig takes {wanted}.")
    values = _at_depth(values, frame_depth(lanes))
    return values if len(values) == pixels else np.pad(values, ((0, pixels - len(values)), (0, 0)))


def _at_depth(values: NDArray[Any], depth: int) -> NDArray[Any]:
    kind, bits = values.dtype.kind, 8 * values.dtype.itemsize
    if kind == "u" and bits in (8, 16) and bits != depth:
        return rescale(values, depth)
    if kind not in "iu":
        raise InputError(f"A frame holds integers, uint8 or uint16, and this one holds {values.dtype}.")
    if (kind, bits) != ("u", depth) and values.size and not 0 <= values.min() <= values.max() < 1 << depth:
        raise InputError(
            f"The frame's values run from {values.min()} to {values.max()}, "
            f"and these LEDs take 0 to {(1 << depth) - 1}."
        )
    return values.astype(np.uint8 if depth == 8 else np.uint16, copy=False)


def rescale(values: NDArray[Any], depth: int) -> NDArray[Any]:
    """`uint8` or `uint16` values at `depth` bits, with full scale staying full scale."""
    if values.itemsize * 8 == depth:
        return values
    return np.asarray(values * np.uint16(257) if depth == 16 else values >> 8, f"uint{depth}")
