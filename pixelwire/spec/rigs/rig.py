"""A rig: a board, its link, and the LEDs on each lane."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import accumulate
from pathlib import Path
from typing import Any, Literal, NamedTuple, Self

from pixelwire.spec import protocol
from pixelwire.spec.chips.catalogue import find_chip
from pixelwire.spec.chips.chip import CHANNELS, Chip, check_order
from pixelwire.spec.chips.timing import solve
from pixelwire.spec.errors import InputError, unknown
from pixelwire.spec.rigs.boards import Board, SpiPins, find_board
from pixelwire.spec.units import format_frequency

DEFAULT_BAUD = 3_000_000
MIN_BAUD = 300
MIN_CYCLES_PER_UART_BIT = 4
SPI_HZ = 30_000_000
MIN_SPI_CLOCK_HZ = 48_000_000
MAX_CHIPS = 4
MAX_SLOTS = 32
MAX_BLANK_SECONDS = 3600
_FETCH_CYCLES_PER_LANE = 4
_FETCH_OVERHEAD = 24
REPLY_DELAY_SECONDS = 0.020
"""The longest reply delay that streaming plans for: a USB serial chip's 16 ms timer, and a little more."""


@dataclass(frozen=True)
class Lane:
    """One chain of LEDs on one pin. `docs/rigs.md` explains each field."""

    chip: Chip
    pixels: int
    order: str = ""
    """The colour order on the wire. Left empty, it is the chip's."""
    pin: str = ""
    """Left empty, it is the board's next free pin."""
    invert: bool = False
    name: str = ""
    reverse: bool = False
    skip: int = 0
    """Leading LEDs that layouts leave dark. They count among `pixels`."""
    max_current_ma: float | None = None

    def __post_init__(self) -> None:
        object.__setattr__(self, "order", check_order(self.order or self.chip.order, self.chip.channels))
        if self.pixels < 1:
            raise InputError(f"A lane's pixels must be 1 or more, not {self.pixels}.")
        if not 0 <= self.skip < self.pixels:
            raise InputError(
                f"A lane of {self.pixels} pixels can skip 0 to {self.pixels - 1}, not {self.skip}."
            )

    @property
    def bytes(self) -> int:
        return self.pixels * self.chip.pixel_bytes

    @property
    def columns(self) -> list[int]:
        """The frame's column for each channel on the wire."""
        return [CHANNELS.index(letter) for letter in self.order]


def lane_slices(lanes: Sequence[Lane]) -> list[slice]:
    """Each lane's rows of a frame."""
    ends = accumulate(lane.pixels for lane in lanes)
    return [slice(end - lane.pixels, end) for lane, end in zip(lanes, ends, strict=True)]


def frame_shape(lanes: Sequence[Lane]) -> tuple[int, int]:
    """A frame's (pixels, channels). Lanes with fewer channels ignore the last columns."""
    return sum(lane.pixels for lane in lanes), max(lane.chip.channels for lane in lanes)


def frame_depth(lanes: Sequence[Lane]) -> int:
    """The bits that a frame's values need. In a 16-bit frame, 8-bit lanes take the high byte."""
    return max(lane.chip.depth for lane in lanes)


def chips_of(lanes: Sequence[Lane]) -> tuple[Chip, ...]:
    """The different chips, in the order of their first lanes."""
    return tuple(dict.fromkeys(lane.chip for lane in lanes))


class FrameRate(NamedTuple):
    fps: float
    limit: Literal["LED wire", "link"]


