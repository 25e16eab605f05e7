"""The entry point. Commands import what is heavy only when they run, so that `--help` is instant."""

import sys

import typer

from pixelwire.cli.output import fail
from pixelwire.spec.errors import PixelwireError

app = typer.Typer(
    help="Drive one-wire addressable LEDs from an FPGA, or from a simulation of one.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    context_settings={"help_option_names": ["-h", "--help"]},
)


@app.callback()
def _root() -> None:
    pass


def main() -> None:
    try:
        app()
    except PixelwireError as error:
        fail(str(error))
        sys.exit(2)
    except OSError as error:
        fail(f"{error.filename}: {error.strerror}." if error.filename else str(error))
        sys.exit(2)
