"""What a datasheet says about an LED, as one record. Nothing else in Pixelwire knows a chip by name."""

from dataclasses import dataclass, field
from typing import NamedTuple

from pixelwire.spec.errors import InputError

CHANNELS = "RGBWC"
"""The columns of a frame: red, green, blue, white, and a second white."""
CHANNEL_NAMES = ("red", "green", "blue", "white", "white2")
"""The same, as the cores' ports name them."""

GAIN_BITS = 5
TRAILER_BITS = 16
TRAILER_FIELDS = {"R": GAIN_BITS, "G": GAIN_BITS, "B": GAIN_BITS, "standby": 1, "0": 1, "1": 1}
"""The fields that a trailer can have, and their widths. `0` and `1` are fixed bits."""


@dataclass(frozen=True)
class Window:
    """The limits of a duration in nanoseconds, both inclusive. `None` means that the sheet sets none."""

    min: int | None = None
    max: int | None = None

    def __post_init__(self) -> None:
        if self.min is not None and self.max is not None and self.min > self.max:
            raise InputError(f"A window's minimum, {self.min} ns, is above its maximum, {self.max} ns.")

    def __str__(self) -> str:
        if self.max is None:
            return "any" if self.min is None else f"at least {self.min} ns"
        return f"at most {self.max} ns" if self.min is None else f"{self.min} to {self.max} ns"


class Gain(NamedTuple):
    """What a trailer carries: a current level from 0 to 31 for each colour, and the standby flag."""

    red: int
    green: int
    blue: int
    standby: bool = False


@dataclass(frozen=True, kw_only=True)
class Trailer:
    """The 16 bits that end a frame on parts with a current gain.

    `layout` lists the fields, first bit first. `milliamps` is the channel current at each gain level, and
    `recommended` is the highest level that the sheet advises.
    """

    layout: tuple[str, ...]
    milliamps: tuple[float, ...]
    recommended: int

    def __post_init__(self) -> None:
        widths = [TRAILER_FIELDS.get(name, 0) for name in self.layout]
        if not all(widths) or sum(widths) != TRAILER_BITS or not {"R", "G", "B"} <= set(self.layout):
            raise InputError(
                f"A trailer's layout is R, G, B and one of standby, 0 or 1, not {list(self.layout)}."
            )
        levels = 1 << GAIN_BITS
        rising = all(low < high for low, high in zip((0, *self.milliamps), self.milliamps, strict=False))
        if len(self.milliamps) != levels or not rising:
            raise InputError(f"A trailer's milliamps are {levels} rising currents, one for each gain level.")
        if not 0 <= self.recommended < levels:
            raise InputError(f"A trailer's recommended level is 0 to {levels - 1}, not {self.recommended}.")

    @property
    def has_standby(self) -> bool:
        return "standby" in self.layout

    @property
    def default_gain(self) -> Gain:
        return Gain(self.recommended, self.recommended, self.recommended)

    def unpack(self, word: int) -> Gain:
        """The gain in a trailer whose first bit is bit 15 of `word`."""
        fields = {}
        for name in reversed(self.layout):
            word, fields[name] = divmod(word, 1 << TRAILER_FIELDS[name])
        return Gain(fields["R"], fields["G"], fields["B"], bool(fields.get("standby")))


def check_order(order: str, channels: int) -> str:
    """`order` in capitals, provided that it names each of `channels` channels once."""
    if sorted(order.upper()) != sorted(CHANNELS[:channels]):
        raise InputError(f"The colour order {order!r} must use each letter of {CHANNELS[:channels]} once.")
    return order.upper()