@dataclass(frozen=True, kw_only=True)
class Rig:
    """All that a bitstream is built from, and all that a board tells the host about itself.

    Raises
    ------
    InputError
        If the board cannot drive these lanes. The message says what it could.
    """

    board: Board
    lanes: tuple[Lane, ...]
    link: str = "uart"
    baud: int = DEFAULT_BAUD
    spi_on_header: bool = False
    """SPI comes from header pins, not from the USB chip. Always so on a board whose USB chip has none."""
    clock_hz: int = 0
    """Left at 0, it is the board's usual clock."""
    blank_after: float | None = None
    """Seconds without a frame after which the gateware turns the LEDs off."""
    name: str = ""
    layout: str | Path | None = None
    """The default of `--layout`. A board remembers one such as `16x16`, but not a file's path."""
    axes: str | None = None
    """The default of `--axes`, such as `x,-z`. It goes with a layout file, which a board does not keep."""

    @classmethod
    def uniform(
        cls, chip: str | Chip, pixels: int, *, lanes: int = 1, board: str | Board = "icebreaker", **more: Any
    ) -> Self:
        """A rig of `lanes` equal lanes. Other keywords go to the constructor."""
        check_lane_count(find_board(board), lanes)
        return cls(board=find_board(board), lanes=(Lane(find_chip(chip), pixels),) * lanes, **more)

    def __post_init__(self) -> None:
        def settle(name: str, value: object) -> None:
            object.__setattr__(self, name, value)

        settle("link", self.link.casefold())
        settle("baud", round(self.baud) if self.link == "uart" else DEFAULT_BAUD)
        settle("clock_hz", round(self.clock_hz) or self.board.clock_hz)
        settle("spi_on_header", self.link == "spi" and (self.spi_on_header or not self.board.has_usb_spi))
        check_lane_count(self.board, len(self.lanes))
        settle("lanes", self._lanes_with_pins())
        self._check_chips()
        self._check_link()
        self._check_memory()
        if self.blank_after is not None:
            least = 2 * max(self.wire_seconds, self.link_seconds)
            if not least <= self.blank_after <= MAX_BLANK_SECONDS:
                raise InputError(
                    f"blank_after must be from two frames' time ({least:.3g} s) to an hour, "
                    f"not {self.blank_after:g} s."
                )

    @cached_property
    def chips(self) -> tuple[Chip, ...]:
        return chips_of(self.lanes)

    @cached_property
    def gain_chips(self) -> tuple[Chip, ...]:
        """The chips with a trailer. A frame packet begins with a gain word for each."""
        return tuple(chip for chip in self.chips if chip.trailer)

    @cached_property
    def shape(self) -> tuple[int, int]:
        """The (pixels, channels) of a frame."""
        return frame_shape(self.lanes)

    @property
    def pixels(self) -> int:
        return self.shape[0]

    @property
    def depth(self) -> int:
        return frame_depth(self.lanes)

    @cached_property
    def frame_bytes(self) -> int:
        """The pixel data of one frame."""
        return sum(lane.bytes for lane in self.lanes)

    @property
    def spi_pins(self) -> SpiPins | None:
        """The header pins that SPI takes, if any."""
        return self.board.header_spi if self.spi_on_header else None

    @cached_property
    def wire_seconds(self) -> float:
        """A frame's time on the slowest lane, reset included."""
        timings = {chip: solve(chip, self.clock_hz) for chip in self.chips}
        return max(timings[lane.chip].frame_seconds(lane.chip.frame_bits(lane.pixels)) for lane in self.lanes)

    @property
    def packet_bytes(self) -> int:
        """The most that one frame takes on the link."""
        return protocol.packet_bytes(protocol.GAIN_BYTES * len(self.gain_chips) + self.frame_bytes)

    @property
    def link_seconds(self) -> float:
        """A frame's time on the link, with SPI at its fastest."""
        return self.packet_bytes / (self.baud / 10 if self.link == "uart" else SPI_HZ / 8)

    def frame_rate(self, link_bytes_per_second: float | None = None) -> FrameRate:
        """The highest frame rate and what sets it, on this rig's link or on one of the given speed."""
        link = self.packet_bytes / link_bytes_per_second if link_bytes_per_second else self.link_seconds
        if link > self.wire_seconds:
            return FrameRate(1 / link, "link")
        return FrameRate(1 / self.wire_seconds, "LED wire")

    @cached_property
    def slots(self) -> int:
        """The frames that the board holds: two, and as many more as ride out a late reply and fit."""
        wanted = 2 + math.ceil(REPLY_DELAY_SECONDS * self.frame_rate().fps)
        return min(wanted, MAX_SLOTS, self.board.frame_memory // self.frame_bytes)

    def warnings(self) -> list[str]:
        """What will build, but may not work as wired."""
        by_warning: dict[str, list[str]] = {}
        for lane in self.lanes:
            if lane.pin in self.board.shared_pins:
                by_warning.setdefault(self.board.shared_pins[lane.pin], []).append(lane.pin)
        found = [f"{', '.join(pins)}: {warning}." for warning, pins in by_warning.items()]
        real_baud = _nearest_usb_baud(self.board.max_baud, self.baud)
        if self.link == "uart" and abs(real_baud / self.baud - 1) > 0.015:
            found.append(
                f"The {self.board.name}'s USB chip cannot make {self.baud} baud; its nearest is {real_baud}."
            )
        return found

    def _lanes_with_pins(self) -> tuple[Lane, ...]:
        users = dict.fromkeys(self.spi_pins or (), "SPI")
        named = [lane.pin and self.board.find_pin(lane.pin) for lane in self.lanes]
        for index, pin in enumerate(named):
            if pin in users:
                raise InputError(f"lane[{index}].pin: {pin} is already used by {users[pin]}. Choose another.")
            if pin:
                users[pin] = f"lane {index}"
        free = [pin for pin in self.board.pins if pin not in users]
        if len(free) < named.count(""):
            most = len(self.board.pins) - len(SpiPins._fields)
            raise InputError(f"With SPI on its header, the {self.board.name} has pins for {most} lanes.")
        return tuple(
            replace(lane, pin=pin or free.pop(0)) for lane, pin in zip(self.lanes, named, strict=True)
        )

    def _check_chips(self) -> None:
        if len(self.chips) > MAX_CHIPS:
            raise InputError(f"A board can mix up to {MAX_CHIPS} chips, and this rig has {len(self.chips)}.")
        if len({chip.name for chip in self.chips}) < len(self.chips):
            raise InputError("Two different chips in this rig have the same name. Rename one.")
        for chip in self.chips:
            # The gateware fetches a byte for every lane in the time that one byte takes on the wire.
            most = (8 * solve(chip, self.clock_hz).period - _FETCH_OVERHEAD) // _FETCH_CYCLES_PER_LANE
            if len(self.lanes) > most:
                raise InputError(
                    f"At {format_frequency(self.clock_hz)}, a rig with the {chip.name} can have "
                    f"{max(most, 0)} lanes, not {len(self.lanes)}. Use a faster clock."
                )

    def _check_link(self) -> None:
        if self.link not in ("uart", "spi"):
            raise unknown("link", self.link, ("uart", "spi"))
        most = min(self.board.max_baud, self.clock_hz // MIN_CYCLES_PER_UART_BIT)
        if self.link == "uart" and not MIN_BAUD <= self.baud <= most:
            raise InputError(
                f"The {self.board.name} at {format_frequency(self.clock_hz)} takes a baud from "
                f"{MIN_BAUD} to {most}, not {self.baud}."
            )
        if self.link == "spi" and self.clock_hz < MIN_SPI_CLOCK_HZ:
            raise InputError(
                f"SPI at {format_frequency(SPI_HZ)} needs a clock of {format_frequency(MIN_SPI_CLOCK_HZ)} "
                f"or more, not {format_frequency(self.clock_hz)}."
            )

    def _check_memory(self) -> None:
        room = self.board.frame_memory // 2
        if self.frame_bytes > room:
            most = room // sum(lane.chip.pixel_bytes for lane in self.lanes)
            raise InputError(
                f"{self.pixels:,} pixels are too many for the {self.board.name}: a frame of "
                f"{self.frame_bytes:,} bytes does not fit twice in its {self.board.frame_memory:,}. "
                f"The most that fits on {len(self.lanes)} such "
                f"lane{'s' * (len(self.lanes) > 1)} is {most} pixels a lane."
            )


def check_lane_count(board: Board, count: int) -> None:
    if not 1 <= count <= board.max_lanes:
        raise InputError(f"The {board.name} drives 1 to {board.max_lanes} lanes, not {count}.")


def _nearest_usb_baud(top: int, baud: int) -> int:
    """FTDI chips divide their top rate by 1, 1.5, or anything from 2 upward in eighths."""
    divisors = (1, 1.5, max(2, round(8 * top / max(baud, 1)) / 8))
    return min((round(top / divisor) for divisor in divisors), key=lambda real: abs(real - baud))
