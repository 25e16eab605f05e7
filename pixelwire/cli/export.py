# amaranth: UnusedElaboratable=no
"""`pixelwire export`."""

import sys
from pathlib import Path
from typing import Annotated

import typer

from pixelwire.cli import options
from pixelwire.cli.output import note
from pixelwire.spec.errors import InputError, unknown
from pixelwire.spec.units import parse_frequency

DEFAULT_CLOCK = "48MHz"

_RIG_OPTIONS = ("rig", "board", "lanes", "pixels", "link", "baud", "blank-after")
_OWN_OPTIONS = {
    "encoder": ("lanes", "order", "invert"),
    "decoder": ("lamp",),
    "led": ("lamp",),
    "repeater": (),
    "controller": _RIG_OPTIONS,
}
"""What each core takes beyond --chip, --clock, --name and --output."""

Core = Annotated[str, typer.Argument(metavar="|".join(_OWN_OPTIONS), help="The core to write.")]
Output = Annotated[
    Path | None, typer.Option("--output", "-o", metavar="FILE.v", help="Where to write; stdout by default.")
]
Name = Annotated[
    str | None, typer.Option("--name", metavar="NAME", help="The module's name; pixelwire_CORE by default.")
]
Clock = Annotated[
    str | None,
    typer.Option(
        "--clock", metavar=DEFAULT_CLOCK, help="Your design's clock; 48 MHz, or a rig's, by default."
    ),
]
Order = Annotated[
    str | None, typer.Option("--order", metavar="GRB", help="Encoder: the colour order, if not the chip's.")
]
Invert = Annotated[bool, typer.Option("--invert", help="Encoder: idle high and pulse low.")]
Lamp = Annotated[bool, typer.Option("--lamp", help="Decoder and LED: show blue until the first frame.")]


def export(
    core: Core,
    output: Output = None,
    name: Name = None,
    clock: Clock = None,
    order: Order = None,
    invert: Invert = False,
    lamp: Lamp = False,
    rig: options.RigFile = None,
    board: options.BoardName = None,
    chip: options.ChipName = None,
    lanes: options.LaneCount = None,
    pixels: options.PixelCount = None,
    link: options.LinkName = None,
    baud: options.RigBaud = None,
    blank_after: options.BlankAfter = None,
) -> None:
    """Write a core as Verilog, for use in another project."""
    from pixelwire.gateware import export as verilog
    from pixelwire.gateware.encoder import Encoder
    from pixelwire.gateware.led import Decoder, Led, Repeater

    core = core.casefold()
    if core not in _OWN_OPTIONS:
        raise unknown("core", core, _OWN_OPTIONS)
    given = dict(zip(_RIG_OPTIONS, (rig, board, lanes, pixels, link, baud, blank_after), strict=True))
    _refuse_strays(core, given | {"order": order, "invert": invert or None, "lamp": lamp or None})
    name = f"pixelwire_{core}" if name is None else name
    verilog.check_name(name)
    if output and rig and output.resolve() == rig.resolve():
        raise InputError(f"{output} is the rig file. Give -o another name, such as {name}.v.")

    part = options.DEFAULT_CHIP if chip is None else chip
    clock_hz = parse_frequency(DEFAULT_CLOCK if clock is None else clock)
    if core == "controller":
        described = options.rig_from_options(
            rig,
            board=board,
            chip=chip,
            lanes=lanes,
            pixels=pixels,
            link=link,
            baud=baud,
            clock=clock,
            blank_after=blank_after,
        )
        text = verilog.export_controller(described, name=name)
    elif core == "encoder":
        count = 1 if lanes is None else lanes
        encoder = Encoder(chip=part, clock_hz=clock_hz, lanes=count, order=order, invert=invert)
        text = verilog.export_encoder(encoder, name=name)
    elif core == "repeater":
        text = verilog.export_receiver(Repeater(chip=part, clock_hz=clock_hz), name=name)
    else:
        make = Led if core == "led" else Decoder
        text = verilog.export_receiver(make(chip=part, clock_hz=clock_hz, lamp=lamp), name=name)

    if output is None:
        sys.stdout.write(text)
        return
    try:
        output.parent.mkdir(parents=True, exist_ok=True)
        output.write_text(text, encoding="utf-8")
    except OSError as error:
        raise InputError(f"Cannot write {output}: {error.strerror}. Give -o another path.") from None
    note(f"Wrote the module {name} to {output}.")


def _refuse_strays(core: str, given: dict[str, object]) -> None:
    for option, value in given.items():
        if value is not None and option not in _OWN_OPTIONS[core]:
            takes = ", ".join(f"--{known}" for known in ("chip", "clock", *_OWN_OPTIONS[core]))
            raise InputError(f"The {core} has no use for --{option}. It takes {takes}.")
