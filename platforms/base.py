"""What every board's platform adds to Amaranth's: its clock, a power-on reset and header pins by name."""

from abc import abstractmethod
from collections.abc import Sequence
from pathlib import Path
from typing import Any, ClassVar, Literal, NamedTuple

from amaranth import ClockDomain, Fragment, Module, Signal
from amaranth.build import Attrs, Clock, Pins, Platform, Resource, ResourceError, Subsignal
from amaranth.lib import io
from amaranth.lib.cdc import FFSynchronizer

from pixelwire.gateware.ram import BlockRam
from pixelwire.platforms.block_rams import RamLayout
from pixelwire.spec.boards.clocks import check_clock
from pixelwire.spec.errors import InputError
from pixelwire.spec.rigs.boards import Board
from pixelwire.spec.settings.shape import Shape

RESET_SECONDS = 15e-6
"""The least that reset outlasts the PLL's lock. An iCE40's block RAM reads zero for its first 3 µs."""

Pull = Literal["up", "down"]


class Tools(NamedTuple):
    """How to make `top.json`, the netlist, and take it to a bitstream. No argument has a space in it."""

    overrides: dict[str, str]
    """Changes to Amaranth's script for Yosys."""
    router: str
    router_arguments: str
    routed: str
    packer: str
    packer_arguments: str
    bitstream: str
    packages: tuple[str, ...]
    """What brings the router and the packer."""
    extra: str = ""
    """The extra of Pixelwire that installs those, if they do not come with it."""
    edits_routed: bool = False
    """Settings are written into `routed`, which is then packed, and not into the bitstream."""


