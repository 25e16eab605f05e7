"""The designs that `pixelwire build` offers: a core, and the pins that it takes on a board."""

from abc import ABC, abstractmethod
from copy import copy
from typing import Any, NamedTuple, Self

from amaranth import Elaboratable, Module
from amaranth.lib import io, wiring

from pixelwire.gateware.controller import Controller
from pixelwire.gateware.led import Led, Repeater
from pixelwire.gateware.pipeline import later
from pixelwire.platforms.base import BoardPlatform, Pull
from pixelwire.platforms.block_rams import Image, placeholders
from pixelwire.spec import Rig
from pixelwire.spec.chips.chip import CHANNELS, Chip
from pixelwire.spec.chips.decoding import CLOCK_TOLERANCE
from pixelwire.spec.errors import InputError
from pixelwire.spec.rigs.boards import Board, SpiPins
from pixelwire.spec.rigs.ethernet_pins import is_common
from pixelwire.spec.rigs.rig import FrameRate
from pixelwire.spec.rigs.without import OPTIONAL_PARTS
from pixelwire.spec.settings.image import table_image
from pixelwire.spec.settings.shape import Shape
from pixelwire.spec.units import format_frequency, format_number

_USB = "USB"
_SPI_PULLS: dict[str, Pull | None] = {"cs": "up", "copi": None, "cipo": None, "sck": "down"}
"""With no host attached, the bus stays deselected."""
_SETTLING_CYCLES = 2
"""From a lane's new resting level in the settings to that level in its pin's register."""


class PinUse(NamedTuple):
    """A row of the pin table."""

    signal: str
    header: str
    fpga_pin: str
    detail: str


class Design(Elaboratable, ABC):
    """A top level. Elaborating it fills `pins`, so the table is what was really connected."""

    name: str

    def __init__(self, board: Board, clock_hz: int) -> None:
        self.board = board
        self.clock_hz = clock_hz
        self.pins: list[PinUse] = []
        self.warnings: list[str] = []
        self.parts: list[str] = []
        self.without: list[str] = []
        """The parts of a controller that are built, and those that are left out."""
        self.frame_rate: FrameRate | None = None
        self.image: Image = {}
        """The power-up settings, which are written into the block RAMs after routing."""
        self.constants: Image = {}
        """Settings that are part of the logic, in a design that has no `image`."""

    @property
    @abstractmethod
    def shape(self) -> object:
        """All that the logic depends on, bar the settings. Its `repr` is the same in every run."""

    def blank(self) -> Self:
        """What is routed: the same design, with placeholders for its settings."""
        other = copy(self)
        other.image = placeholders(self.image)
        return other

    def settings_pins(self, platform: BoardPlatform) -> list[PinUse]:
        """The first rows of `pins`: those that can differ between two designs of one shape."""
        return []

    def elaborate(self, platform: BoardPlatform) -> Module:
        m = Module()
        self.pins = self.settings_pins(platform)
        self.connect(m, platform)
        # An idle pin could feed noise to a strip. But another part or an SPI host may be driving these:
        unsafe = {*self.board.shared_pins, *(self.board.header_spi or ())}
        for pin in self.board.pins:
            if pin not in unsafe and not platform.has_given_out(pin):
                _hold(m, pin, platform.header(pin), 0)
        return m

    @abstractmethod
    def connect(self, m: Module, platform: BoardPlatform) -> None: ...

    def _list(self, signal: str, header: str, port: Any, detail: str) -> Any:
        self.pins.append(PinUse(signal, header, " ".join(pin.name for pin in port.io.metadata), detail))
        return port

    def _output(
        self,
        m: Module,
        platform: BoardPlatform,
        signal: str,
        pin: str,
        level: Any,
        detail: str,
        idle: bool = False,
    ) -> None:
        port = self._list(signal, pin, platform.header(pin), detail)
        _add_pad(m, pin, platform.registered_output(port, level, idle=idle))


