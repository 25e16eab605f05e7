"""Pictures of any size and kind, onto a layout's canvas."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray
from PIL import Image

from pixelwire.host.colour.gamma import as_levels
from pixelwire.spec.errors import InputError

SCALINGS = ("fit", "fill", "stretch")


def as_picture(picture: ArrayLike | Image.Image) -> NDArray[Any]:
    """An array of (height, width, 3), uint8 or uint16. What is transparent is black."""
    levels = as_levels(_from_pillow(picture) if isinstance(picture, Image.Image) else picture)
    shape = levels.shape
    if levels.ndim == 2:
        levels = levels[..., None]
    if levels.ndim != 3 or not levels.size or levels.shape[2] > 4:
        raise InputError(f"A picture has the shape (height, width, 3), or is grey or has alpha; not {shape}.")
    if levels.shape[2] in (2, 4):
        opacity = levels[..., -1:] / np.float32(np.iinfo(levels.dtype).max)
        levels = (levels[..., :-1] * opacity + 0.5).astype(levels.dtype)
    return levels.repeat(3, axis=2) if levels.shape[2] == 1 else levels


def _from_pillow(image: Image.Image) -> NDArray[Any]:
    # Pillow's own conversion clips deep greys at 255.
    if image.mode == "F":
        return np.asarray(np.nan_to_num(np.asarray(image)).clip(0, 1))
    if image.mode.startswith("I"):
        grey = np.asarray(image).clip(0, 65535).astype(np.uint16)
        return np.where(grey == image.info["transparency"], 0, grey) if "transparency" in image.info else grey
    if not image.has_transparency_data:
        return np.asarray(image if image.mode == "RGB" else image.convert("RGB"))
    flat = Image.new("RGB", image.size)
    coloured = image.convert("RGBA")
    flat.paste(coloured, mask=coloured)
    return np.asarray(flat)


def scale(picture: NDArray[Any], width: int, height: int, scaling: str) -> NDArray[Any]:
    """`picture` at this size: whole and with black bars (fit), cropped (fill) or distorted (stretch)."""
    rows, columns = picture.shape[:2]
    if scaling == "fill":
        zoom = max(width / columns, height / rows)
        picture = picture[_middle(rows, height / zoom), _middle(columns, width / zoom)]
    elif scaling == "fit":
        zoom = min(width / columns, height / rows)
        canvas = np.zeros((height, width, 3), picture.dtype)
        window = canvas[_middle(height, rows * zoom), _middle(width, columns * zoom)]
        window[:] = _resize(picture, window.shape[1], window.shape[0])
        return canvas
    return _resize(picture, width, height)


def _middle(length: int, part: float) -> slice:
    kept = max(1, round(part))
    return slice((length - kept) // 2, (length - kept) // 2 + kept)


def _resize(picture: NDArray[Any], width: int, height: int) -> NDArray[Any]:
    """Each cell averages what it covers: a photograph does not sparkle, and pixel art stays sharp."""
    if picture.shape[:2] == (height, width):
        return picture
    planes = [picture] if picture.dtype == np.uint8 else [picture[..., channel] for channel in range(3)]
    images = (Image.fromarray(plane).resize((width, height), Image.Resampling.BOX) for plane in planes)
    return np.dstack([np.asarray(image) for image in images])
