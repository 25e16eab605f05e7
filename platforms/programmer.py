"""Writes a bitstream to a board's flash memory, with a program that the user has installed."""

import os
import shutil
import subprocess
import sysconfig
from pathlib import Path

from pixelwire.platforms.base import family
from pixelwire.spec.errors import ToolError
from pixelwire.spec.rigs.boards import Board

_LOADERS = ("openFPGALoader", "openfpgaloader-cli")  # the second is the same program, as a Python package
_PROGRAMMERS: dict[str, dict[str, list[str]]] = {
    "icebreaker": {name: ["-b", "ice40_generic", "-f"] for name in _LOADERS} | {"iceprog": []},
    "ulx3s": {name: ["-b", "ulx3s", "-f"] for name in _LOADERS},
}
_STDERR = 2


def find_programmer(board: Board) -> list[str]:
    """The command, less the bitstream, of the first installed program that can flash this board."""
    # An environment that is not activated is not on the path.
    path = os.pathsep.join([*os.get_exec_path(), sysconfig.get_path("scripts")])
    programmers = _PROGRAMMERS[family(board)]
    for name, arguments in programmers.items():
        if program := shutil.which(name, path=path):
            return [program, *arguments]
    other = " Or install iceprog: `sudo apt install fpga-icestorm`." if "iceprog" in programmers else ""
    raise ToolError(
        f"No program that can flash the {board.name} was found. Install openFPGALoader: "
        "`sudo apt install openfpgaloader` on Debian or Ubuntu, `brew install openfpgaloader` on macOS, "
        f"or see https://trabucayre.github.io/openFPGALoader/guide/install.html.{other}"
    )


def usual_programmer(board: Board) -> list[str]:
    """The command that `find_programmer` gives once its advice has been followed."""
    return [_LOADERS[0], *_PROGRAMMERS[family(board)][_LOADERS[0]]]


def run_programmer(command: list[str]) -> None:
    """Run it where the user can see its progress."""
    name = Path(command[0]).name
    try:
        status = subprocess.run(command, stdin=subprocess.DEVNULL, stdout=_STDERR, check=False).returncode
    except OSError as error:
        raise ToolError(f"Cannot run {command[0]}: {error.strerror}. Install {name} again.") from None
    if status:
        raise ToolError(
            f"{name} failed with status {status}. Check that the board is plugged in, that no other program "
            "has its port open, and that you may use its USB device (on Linux, through a udev rule)."
        )
