"""From an Amaranth design to a bitstream that meets timing, with the yowasp tools alone."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any, NamedTuple

from pixelwire.gateware.yosys import run_tool
from pixelwire.platforms.base import BoardPlatform, Tools
from pixelwire.platforms.boards import platform_for
from pixelwire.platforms.router_watch import Progress, StallError
from pixelwire.platforms.toolchain import (
    NEXTPNR_LOG,
    NEXTPNR_REPORT,
    ClockTiming,
    Usage,
    name_clocks,
    place_and_route,
    tool_versions,
)
from pixelwire.spec.errors import InputError, ToolError, caution
from pixelwire.spec.outputs import check_writable, write_file
from pixelwire.spec.rigs.boards import Board
from pixelwire.spec.units import format_frequency

DEFAULT_SEED = 1
SEEDS_TO_TRY = 5
HOPELESS_MARGIN = -0.2
"""No seed makes up for so large a miss. A controller's Fmax varies by about a tenth among them."""
YOSYS_LOG = "yosys.log"
LOGS = (YOSYS_LOG, NEXTPNR_LOG, NEXTPNR_REPORT)
_NETLIST, _PACKED = "top.json", "packed.part"


@dataclass(frozen=True)
class Bitstream:
    """A finished build."""

    path: Path
    cells: dict[str, Usage]
    """How many logic cells, RAMs and so on are used, of how many."""
    clocks: dict[str, ClockTiming]
    """Each clock's constraint and Fmax. The main one is named `sync`."""
    seed: int = DEFAULT_SEED
    """The seed that made it."""


class Routing(NamedTuple):
    """The result of the seed that met timing."""

    seed: int
    cells: dict[str, Usage]
    clocks: dict[str, ClockTiming]


class Project:
    """A design elaborated for a platform, and the steps that take it to a bitstream in `folder`."""

    def __init__(self, design: Any, platform: BoardPlatform, folder: Path) -> None:
        self.platform = platform
        self.folder = folder
        # Without source positions, the result is the same wherever Pixelwire is installed.
        plan = platform.prepare(design, emit_src=False)
        unwanted = ("build_top.", "top.debug.")
        self._files = {name: text for name, text in plan.files.items() if not name.startswith(unwanted)}

    def build(self, first_seed: int, progress: Progress, *, strict: bool = True) -> tuple[bytes, Routing]:
        """The routed design, for `finished`, from the first seed that meets timing.

        A block that nextpnr cannot time is a `ToolError`. Without `strict`, it is a warning.
        """
        tool_versions(self.platform.tools)
        progress("Synthesising")
        self.synthesise()
        if untimed := self.platform.untimed_blocks(self.folder / _NETLIST):
            message = (
                "nextpnr cannot time a multiplier whose DSP block has no output register: "
                f"{', '.join(untimed)}. Put its whole result straight into a register with no reset."
            )
            if strict:
                raise ToolError(message)
            caution(message)
        try:
            routing = self._route_on_some_seed(first_seed, progress)
            progress("Packing the bitstream")
            tools = self.platform.tools
            self.platform.mend(routed := self.folder / tools.routed)
            if tools.edits_routed:
                return routed.read_bytes(), routing
            return _within_its_room(_pack(tools, self.folder), self.platform.board), routing
        finally:
            (self.folder / self.platform.tools.routed).unlink(missing_ok=True)

    def remove_sources(self) -> None:
        for name in (*self._files, _NETLIST):
            (self.folder / name).unlink(missing_ok=True)

    def synthesise(self) -> None:
        """Write the netlist, `top.json`."""
        prepare_folder(self.folder)
        for name, content in self._files.items():
            write_file(self.folder / name, content)
        # Yosys keeps its own log, since what it prints stops once ABC has run.
        run_tool("yosys", ["-q", "-l", YOSYS_LOG, "top.ys"], cwd=self.folder)
        self.platform.finish_constraints(self.folder / _NETLIST)

    def route(
        self, seed: int, progress: Progress = lambda step: None
    ) -> tuple[dict[str, Usage], dict[str, ClockTiming]]:
        """On this seed alone, whatever its timing."""
        tools = self.platform.tools
        arguments = f"{tools.router_arguments} {self.platform.placer_arguments}".split()
        fit = place_and_route(tools.router, arguments, cwd=self.folder, seed=seed, progress=progress)
        cells = {
            name: Usage(usage.used - self.platform.spacers.get(kind, 0), usage.available)
            for kind, name in self.platform.cell_names.items()
            if (usage := fit.cells.get(kind))
        }
        return cells, name_clocks(fit.clocks, self.platform.clocks)

    def _route_on_some_seed(self, first_seed: int, progress: Progress) -> Routing:
        misses: dict[int, str] = {}
        headline, remedy = (
            "Routing stalled",
            "Try another seed, or a smaller design. nextpnr's last words are",
        )
        for seed in range(first_seed, first_seed + SEEDS_TO_TRY):
            seed %= 2**31  # the most that `--seed` takes
            progress(f"Placing and routing, on seed {seed}")
            try:
                cells, clocks = self.route(seed, progress)
            except StallError as stall:
                misses[seed] = str(stall)
                progress(f"Seed {seed} stalled: {stall}")
                continue
            if all(clock.margin >= 0 for clock in clocks.values()):
                return Routing(seed, cells, clocks)
            name, worst = min(clocks.items(), key=lambda item: item[1].margin)
            misses[seed] = (
                f"{name} must run at {format_frequency(worst.needed_hz)} "
                f"and reaches {worst.fmax_hz / 1e6:.1f} MHz"
            )
            headline, remedy = "Timing failed", "Try a slower clock or another seed. The slowest path is"
            if worst.margin < HOPELESS_MARGIN:
                remedy = "No seed makes up so much, so try a slower clock. The slowest path is"
                break
            progress(f"Seed {seed} missed timing: {misses[seed]}")
        reasons = " ".join(f"On seed {seed}, {miss}." for seed, miss in misses.items())
        raise ToolError(
            f"{headline}, so there is no bitstream. {reasons} {remedy} in {self.folder / NEXTPNR_LOG}."
        )