class ControllerDesign(Design):
    """A rig's controller, with its frame memory, lanes and link. What is built depends only on its shape."""

    name = "controller"

    def __init__(self, rig: Rig) -> None:
        super().__init__(rig.board, rig.clock_hz)
        self.rig = rig
        self.warnings = rig.warnings()
        self.parts = self.shape.part_names
        usual = [name for name in OPTIONAL_PARTS if name != "flash" or rig.board.usually_has_flash]
        self.without = [name for name in usual if name not in self.parts]
        self.frame_rate = rig.frame_rate()
        settings = table_image(rig, self.shape)
        self.image, self.constants = (settings, {}) if self.shape.configurable else ({}, settings)

    @property
    def shape(self) -> Shape:
        return self.rig.build_shape

    def settings_pins(self, platform: BoardPlatform) -> list[PinUse]:
        uses = []
        for index, lane in enumerate(self.rig.lanes):
            facts = (lane.name, f"{lane.pixels} × {lane.chip.name}", lane.order, "inverted" * lane.invert)
            detail = ", ".join(filter(None, (*facts, "on every header" * is_common(lane.pin))))
            uses.append(PinUse(f"lane {index}", lane.pin, platform.package_pin(lane.pin), detail))
        return uses

    def connect(self, m: Module, platform: BoardPlatform) -> None:
        m.submodules.controller = controller = Controller(
            shape=self.shape, image=self.image or self.constants
        )
        m.submodules.ram = ram = platform.frame_ram(self.shape.memory)
        wiring.connect(m, controller.ram, ram.bus)
        self._connect_lanes(m, platform, controller)
        if self.shape.phy:
            self._connect_phy(m, platform, controller)
        if self.shape.has_uart:
            self._connect_uart(m, platform, controller)
        if self.shape.link == "spi":
            self._connect_spi(m, platform, controller)
        if self.shape.flash:
            self._connect_flash(m, platform, controller)
        if pin := self.shape.sense:
            port = self._list(
                "sense", pin, platform.header(pin, pull="down"), "the return wire, 3.3 V at most"
            )
            m.d.comb += controller.sense.eq(_read(m, "sense", port))

    def _connect_lanes(self, m: Module, platform: BoardPlatform, controller: Controller) -> None:
        """Every pin of the shape, since a later rig may put a lane on any of them."""
        for pin, level, in_use in zip(self.shape.pins, controller.lanes, controller.in_use, strict=True):
            idle = pin in self.shape.starts_high
            if pin in (self.board.header_spi or ()) and not idle:  # an SPI host may be wired to it
                port, enable = platform.header(pin, pull="down"), later(m, in_use, _SETTLING_CYCLES)
            else:
                port, enable = platform.header(pin), None
            _add_pad(m, pin, platform.registered_output(port, level, idle=idle, enable=enable))

    def _connect_phy(self, m: Module, platform: BoardPlatform, controller: Controller) -> None:
        m.submodules.phy = phy = platform.phy(self.shape)
        wiring.connect(m, controller.phy, phy.pins)
        m.d.comb += phy.led.eq(controller.led)
        for use in phy.uses:
            self._list(*use)

    def _connect_flash(self, m: Module, platform: BoardPlatform, controller: Controller) -> None:
        """Each of its wires has one register, as the controller expects."""
        flash, button, pins = self.board.flash, self.board.button, controller.flash
        assert flash

        def port(role: str, detail: str = "", pull: Pull | None = None) -> Any:
            found = platform.port(f"flash_{role}", getattr(flash, role), pull=pull)
            return self._list(f"flash {role.upper()}", "", found, detail)

        own = f"writes only from {flash.start:#x} to {flash.end - 1:#x}"
        _add_pad(m, "flash_cs", platform.registered_output(port("cs", own), pins.cs_n, idle=True))
        if flash.sck:
            _add_pad(m, "flash_sck", platform.registered_output(port("sck"), pins.sck))
        else:
            _add_pad(m, "flash_sck", platform.configuration_clock(pins.sck))
        _add_pad(m, "flash_copi", platform.registered_output(port("copi"), pins.copi))
        m.d.comb += pins.cipo.eq(_add_pad(m, "flash_cipo", io.FFBuffer("i", port("cipo", pull="up"))).i)
        for package_pin in flash.hold_high:
            _hold(m, f"flash_{package_pin}", platform.port(f"flash_{package_pin}", package_pin), 1)
        if button:
            found = platform.port("button", button.pin, pull="down" if button.pressed_high else "up")
            level = _read(m, "button", self._list("button", "", found, ""))
            m.d.comb += controller.button.eq(level if button.pressed_high else ~level)

    def _connect_uart(self, m: Module, platform: BoardPlatform, controller: Controller) -> None:
        uart = platform.request("uart", dir="-")
        where = _USB if self.board.usb else ""
        self._list("UART RX", where, uart.rx, f"{self.shape.baud} baud")
        self._list("UART TX", where, uart.tx, "")
        m.d.comb += controller.rx.eq(_read(m, "rx", uart.rx))
        _add_pad(m, "tx", platform.registered_output(uart.tx, controller.tx, idle=True))

    def _connect_spi(self, m: Module, platform: BoardPlatform, controller: Controller) -> None:
        header = self.board.header_spi if self.shape.spi_on_header else None
        details = SpiPins(
            "active low", "from the host", "to the host", f"mode 0, up to {format_frequency(self.rig.spi_hz)}"
        )
        ports = {}
        for role, detail in details._asdict().items():
            pin = getattr(header, role) if header else _USB
            package_pin = platform.package_pin(pin) if header else getattr(self.board.usb_spi, role)
            port = platform.port(role, package_pin, pull=_SPI_PULLS[role])
            ports[role] = self._list(f"SPI {role.upper()}", pin, port, detail)
        if not header:
            for package_pin in self.board.usb_spi_neighbours:
                _hold(m, f"select_{package_pin}", platform.port(f"select_{package_pin}", package_pin), 1)

        platform.constrain("sck", ports["sck"], self.rig.spi_hz)
        cipo = _add_pad(m, "cipo", io.Buffer("o", ports["cipo"]))
        m.d.comb += [
            controller.sck.eq(_read(m, "sck", ports["sck"])),
            controller.cs_n.eq(_read(m, "cs", ports["cs"])),
            controller.copi.eq(_read(m, "copi", ports["copi"])),
            cipo.o.eq(controller.cipo),
            cipo.oe.eq(~controller.cs_n),  # the bus is shared
        ]


