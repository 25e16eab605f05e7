"""From an Amaranth design to a bitstream that meets timing, with the yowasp tools alone."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from pixelwire.gateware.yosys import run_tool
from pixelwire.platforms.base import BoardPlatform, family
from pixelwire.platforms.colorlight import ColorlightPlatform
from pixelwire.platforms.icebreaker import IcebreakerPlatform
from pixelwire.platforms.toolchain import (
    NEXTPNR_LOG,
    NEXTPNR_REPORT,
    ClockTiming,
    Usage,
    name_clocks,
    place_and_route,
)
from pixelwire.platforms.ulx3s import Ulx3sPlatform
from pixelwire.spec.errors import InputError, ToolError
from pixelwire.spec.outputs import check_writable, write_file
from pixelwire.spec.rigs.boards import Board, find_board
from pixelwire.spec.units import format_frequency

DEFAULT_SEED = 1
YOSYS_LOG = "yosys.log"
LOGS = (YOSYS_LOG, NEXTPNR_LOG, NEXTPNR_REPORT)
_PACKED = "packed.part"
_PLATFORMS = {"icebreaker": IcebreakerPlatform, "ulx3s": Ulx3sPlatform, "colorlight": ColorlightPlatform}

Progress = Callable[[str], None]


@dataclass(frozen=True)
class Bitstream:
    """A finished build."""

    path: Path
    cells: dict[str, Usage]
    """How many logic cells, RAMs and so on are used, of how many."""
    clocks: dict[str, ClockTiming]
    """Each clock's constraint and Fmax. The PLL's is named `sync`."""


def platform_for(board: str | Board, clock_hz: float | None = None) -> BoardPlatform:
    board = find_board(board)
    return _PLATFORMS[family(board)](board, round(clock_hz or board.clock_hz))


class Project:
    """A design elaborated for a platform, and the steps that take it to a bitstream in `folder`."""

    def __init__(self, design: Any, platform: BoardPlatform, folder: Path, *, placer: str = "heap") -> None:
        self._placer = placer
        self.platform = platform
        self.folder = folder
        # Without source positions, the result is the same wherever Pixelwire is installed.
        plan = platform.prepare(design, emit_src=False, **platform.tools.overrides)
        unwanted = ("build_top.", "top.debug.")
        self._files = {name: text for name, text in plan.files.items() if not name.startswith(unwanted)}

    def build(self, seed: int, progress: Progress) -> tuple[bytes, dict[str, Usage], dict[str, ClockTiming]]:
        """The bitstream's bytes, with its cells and clocks. Missed timing is a `ToolError`."""
        progress("Synthesising")
        self.synthesise()
        progress("Placing and routing")
        cells, clocks = self.route(seed)
        self._check_timing(clocks)
        progress("Packing the bitstream")
        return self.pack(), cells, clocks

    def pack(self) -> bytes:
        tools, packed = self.platform.tools, self.folder / _PACKED
        arguments = [_PACKED if word == tools.bitstream else word for word in tools.packer_arguments.split()]
        try:
            self.platform.mend(self.folder / tools.routed)
            run_tool(tools.packer, arguments, cwd=self.folder)
            return packed.read_bytes()
        finally:
            packed.unlink(missing_ok=True)
            (self.folder / tools.routed).unlink()

    def remove_sources(self) -> None:
        for name in (*self._files, "top.json"):
            (self.folder / name).unlink(missing_ok=True)

    def synthesise(self) -> None:
        """Write the netlist, `top.json`."""
        prepare_folder(self.folder)
        for name, content in self._files.items():
            write_file(self.folder / name, content)
        # Yosys keeps its own log, since what it prints stops once ABC has run.
        run_tool("yosys", ["-q", "-l", YOSYS_LOG, "top.ys"], cwd=self.folder)

    def route(self, seed: int) -> tuple[dict[str, Usage], dict[str, ClockTiming]]:
        tools = self.platform.tools
        arguments = [*tools.router_arguments.split(), "--placer", self._placer]
        fit = place_and_route(tools.router, arguments, cwd=self.folder, seed=seed)
        cells = {
            name: fit.cells[kind] for kind, name in self.platform.cell_names.items() if kind in fit.cells
        }
        return cells, name_clocks(fit.clocks, self.platform.clocks)

    def _check_timing(self, clocks: dict[str, ClockTiming]) -> None:
        for name, clock in clocks.items():
            if clock.margin < 0:
                (self.folder / self.platform.tools.routed).unlink(missing_ok=True)
                raise ToolError(
                    f"Timing failed, so there is no bitstream: {name} must run at "
                    f"{format_frequency(clock.needed_hz)} and reaches {clock.fmax_hz / 1e6:.1f} MHz. "
                    f"Try a slower clock or another seed. The slowest path is in {self.folder / NEXTPNR_LOG}."
                )


def prepare_folder(folder: Path) -> None:
    """Make the folder, and remove the logs of an earlier build."""
    try:
        folder.mkdir(parents=True, exist_ok=True)
        for name in LOGS:
            check_writable(folder / name)
            (folder / name).unlink(missing_ok=True)
        (folder / YOSYS_LOG).touch()
    except OSError as error:
        raise InputError(f"Cannot build in {folder}: {error.strerror}. Choose another folder.") from None


@contextmanager
def superseding(*results: Path) -> Iterator[None]:
    """Surrounds a build that is to replace these files. If it is interrupted, they stay.

    A design that fails removes them, so that nobody flashes the old one in the belief that it is new.
    """
    for path in results:
        check_writable(path)
    try:
        yield
    except ToolError:
        for path in results:
            path.unlink(missing_ok=True)
        raise


def build_design(
    design: Any,
    *,
    out: str | Path,
    board: str | Board = "icebreaker",
    clock_hz: float | None = None,
    seed: int = DEFAULT_SEED,
    progress: Progress = lambda step: None,
) -> Bitstream:
    """Build an Amaranth design of your own into the folder `out`.

    Its `sync` domain comes from the PLL, with a power-on reset. In `elaborate`, `platform.clock_hz` is that
    clock, `platform.header("P1A1")` is a header pin's port, and `platform.request` has the rest of the board.

    Raises
    ------
    InputError
        If the PLL cannot make `clock_hz` exactly. Left out, it is the board's usual clock.
    ToolError
        If the design does not fit or misses timing. No bitstream is left.
    """
    platform, folder = platform_for(board, clock_hz), Path(out)
    project, path = Project(design, platform, folder), folder / platform.tools.bitstream
    with superseding(path):
        content, cells, clocks = project.build(seed, progress)
    write_file(path, content)
    return Bitstream(path, cells, clocks)
