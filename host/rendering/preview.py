"""The LEDs as dots in their layout, in an animated GIF."""

from collections.abc import Iterable
from typing import BinaryIO

import numpy as np
from numpy.typing import NDArray
from PIL import GifImagePlugin, Image

from pixelwire.host.colour import Output, Pipeline
from pixelwire.host.colour.current import channel_milliamps
from pixelwire.host.colour.gamma import screen_colours
from pixelwire.host.layout import Layout
from pixelwire.host.layout.folding import fold
from pixelwire.spec.rigs.rig import lane_slices

SIDE = 640
LARGEST_CELL = 24
LONGEST_ROW = 80
"""A longer strip is folded, like lines of text."""

_BACKGROUND = (24, 24, 28)
_SHORTEST_TICKS, _LONGEST_TICKS = 2, 65535  # in hundredths of a second; viewers slow down a shorter frame


class Preview:
    """Draws the light of an output, where full PWM at the gain for full brightness is white."""

    def __init__(self, layout: Layout, pipeline: Pipeline) -> None:
        self._lanes, self._full_gains = layout.lanes, pipeline.full_gains
        self._leds = _led_at_each_point(layout)

    def draw(self, output: Output) -> Image.Image:
        light = output.values / np.iinfo(output.values.dtype).max
        for lane, rows in zip(self._lanes, lane_slices(self._lanes), strict=True):
            if gain := output.gains.get(lane.chip.name):
                full = max(channel_milliamps(lane.chip, self._full_gains[lane.chip]))
                light[rows, : lane.chip.channels] *= np.array(channel_milliamps(lane.chip, gain)) / full
        colours = screen_colours(light)
        # The palette is chosen from the LEDs alone, which is quicker, and the last entry is the background.
        reduced = Image.fromarray(colours[None]).quantize(255, dither=Image.Dither.NONE)
        image = Image.fromarray(np.append(np.asarray(reduced), np.uint8(255))[self._leds])
        image.putpalette(bytes(reduced.getpalette() or ())[:765].ljust(765, b"\0") + bytes(_BACKGROUND))
        return image


def _led_at_each_point(layout: Layout) -> NDArray[np.intp]:
    """A picture of LED numbers, with -1 for the background."""
    leds = np.flatnonzero(~np.isnan(layout.positions[:, 0]))
    x, y = layout.positions[leds].T
    width, height = layout.width, layout.height
    if min(width, height) == 1 and max(width, height) > LONGEST_ROW:
        x, y = fold([np.rint(x + y)]).T
        width, height = int(x.max()) + 1, int(y.max()) + 1
    cell = min(max(SIDE // max(width, height), 1), LARGEST_CELL)
    points = np.full((height * cell, width * cell), -1, np.intp)
    left = np.rint(x.clip(max=width - 1) * cell).astype(np.intp)
    top = np.rint(y.clip(max=height - 1) * cell).astype(np.intp)
    for down, across in np.ndindex(cell, cell):
        if cell < 5 or np.hypot(down - (cell - 1) / 2, across - (cell - 1) / 2) <= 0.45 * cell:
            points[top + down, left + across] = leds
    return points


def write_gif(file: BinaryIO, preview: Preview, outputs: Iterable[tuple[Output, float]]) -> None:
    """Write outputs, each with the time at which it ends. Pillow's `save` would hold them all in memory."""
    written = 0

    def write(output: Output, ticks: int) -> None:
        image = preview.draw(output)
        if not written:
            file.writelines(GifImagePlugin.getheader(image.copy(), info={"loop": 0})[0])
        parts = GifImagePlugin.getdata(
            image, duration=10 * min(ticks, _LONGEST_TICKS), include_color_table=True
        )
        file.writelines(parts)
        parts.clear()  # Pillow keeps the list until a full garbage collection

    for output, end in outputs:
        if (ticks := round(end * 100) - written) >= _SHORTEST_TICKS:
            write(output, ticks)
            written += ticks
    if not written:
        write(output, _SHORTEST_TICKS)
    file.write(b";")
