"""`pixelwire probe`."""

from typing import Annotated

import typer

from pixelwire.cli import options
from pixelwire.cli.output import print_json
from pixelwire.spec.probing import DEFAULT_EXTRA
from pixelwire.spec.units import parse_baud

Lane = Annotated[
    int | None,
    options.option("--lane", "N", "The lane that the wire returns from. By default each is tried."),
]
Extra = Annotated[int, options.option("--extra", "N", "Look for up to this many more LEDs than the rig has.")]


def probe(
    port: options.Port = None,
    lane: Lane = None,
    extra: Extra = DEFAULT_EXTRA,
    baud: options.PortBaud = None,
    json: options.Json = False,
) -> None:
    """Count a strip's LEDs and time its pulses, through a wire back to the board. It lights nothing."""
    from pixelwire.cli import probe_output
    from pixelwire.host import connect
    from pixelwire.sim import captures

    with connect(port, baud=parse_baud(baud) if baud else None) as device:
        result = captures.probe(device, lane, extra=extra)
    if json:
        print_json(probe_output.as_json(result))
    else:
        probe_output.print_result(result)
    if result.verdict == "fail":
        raise typer.Exit(1)
