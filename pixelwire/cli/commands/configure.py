"""`pixelwire configure`."""

from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from pixelwire.cli import options
from pixelwire.cli.options.rig import RigOptions
from pixelwire.cli.output import note, stdout, warn
from pixelwire.spec.errors import InputError, LinkError
from pixelwire.spec.rigs.rig import Rig
from pixelwire.spec.units import parse_baud

if TYPE_CHECKING:
    from pixelwire.host import Device

File = Annotated[
    Path | None,
    typer.Argument(metavar="[RIG]", help="A rig file. Without one, the options describe the rig."),
]


def configure(rig: RigOptions, file: File = None, port: options.Port = None) -> None:
    """Load another rig into a running board, until it loses power."""
    if file and rig.rig:
        raise InputError(f"Give one rig file, not both {file} and --rig {rig.rig}.")
    described = replace(rig, rig=file or rig.rig, baud=None)  # here --baud says how to reach the board
    if described == RigOptions():
        raise InputError(
            "Give a rig file, as in `pixelwire configure rig.toml`, or options such as --pixels."
        )
    from_file = described.resolve_for_board() if described.rig else None
    with _connect(port, parse_baud(rig.baud) if rig.baud else None, from_file) as device:
        wanted = from_file or described.built_like(device.rig).resolve_for_board()
        device.configure(wanted)
        build, rate = device.build, wanted.frame_rate() if wanted.link == "ethernet" else device.frame_rate
    for warning in wanted.warnings(build.shape):
        warn(warning)
    lanes = len(wanted.lanes)
    stdout.print(
        f"The board on {device.port} now drives {wanted.pixels:,} LEDs on {lanes} lane{'s' * (lanes > 1)}, "
        f"at up to {rate.fps:,.1f} fps."
    )
    if build.stamp != build.flashed:
        note("This lasts until the board loses power. `pixelwire flash` makes it permanent.")


def _connect(port: str | None, baud: int | None, rig: Rig | None) -> "Device":
    from pixelwire.host.link.ports import USUAL_BAUDS, connect

    if baud is None and rig and rig.has_uart and rig.baud not in USUAL_BAUDS:
        with suppress(LinkError, InputError):  # a board at another baud is found below, and told to flash
            return connect(port, baud=rig.baud)
    return connect(port, baud=baud)
