"""`pixelwire flash`."""

import shlex
from typing import Annotated

from pixelwire.cli.commands.build import DesignName, Out, Seed, design_from_options, make_bitstream, summary
from pixelwire.cli.options import flag
from pixelwire.cli.options.rig import RigOptions
from pixelwire.cli.output import note, stdout, warn
from pixelwire.spec.errors import ToolError

DryRun = Annotated[bool, flag("--dry-run", "Build, but only print the programmer's command.")]


def flash(
    rig: RigOptions,
    design: DesignName = "controller",
    out: Out = None,
    seed: Seed = None,
    dry_run: DryRun = False,
) -> None:
    """Build if needed, then write the bitstream to the board's flash memory."""
    from pixelwire.platforms.programmer import find_programmer, run_programmer, usual_programmer

    chosen = design_from_options(design, rig)
    try:  # first, so that nobody waits for a build only to hear this
        programmer = find_programmer(chosen.board)
    except ToolError as error:
        if not dry_run:
            raise
        warn(str(error))
        programmer = usual_programmer(chosen.board)

    bitstream, report = make_bitstream(chosen, out, seed, reuse=True)
    command = [*programmer, str(bitstream.absolute())]  # a relative path could pass for an option
    if dry_run:
        stdout.print(shlex.join(command))
        return
    note(f"Running {shlex.join(command)}")
    run_programmer(command)
    stdout.print(summary(bitstream, report))
