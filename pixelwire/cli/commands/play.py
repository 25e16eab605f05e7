"""`pixelwire play`."""

import math

from pixelwire.cli import options
from pixelwire.cli.options.colour import ColourOptions, Order, warn_of_bypassed_limits
from pixelwire.cli.options.content import ContentOptions
from pixelwire.cli.output import warn
from pixelwire.spec.units import parse_baud

_HEADROOM = 0.95
"""A rate that we choose stays this far under the board's highest, so that no frame is late."""


def play(
    content: ContentOptions,
    colour: ColourOptions,
    port: options.Port = None,
    baud: options.PortBaud = None,
    order: Order = None,
) -> None:
    """Play a pattern, image, video, show or array on the LEDs. Ctrl-C turns them off."""
    from pixelwire.cli.playback import run_playback
    from pixelwire.host.display import Display
    from pixelwire.host.link.ports import connect
    from pixelwire.host.sources.timeline import Timeline

    rate, seconds = content.rate, content.seconds
    source = content.open(raw=colour.raw)
    settings = colour.settings(source.gamma)
    with connect(
        port, baud=parse_baud(baud) if baud else None, order=order, allow_high_gain=colour.allow_high_gain
    ) as device:
        display = Display(device, content.layout, scaling=content.scale, axes=content.axes, colour=settings)
        warn_of_bypassed_limits(device.rig.lanes, settings)
        most = device.frame_rate
        paced = rate != math.inf and not (source.live and rate is None)
        timeline = Timeline(
            source,
            display.layout,
            fps=rate if paced else most.fps,
            loop=content.loop or (source.frames == 1 and seconds is not None),
            seconds=seconds if paced else None,
            frames=content.frames,
            fastest=most.fps * _HEADROOM,
        )
        if paced and timeline.fps > most.fps:
            remedy = "A higher baud or SPI" if most.limit == "link" else "More, shorter lanes"
            warn(
                f"The {most.limit} cannot carry {timeline.fps:.5g} frames a second, only {most.fps:.5g}, "
                f"so frames will be dropped. {remedy} would help; --fps max drops none."
            )
        run_playback(display, timeline, paced=paced, repeats=rate is None, seconds=seconds)