@dataclass(frozen=True, kw_only=True)
class Chip:
    """One LED part. It idles low, starts each bit high, and takes the top bit first."""

    name: str
    order: str
    """The channels as they go down the wire, in letters of `CHANNELS`."""
    depth: int = 8
    """Bits in a channel: 8 or 16."""
    t0h: Window
    t1h: Window
    t0l: Window
    t1l: Window
    period: Window = Window()
    nominal_period_ns: int = 1200
    """The solver sends no bit shorter than this, even where the windows would allow it."""
    reset_ns: int
    """The shortest low time that is sure to latch a frame."""
    trailer: Trailer | None = None
    channel_ma: float = 20
    """One channel at full brightness. A trailer's table takes its place."""
    idle_ma: float = 1
    channels_in_series: bool = False
    """The channels share one current, so white draws no more than red."""
    pwm_hz: int = 1200
    backup_input: bool = False
    power_on_lamp: bool = False
    """The sheet says that the blue lamp lights at power-up."""
    part_numbers: tuple[str, ...] = field(default=(), compare=False)
    sheet: str = field(default="defined by the user", compare=False)
    """The datasheet and revision that the figures follow."""
    second_hand: bool = field(default=False, compare=False)
    """The figures were quoted by others, not read from the maker's sheet."""
    assumptions: tuple[str, ...] = field(default=(), compare=False)
    """Our readings of what the sheet leaves open. No hardware has confirmed them."""

    def __post_init__(self) -> None:
        if not self.name.strip() or not self.name.isprintable():
            raise InputError(f"A chip's name must be printable text, not {self.name!r}.")
        if not 3 <= len(self.order) <= len(CHANNELS):
            raise InputError(f"A chip's order names 3 to {len(CHANNELS)} channels, not {self.order!r}.")
        object.__setattr__(self, "order", check_order(self.order, len(self.order)))
        if self.depth not in (8, 16):
            raise InputError(f"A chip's depth is 8 or 16 bits, not {self.depth!r}.")
        if not (self.t0h.min and self.t0h.max and self.t1h.min and self.t1h.max):
            raise InputError("A chip's t0h and t1h each need a minimum and a maximum.")
        if not (self.t0l.min and self.t1l.min):
            raise InputError("A chip's t0l and t1l each need a minimum.")
        if self.t0h.max > self.t1h.min:
            raise InputError(f"A chip's t0h ({self.t0h}) must not overlap its t1h ({self.t1h}).")
        longest_low = max(self.t0l.max or self.t0l.min, self.t1l.max or self.t1l.min)
        if self.reset_ns <= longest_low:
            raise InputError(
                f"A chip's reset_ns ({self.reset_ns}) must exceed the low time of a bit ({longest_low} ns)."
            )
        if self.trailer and self.channels != 3:
            raise InputError("A trailer has three gains, so its chip must have three channels.")

    @property
    def channels(self) -> int:
        return len(self.order)

    @property
    def pixel_bits(self) -> int:
        return self.channels * self.depth

    @property
    def pixel_bytes(self) -> int:
        return self.pixel_bits // 8

    @property
    def trailer_bits(self) -> int:
        return TRAILER_BITS if self.trailer else 0

    def frame_bits(self, pixels: int) -> int:
        """The bits on the wire for a lane of `pixels` LEDs, trailer included."""
        return pixels * self.pixel_bits + self.trailer_bits

    def check_gain(self, gain: Gain, *, allow_high: bool = False) -> Gain:
        """`gain`, provided that this chip can take it and that it is safe or knowingly high."""
        if self.trailer is None:
            raise InputError(f"The {self.name} has no current gain or standby. Dim it by brightness instead.")
        levels = gain[:3]
        if not all(level in range(1 << GAIN_BITS) for level in levels):
            raise InputError(f"A gain is three whole numbers from 0 to 31, not {levels}.")
        if gain.standby and not self.trailer.has_standby:
            raise InputError(f"The {self.name} has no standby mode. Send a black frame instead.")
        advised = self.trailer.recommended
        if max(levels) > advised and not allow_high:
            raise InputError(
                f"Gain {max(levels)} is above the {self.name}'s recommended {advised} "
                f"({self.trailer.milliamps[advised]} mA) and may overheat it. "
                "To go ahead, pass --allow-high-gain (allow_high_gain=True in Python)."
            )
        return Gain(int(gain.red), int(gain.green), int(gain.blue), bool(gain.standby))
