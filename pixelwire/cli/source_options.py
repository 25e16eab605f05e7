"""The source, layout and timing options that `play` and `render` share."""

import math
from typing import TYPE_CHECKING, Annotated

import typer

from pixelwire.spec.errors import InputError

if TYPE_CHECKING:
    from pixelwire.host.sources.source import Source

MIN_FPS, MAX_FPS = 0.001, 100_000


def _option(name: str, metavar: str, text: str) -> typer.models.OptionInfo:
    option: typer.models.OptionInfo = typer.Option(
        name, metavar=metavar, help=text, rich_help_panel="Content"
    )
    return option


SourceName = Annotated[
    str,
    typer.Argument(
        metavar="SOURCE",
        help="An image, a video, an FSEQ show, a .npy file, - for raw RGB on stdin, or a pattern: rainbow, "
        "plasma, fire, twinkle, comet, solid:COLOUR, order, lanes, pixels, axes or dark-ramp.",
        show_default=False,
    ),
]
LayoutName = Annotated[
    str | None,
    _option("--layout", "L", "strip, 16x16, 16x16,serpentine,bottom-left, a ledmap.json or a CSV of x,y."),
]
Scaling = Annotated[str | None, _option("--scale", "fit|fill|stretch", "How a picture meets the layout.")]
Fps = Annotated[
    str | None, _option("--fps", "N|max", "The frame rate, if not the content's. max drops none.")
]
Loop = Annotated[bool, _option("--loop", "", "Start again at the end.")]
Duration = Annotated[str | None, _option("--duration", "10s", "Stop after this long.")]
FrameCount = Annotated[int | None, _option("--frames", "N", "Stop after this many frames.")]
PipeSize = Annotated[
    str | None, _option("--size", "WxH", "The pictures on stdin; the layout's size by default.")
]
PixelFormat = Annotated[
    str | None, _option("--pixel-format", "NAME", "Of stdin: rgb24 (the default), rgb48le or rgb48be.")
]
StartChannel = Annotated[int | None, _option("--start-channel", "N", "A show's channel for the first LED.")]


def parse_fps(text: str | None) -> float | None:
    """Frames a second from `30`, `29.97` or `30000/1001`. `max` is infinity."""
    if text is None:
        return None
    word = text.strip().casefold().removesuffix("fps").replace(",", ".")
    if word == "max":
        return math.inf
    frames, slash, seconds = word.partition("/")
    try:
        if MIN_FPS <= (fps := float(frames) / float(seconds if slash else 1)) <= MAX_FPS:
            return fps
    except (ValueError, ZeroDivisionError):
        pass
    raise InputError(f"--fps is max or a number from {MIN_FPS} to {MAX_FPS}, not {text!r}.")


def source_from_options(
    name: str, *, size: str | None, pixel_format: str | None, start_channel: int | None, led_for_led: bool
) -> "Source":
    from pixelwire.host.layout.matrix import parse_size
    from pixelwire.host.sources.opening import open_source

    return open_source(
        name,
        size=None if size is None else parse_size(size, "--size"),
        pixel_format=pixel_format,
        start_channel=start_channel,
        led_for_led=led_for_led,
    )