def _pack(tools: Tools, folder: Path) -> bytes:
    arguments = [_PACKED if word == tools.bitstream else word for word in tools.packer_arguments.split()]
    try:
        run_tool(tools.packer, arguments, cwd=folder)
        return (folder / _PACKED).read_bytes()
    finally:
        (folder / _PACKED).unlink(missing_ok=True)


def _within_its_room(bitstream: bytes, board: Board) -> bytes:
    """Compression can lengthen what it is given, so a device's usual limit is not relied on."""
    if board.flash and board.flash.bitstream_at + len(bitstream) > board.flash.start:
        raise ToolError(
            f"This bitstream's {len(bitstream):,} bytes would reach the {board.name}'s saved settings, at "
            f"{board.flash.start:#x}. Raise `flash.start` in its board file."
        )
    return bitstream


def finished(routed: bytes, tools: Tools) -> bytes:
    """The bitstream of what `Project.build` gave, which for most families is that already."""
    if not tools.edits_routed:
        return routed
    with TemporaryDirectory(prefix="pixelwire-") as folder:
        write_file(Path(folder, tools.routed), routed)
        return _pack(tools, Path(folder))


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
    board: str | Path | Board = "icebreaker",
    clock_hz: float | None = None,
    seed: int = DEFAULT_SEED,
    progress: Progress = lambda step: None,
    allow_untimed: bool = False,
) -> Bitstream:
    """Build an Amaranth design of your own into the folder `out`.

    `board` is a built-in board's name, or a board file. The design's `sync` domain comes from the PLL, with a
    power-on reset. In `elaborate`, `platform.clock_hz` is that clock, `platform.header("P1A1")` is a header
    pin's port, and `platform.request` has the `uart` and, on an iCEBreaker or a ULX3S, the rest of the board.
    `seed` is the first to try. If it stalls or misses timing, the next ones are tried.

    Raises
    ------
    InputError
        If the PLL cannot make `clock_hz` exactly. Left out, it is the board's usual clock.
    ToolError
        If the design does not fit or misses timing. No bitstream is left. So it is for a multiplier that
        nextpnr cannot time, unless you judge that yourself: `allow_untimed` makes it an `InputWarning`.
    """
    platform, folder = platform_for(board, clock_hz), Path(out)
    project, path = Project(design, platform, folder), folder / platform.tools.bitstream
    with superseding(path):
        content, routing = project.build(seed, progress, strict=not allow_untimed)
        content = finished(content, platform.tools)
    write_file(path, content)
    return Bitstream(path, routing.cells, routing.clocks, routing.seed)
