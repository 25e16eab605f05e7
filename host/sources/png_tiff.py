"""What Pillow drops from a still PNG or TIFF: the low byte of 16-bit colour, and some transparent colours.

Its decoders see whole samples, and only the last step, named by a *raw mode*, cuts them to a byte. Decoding
again with the byte order reversed therefore gives the other byte.
"""

import re
import sys
from typing import Any

import numpy as np
from numpy.typing import NDArray
from PIL import Image, ImageFile

_OTHER_ORDER = {"B": "L", "L": "B", "N": "B" if sys.byteorder == "little" else "L"}
_GREY_AND_ALPHA = "LA;16B"
_GREY_STEPS = {"L;2": 85, "L;4": 17}


def raw_mode(image: ImageFile.ImageFile) -> str:
    """How the samples of a PNG or TIFF are stored. Ask before it is loaded."""
    if image.format not in ("PNG", "TIFF") or not image.tile:
        return ""
    arguments = image.tile[0][3]
    return str(arguments[0] if isinstance(arguments, tuple) else arguments)


def is_deep_colour(mode: str) -> bool:
    return mode == _GREY_AND_ALPHA or bool(re.fullmatch("RGB[AX]?;16[BLN]", mode))


def select_low_bytes(image: ImageFile.ImageFile) -> None:
    """Make a deep image that is not yet loaded decode to what `join_bytes` takes as `low`."""
    mode = raw_mode(image)
    # Grey and alpha has no reversed mode, but its four bytes fit RGBA as they are.
    mode = "RGBA" if mode == _GREY_AND_ALPHA else mode[:-1] + _OTHER_ORDER[mode[-1]]
    image.tile = [
        tile._replace(args=(mode, *tile.args[1:]) if isinstance(tile.args, tuple) else mode)
        for tile in image.tile
    ]


def join_bytes(high: Image.Image, low: Image.Image, mode: str) -> NDArray[Any]:
    """The 16-bit picture, with its transparent colour black."""
    picture = np.asarray(high).astype(np.uint16)
    picture <<= 8
    picture |= np.asarray(low)[..., [1, 1, 1, 3]] if mode == _GREY_AND_ALPHA else np.asarray(low)
    if "transparency" in high.info:
        picture[(picture == high.info["transparency"]).all(axis=2)] = 0
    return picture


def widen_transparent_grey(image: Image.Image, mode: str) -> None:
    """Pillow widens 2-bit and 4-bit greys to a byte, but not the one that is marked as transparent."""
    if mode in _GREY_STEPS and image.info.get("transparency", 255) * _GREY_STEPS[mode] <= 255:
        image.info["transparency"] *= _GREY_STEPS[mode]
