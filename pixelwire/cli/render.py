"""`pixelwire render`."""

import math
import signal
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from pixelwire.cli import colour_options, options, source_options
from pixelwire.cli.output import stdout
from pixelwire.spec.catalogue import find_chip
from pixelwire.spec.errors import InputError
from pixelwire.spec.rig import Lane
from pixelwire.spec.units import parse_seconds

if TYPE_CHECKING:
    from pixelwire.host.colour import Output
    from pixelwire.host.sources.source import Source

PATTERN_SECONDS = 5
MAX_LANES = 1000


def render(
    source: source_options.SourceName,
    output: Annotated[
        Path,
        typer.Option("-o", "--output", metavar="FILE", help="FILE.npy for the values, FILE.gif to look at."),
    ],
    rig: options.RigFile = None,
    chip: options.ChipName = None,
    lanes: options.LaneCount = None,
    pixels: Annotated[
        int | None,
        typer.Option(
            metavar="N", help="LEDs a lane; by default the layout's or the file's.", rich_help_panel="Rig"
        ),
    ] = None,
    layout: source_options.LayoutName = None,
    scale: source_options.Scaling = None,
    fps: source_options.Fps = None,
    loop: source_options.Loop = False,
    duration: source_options.Duration = None,
    frames: source_options.FrameCount = None,
    size: source_options.PipeSize = None,
    pixel_format: source_options.PixelFormat = None,
    start_channel: source_options.StartChannel = None,
    raw: colour_options.Raw = False,
    gamma: colour_options.GammaCurve = None,
    brightness: colour_options.Brightness = None,
    white_balance: colour_options.WhiteBalance = None,
    white: colour_options.WhiteRule = None,
    no_dither: colour_options.NoDither = False,
    gain: colour_options.GainLevels = None,
    allow_high_gain: colour_options.AllowHighGain = False,
    max_current: colour_options.MaxCurrent = None,
    max_lane_current: colour_options.MaxLaneCurrent = None,
) -> None:
    """Write what play would show to a .npy or .gif file, with no board."""
    from pixelwire.cli.status_line import StatusLine
    from pixelwire.host.colour import Pipeline
    from pixelwire.host.layout import Layout
    from pixelwire.host.rendering.files import check_output, render_file
    from pixelwire.host.sources.timeline import Timeline

    check_output(output)
    rate = source_options.parse_fps(fps)
    seconds = None if duration is None else parse_seconds(duration)
    content = source_options.source_from_options(
        source,
        size=size,
        pixel_format=pixel_format,
        start_channel=start_channel,
        led_for_led=raw and not layout,
    )
    if output.exists() and Path(source).exists() and output.samefile(source):
        raise InputError(f"{output} is the source itself. Choose another name for the output.")
    if not (seconds or frames):
        if loop:
            raise InputError("A file cannot go on for ever. With --loop, give --duration or --frames.")
        seconds = PATTERN_SECONDS if content.endless else None
    colour = colour_options.colour_from_options(
        raw=raw,
        gamma=gamma,
        brightness=brightness,
        white_balance=white_balance,
        white=white,
        no_dither=no_dither,
        gain=gain,
        allow_high_gain=allow_high_gain,
        max_current=max_current,
        max_lane_current=max_lane_current,
        default_gamma=content.gamma,
    )
    if rig is None:
        places = Layout(_uniform_lanes(content, chip, lanes, pixels, layout), layout, scaling=scale)
    else:
        whole = options.rig_from_options(rig, chip=chip, lanes=lanes, pixels=pixels)
        places = Layout(whole.lanes, whole.layout if layout is None else layout, scaling=scale)
    pipeline = Pipeline(places.lanes, colour)
    colour_options.warn_of_bypassed_limits(places.lanes, colour)
    timeline = Timeline(
        content, places, fps=None if rate == math.inf else rate, loop=loop, seconds=seconds, frames=frames
    )
    summary = _Summary()
    signal.signal(signal.SIGTERM, signal.default_int_handler)  # so that the unfinished file is removed
    with StatusLine(summary.__str__, lambda: timeline.progress) as status:

        def watch(frame: "Output") -> None:
            summary.add(frame)
            status.tick()

        render_file(output, timeline, places, pipeline, watch)
    stdout.print(f"{output}: {summary}")


class _Summary:
    def __init__(self) -> None:
        self._frames, self._peak = 0, 0.0
        self._last: Output | None = None

    def add(self, frame: "Output") -> None:
        self._frames, self._peak, self._last = self._frames + 1, max(self._peak, frame.milliamps), frame

    def __str__(self) -> str:
        from pixelwire.host.colour.current import format_current

        if self._last is None:
            return ""
        # The file holds PWM values alone, and their light depends on the gain.
        gains = (f", {chip} gain {g.red},{g.green},{g.blue}" for chip, g in self._last.gains.items())
        return (
            f"{self._frames:,} frame{'s' * (self._frames > 1)} of {len(self._last.values):,} pixels, "
            f"estimated peak {format_current(self._peak)}{''.join(gains)}"
        )


def _uniform_lanes(
    source: "Source", chip_name: str | None, count: int | None, pixels: int | None, layout: str | None
) -> list[Lane]:
    """Equal lanes, as long as the options, the layout or the source say. No board limits them."""
    from pixelwire.host.layout.layout import read_plan
    from pixelwire.host.layout.plan import check_size

    chip = find_chip(options.DEFAULT_CHIP if chip_name is None else chip_name)
    count = 1 if count is None else count
    if not 1 <= count <= MAX_LANES:
        raise InputError(f"--lanes is from 1 to {MAX_LANES}, not {count}.")
    if pixels is None:
        plan = read_plan(layout)
        leds = plan.leds if plan else source.pixels(chip.channels)
        pixels = -(-leds // count) if leds else options.DEFAULT_PIXELS
    lane = Lane(chip, pixels)
    check_size("This rig", count * pixels)
    return [lane] * count