class LedDesign(Design):
    """The board as one LED of a chain or, with `repeater`, as a link in it that keeps nothing."""

    def __init__(self, board: Board, chip: Chip, clock_hz: int, *, repeater: bool = False) -> None:
        if board.outputs_only:
            raise InputError(
                f"The {board.name}'s header pins are all outputs, so it cannot read an LED's data."
            )
        if len(board.pins) < (needed := 3 if repeater else 3 + chip.channels):
            raise InputError(
                f"This design takes the first {needed} of a board's pins, and the {board.name} has "
                f"{len(board.pins)}. Add more to `pins` in its file."
            )
        if board.oscillator.tolerance > float(CLOCK_TOLERANCE):
            raise InputError(
                f"This design needs a clock within {float(CLOCK_TOLERANCE):.0%}, and the {board.name}'s "
                f"may be off by {format_number(100 * board.oscillator.tolerance)}%. Use a crystal."
            )
        super().__init__(board, clock_hz)
        self.name = "repeater" if repeater else "led"
        self.chip = chip

    @property
    def shape(self) -> object:
        return self.clock_hz, self.chip

    def connect(self, m: Module, platform: BoardPlatform) -> None:
        kind = Repeater if self.name == "repeater" else Led
        m.submodules.core = core = kind(chip=self.chip, clock_hz=self.clock_hz)
        members = core.signature.members
        pull: Pull = "up" if self.chip.idles_high else "down"
        # A signal keeps its pin whichever of the others exist.
        din, backup, dout, *pwm = self.board.pins
        for name, pin, detail in (
            ("din", din, f"{self.chip.name} data"),
            ("bin", backup, "the backup input"),
        ):
            if name in members:
                port = self._list(name.upper(), pin, platform.header(pin, pull=pull), detail)
                m.d.comb += getattr(core, name).eq(_read(m, name, port))
        self._output(m, platform, "DOUT", dout, core.dout, "reshaped", self.chip.idles_high)
        if "pwm" in members:
            for letter, pin, level in zip(CHANNELS, pwm, core.pwm, strict=False):
                self._output(m, platform, f"PWM {letter}", pin, level, "high when lit")


def _add_pad(m: Module, name: str, pad: Any) -> Any:
    name += "_pad"
    while hasattr(m.submodules, name):  # a board file can call a header pin `tx`, say
        name += "_"
    m.submodules[name] = pad
    return pad


def _read(m: Module, name: str, port: Any) -> Any:
    return _add_pad(m, name, io.Buffer("i", port)).i


def _hold(m: Module, name: str, port: Any, level: int) -> None:
    m.d.comb += _add_pad(m, name, io.Buffer("o", port)).o.eq(level)