class BoardPlatform(Platform):
    """A board whose `sync` domain runs at `clock_hz`, from its PLL or straight from its oscillator.

    Raises
    ------
    InputError
        If the board cannot make that clock exactly.
    """

    cell_names: ClassVar[dict[str, str]]
    """Plain names for the kinds of cell that can run out."""
    ram_layout: ClassVar[RamLayout]
    placer_arguments = "--placer heap"
    """For nextpnr. `finish_constraints` may choose others, once it has seen the design."""
    resources: Any = ()
    connectors: Any = ()

    def __init__(self, board: Board, clock_hz: int) -> None:
        check_clock(board, clock_hz)
        self.board = board
        self.clock_hz = clock_hz
        self.clocks: dict[str, int] = {}
        """The clocks whose constraints nextpnr must confirm, by the names to report them under."""
        self.spacers: dict[str, int] = {}
        """How many cells of each kind `finish_constraints` has added, only to take up room."""
        self._given_out: set[str] = set()
        self._oscillator = f"clk{round(board.oscillator.hertz / 1e6)}"
        super().__init__()
        self.add_resources([each for each in self._resources() if (each.name, 0) not in self.resources])

    @property
    def device(self) -> str:
        return self.board.device.part

    @property
    def package(self) -> str:
        return self.board.device.package

    def _resources(self) -> Sequence[Resource]:
        """The oscillator and the UART, under the names that amaranth-boards gives them."""
        resources = []
        if pin := self.board.oscillator.pin:
            clock, attributes = Clock(self.board.oscillator.hertz), self.pin_attributes(pin, None)
            resources.append(Resource(self._oscillator, 0, Pins(pin, dir="i"), clock, attributes))
        if uart := self.board.uart:
            signals = (
                Subsignal(role, Pins(pin, dir=direction), self.pin_attributes(pin, "up"))
                for role, pin, direction in zip(uart._fields, uart, "io", strict=True)
            )
            resources.append(Resource("uart", 0, *signals))
        return resources

    def header(self, name: str, *, pull: Pull | None = None) -> Any:
        """The port of a header pin such as `P1A1` or `gp0`, for any of `amaranth.lib.io`'s buffers."""
        pin = self.board.find_pin(name)
        return self.port(pin, self.package_pin(pin), pull=pull)

    def port(self, name: str, package_pin: str, *, pull: Pull | None = None) -> Any:
        """The port of any pin of the FPGA. `name` is what the netlist calls it."""
        number = sum(other == name for other, _ in self.resources)  # a header pin can have any name
        self.add_resources(
            [Resource(name, number, Pins(package_pin), self.pin_attributes(package_pin, pull))]
        )
        self._given_out.add(package_pin)
        return self.request(name, number, dir="-")

    def package_pin(self, pin: str) -> str:
        """The FPGA's pin behind a header pin."""
        return self.board.package_pin(pin)

    def oscillator_port(self) -> Any:
        return self.request(self._oscillator, dir="-")

    def has_given_out(self, header_pin: str) -> bool:
        """Whether `header` or `port` has been asked for this pin."""
        return self.package_pin(header_pin) in self._given_out

    def constrain(self, name: str, port: Any, hertz: int) -> None:
        """Have the clock that enters at `port` checked at `hertz`."""
        self.add_clock_constraint(port.io, hertz)
        self.clocks[name] = hertz

    def prepare(self, elaboratable: Any, name: str = "top", **overrides: Any) -> Any:
        """Adds the pins that the board needs held or pulled, unless the design has taken them."""
        fragment, board = Fragment.get(elaboratable, self), self.board
        for pin in (*board.hold_high, *board.hold_low, *self.pulled_up()):
            try:
                port = self.port(f"held_{pin}", pin, pull="up" if pin in board.pull_up else None)
            except ResourceError:
                continue
            m = Module()
            m.submodules.pad = pad = io.Buffer("i" if pin in board.pull_up else "o", port)
            if pin not in board.pull_up:
                m.d.comb += pad.o.eq(pin in board.hold_high)
            fragment.add_subfragment(Fragment.get(m, self), f"held_pin_{pin}")
        # The tools' options can depend on what the design has asked for.
        return super().prepare(fragment, name, **self.tools.overrides | overrides)

    def pulled_up(self) -> Sequence[str]:
        """Those of the board's `pull_up` pins that the FPGA would not pull up by itself."""
        return self.board.pull_up

    def create_missing_domain(self, name: str) -> Module | None:
        if name != "sync":
            return None
        self.clocks["sync"] = self.clock_hz
        sync, locked = ClockDomain("sync"), Signal(name="locked")
        source = self.clock_source(sync.clk, locked)
        m = Module()
        steady = Signal()
        m.domains.sync = sync
        m.domains.power_on = power_on = ClockDomain(reset_less=True, local=True)
        m.submodules.pll = source
        m.submodules.lock = FFSynchronizer(locked, steady, o_domain="power_on")

        timer = Signal(round(self.reset_seconds * self.clock_hz).bit_length() + 1)
        with m.If(~steady):
            m.d.power_on += timer.eq(0)
        with m.Elif(~timer[-1]):
            m.d.power_on += timer.eq(timer + 1)
        m.d.comb += [power_on.clk.eq(sync.clk), sync.rst.eq(self.reset_register(m, timer[-1]))]
        return m

    def reset_register(self, m: Module, settled: Any) -> Any:
        """The reset of the whole design. It is high from configuration until the cycle after `settled`."""
        resetting = Signal(init=1)
        m.d.power_on += resetting.eq(~settled)
        return resetting

    @property
    def reset_seconds(self) -> float:
        return RESET_SECONDS

    @property
    @abstractmethod
    def tools(self) -> Tools: ...

    @abstractmethod
    def clock_source(self, clock: Any, locked: Any) -> Any:
        """The cells that drive `clock` and `locked` from the board's oscillator."""

    @abstractmethod
    def pin_attributes(self, package_pin: str, pull: Pull | None) -> Attrs: ...

    @abstractmethod
    def registered_output(self, port: Any, level: Any, *, idle: bool = False, enable: Any = None) -> Any:
        """A register at the pin. It drives `idle` from configuration until the first clock edge.

        `io.FFBuffer` would float or drive low until then, which is a pulse to an inverted lane.
        With `enable`, the pin is driven only while that is high.
        """

    def configuration_clock(self, level: Any) -> Any:
        """A register that drives the flash's clock, on an FPGA where that is no ordinary pin."""
        raise InputError(f"The {self.board.name}'s flash needs `sck`, the pin of its clock.")

    def frame_ram(self, size: int) -> Any:
        """A component whose `bus` is what the controller's store needs, in the board's largest RAM."""
        return BlockRam(size=size)

    def finish_constraints(self, netlist: Path) -> None:
        """Change the router's constraints, in the netlist or beside it, where they depend on its names."""

    def untimed_blocks(self, netlist: Path) -> list[str]:
        """The cells whose delay nextpnr would leave out, by name."""
        return []

    def mend(self, routed: Path) -> None:
        """Change the router's result where the packer could not take it."""

    def phy(self, shape: Shape) -> Any:
        """The cells of the board's Ethernet PHY, as a `Phy`."""
        raise InputError(f"The {self.board.name} has no Ethernet.")
