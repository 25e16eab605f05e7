"""Boxes and labels, saved as SVG or drawn with Pillow."""

from dataclasses import dataclass, field
from functools import cache
from html import escape
from io import BytesIO
from pathlib import Path
from typing import Literal, NamedTuple

from PIL import Image, ImageDraw, ImageFont

from pixelwire.spec.errors import InputError
from pixelwire.spec.outputs import replacing

_SUFFIXES = (".png", ".svg", ".jpg", ".jpeg", ".webp", ".pdf")
_PIXELS_PER_UNIT = 2
_FONTS = {  # regular and bold, as Linux, Windows and macOS name them
    False: ("LiberationSans-Regular.ttf", "arial.ttf", "Arial.ttf", "DejaVuSans.ttf"),
    True: ("LiberationSans-Bold.ttf", "arialbd.ttf", "Arial Bold.ttf", "DejaVuSans-Bold.ttf"),
}


class Box(NamedTuple):
    left: float
    top: float
    right: float
    bottom: float
    colour: str
    radius: float = 0


class Label(NamedTuple):
    x: float
    baseline: float
    text: str
    size: int
    colour: str
    anchor: Literal["start", "middle", "end"] = "start"
    bold: bool = False


def text_width(text: str, size: int) -> float:
    """The room to leave. An SVG's viewer picks the font, so this allows for a wide one such as DejaVu."""
    return size * sum(0.36 if letter in " .,:il" else 0.97 if letter in "mMW" else 0.64 for letter in text)


def check_suffix(path: Path) -> None:
    if path.suffix.lower() not in _SUFFIXES:
        raise InputError(f"Cannot draw a plot as {path.name!r}. End its name in {', '.join(_SUFFIXES)}.")


@dataclass
class Canvas:
    """Labels lie over boxes, and later boxes over earlier ones."""

    width: int
    height: int
    boxes: list[Box] = field(default_factory=list)
    labels: list[Label] = field(default_factory=list)

    def save(self, path: Path) -> None:
        check_suffix(path)
        with replacing(path) as file:
            if path.suffix.lower() == ".svg":
                file.write(self._svg().encode())
            else:
                drawn = BytesIO()  # Pillow's PDF writer reads back what it writes
                self._image().save(drawn, Image.registered_extensions()[path.suffix.lower()])
                file.write(drawn.getvalue())

    def _svg(self) -> str:
        lines = [
            f'<svg xmlns="http://www.w3.org/2000/svg" width="{self.width}" height="{self.height}" '
            f'viewBox="0 0 {self.width} {self.height}" font-family="Helvetica, Arial, sans-serif">'
        ]
        lines += (
            f'<rect x="{box.left:.1f}" y="{box.top:.1f}" width="{box.right - box.left:.1f}" '
            f'height="{box.bottom - box.top:.1f}" rx="{box.radius}" fill="{box.colour}"/>'
            for box in self.boxes
        )
        lines += (
            f'<text x="{label.x:.1f}" y="{label.baseline:.1f}" font-size="{label.size}" '
            f'fill="{label.colour}" text-anchor="{label.anchor}" '
            f'font-weight="{"bold" if label.bold else "normal"}">'
            f"{escape(''.join(filter(str.isprintable, label.text)))}</text>"
            for label in self.labels
        )
        return "\n".join([*lines, "</svg>\n"])

    def _image(self) -> Image.Image:
        scale = _PIXELS_PER_UNIT
        image = Image.new("RGB", (self.width * scale, self.height * scale))
        draw = ImageDraw.Draw(image)
        for box in self.boxes:
            left, top, right, bottom = (round(side * scale) for side in box[:4])
            corners = left, top, max(left, right - 1), max(top, bottom - 1)
            draw.rounded_rectangle(corners, box.radius * scale, box.colour)
        for label in self.labels:
            font = _system_font(label.size * scale, label.bold)
            text = label.text if font else label.text.replace("µ", "u")  # Pillow's own font has no µ
            draw.text(
                (label.x * scale, label.baseline * scale),
                text,
                label.colour,
                font or ImageFont.load_default(label.size * scale),
                anchor={"start": "ls", "middle": "ms", "end": "rs"}[label.anchor],
            )
        return image


@cache
def _system_font(size: int, bold: bool) -> ImageFont.FreeTypeFont | None:
    for name in _FONTS[bold]:
        try:
            return ImageFont.truetype(name, size)
        except OSError:
            continue
    return None
