"""Options that several commands share."""

from pathlib import Path
from typing import Annotated

import typer

from pixelwire.spec.errors import InputError
from pixelwire.spec.rig import DEFAULT_BAUD, Rig
from pixelwire.spec.units import parse_baud, parse_frequency, parse_seconds

DEFAULT_CHIP = "in-pi42"
DEFAULT_PIXELS = 60


def _rig_option(name: str, metavar: str, text: str) -> typer.models.OptionInfo:
    option: typer.models.OptionInfo = typer.Option(name, metavar=metavar, help=text, rich_help_panel="Rig")
    return option


RigFile = Annotated[Path | None, _rig_option("--rig", "FILE.toml", "A rig file, in place of these options.")]
BoardName = Annotated[
    str | None, _rig_option("--board", "NAME", "icebreaker (the default), or ulx3s-12f, -25f, -45f or -85f.")
]
ChipName = Annotated[str | None, _rig_option("--chip", "NAME", f"The LED part; {DEFAULT_CHIP} by default.")]
LaneCount = Annotated[int | None, _rig_option("--lanes", "N", "Parallel chains of LEDs; 1 by default.")]
PixelCount = Annotated[int | None, _rig_option("--pixels", "N", f"LEDs a lane; {DEFAULT_PIXELS} by default.")]
LinkName = Annotated[str | None, _rig_option("--link", "uart|spi", "How frames arrive; uart by default.")]
RigBaud = Annotated[str | None, _rig_option("--baud", "N", "The UART's rate; 3M by default.")]
SpiOnHeader = Annotated[
    bool, _rig_option("--spi-on-header", "", "Take SPI from header pins, as for a Raspberry Pi.")
]
RigClock = Annotated[str | None, _rig_option("--clock", "48MHz", "The gateware's clock, if not the board's.")]
BlankAfter = Annotated[
    str | None, _rig_option("--blank-after", "2s", "Turn the LEDs off after this long without a frame.")
]

Port = Annotated[
    str | None,
    typer.Option(
        "--port",
        metavar="PORT",
        envvar="PIXELWIRE_PORT",
        help="A serial port, /dev/spidev0.0 or an ftdi:// URL. Found by itself when there is one board.",
    ),
]
PortBaud = Annotated[
    str | None,
    typer.Option("--baud", metavar="N", help="The board's baud. By default, usual ones are tried."),
]
Json = Annotated[bool, typer.Option("--json", help="Print JSON.")]


def port_baud(text: str | None) -> int | None:
    return None if text is None else parse_baud(text)


def rig_from_options(
    file: Path | None = None,
    *,
    board: str | None = None,
    chip: str | None = None,
    lanes: int | None = None,
    pixels: int | None = None,
    link: str | None = None,
    baud: str | None = None,
    spi_on_header: bool = False,
    clock: str | None = None,
    blank_after: str | None = None,
) -> Rig:
    """The rig that the command line describes, in a file or in options but not in both."""
    if file is not None:
        from pixelwire.spec.rigfile import load_rig

        options = (board, chip, lanes, pixels, link, baud, spi_on_header or None, clock, blank_after)
        if any(option is not None for option in options):
            raise InputError(f"--rig describes the whole rig. Put the other rig options in {file} instead.")
        return load_rig(file)
    if spi_on_header and link is not None and link.casefold() != "spi":
        raise InputError(f"--spi-on-header needs --link spi, not --link {link}.")
    return Rig.uniform(
        DEFAULT_CHIP if chip is None else chip,
        DEFAULT_PIXELS if pixels is None else pixels,
        lanes=1 if lanes is None else lanes,
        board=board or "icebreaker",
        link=link or ("spi" if spi_on_header else "uart"),
        baud=DEFAULT_BAUD if baud is None else parse_baud(baud),
        spi_on_header=spi_on_header,
        clock_hz=0 if clock is None else parse_frequency(clock),
        blank_after=None if blank_after is None else parse_seconds(blank_after),
    )
