"""`pixelwire play`."""

import math

from pixelwire.cli import colour_options, options, source_options
from pixelwire.cli.output import warn
from pixelwire.spec.units import parse_seconds

_HEADROOM = 0.95
"""A rate that we choose stays this far under the board's highest, so that no frame is late."""


def play(
    source: source_options.SourceName,
    port: options.Port = None,
    baud: options.PortBaud = None,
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
    order: colour_options.Order = None,
    gain: colour_options.GainLevels = None,
    allow_high_gain: colour_options.AllowHighGain = False,
    max_current: colour_options.MaxCurrent = None,
    max_lane_current: colour_options.MaxLaneCurrent = None,
) -> None:
    """Play a pattern, image, video, show or array on the LEDs. Ctrl-C turns them off."""
    from pixelwire.cli.playback import run_playback
    from pixelwire.host.display import Display
    from pixelwire.host.link.ports import connect
    from pixelwire.host.sources.timeline import Timeline

    rate = source_options.parse_fps(fps)
    seconds = None if duration is None else parse_seconds(duration)
    content = source_options.source_from_options(
        source,
        size=size,
        pixel_format=pixel_format,
        start_channel=start_channel,
        led_for_led=raw and not layout,
    )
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
    with connect(port, baud=options.port_baud(baud), order=order, allow_high_gain=allow_high_gain) as device:
        display = Display(device, layout, scaling=scale, colour=colour)
        colour_options.warn_of_bypassed_limits(device.rig.lanes, colour)
        most = device.frame_rate
        paced = rate != math.inf and not (content.live and rate is None)
        timeline = Timeline(
            content,
            display.layout,
            fps=rate if paced else most.fps,
            loop=loop or (content.frames == 1 and seconds is not None),
            seconds=seconds if paced else None,
            frames=frames,
            fastest=most.fps * _HEADROOM,
        )
        if paced and timeline.fps > most.fps:
            remedy = "A higher baud or SPI" if most.limit == "link" else "More, shorter lanes"
            warn(
                f"The {most.limit} cannot carry {timeline.fps:.5g} frames a second, only {most.fps:.5g}, "
                f"so frames will be dropped. {remedy} would help; --fps max drops none."
            )
        run_playback(display, timeline, paced=paced, repeats=rate is None, seconds=seconds)
