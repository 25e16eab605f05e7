"""Current gains: the levels that a frame sets, and what a chip's levels mean."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple, Self

from pixelwire.spec.errors import InputError

MAX_GAIN_BITS = 8


class _Colours(NamedTuple):
    red: int
    green: int
    blue: int
    standby: bool = False


class Gain(_Colours):
    """A current level for each channel, and the standby flag.

    It unpacks as `(red, green, blue, standby)`. The whites are keywords and attributes only. One that is
    left out takes the lowest of the three colours' levels, so `Gain(8, 8, 8)` suits any number of channels.
    """

    white: int | None = None
    white2: int | None = None

    def __new__(
        cls,
        red: int,
        green: int,
        blue: int,
        standby: bool = False,
        *,
        white: int | None = None,
        white2: int | None = None,
    ) -> Self:
        self = super().__new__(cls, red, green, blue, standby)
        vars(self).update(white=white, white2=white2)
        return self

    @classmethod
    def of(cls, gain: Sequence[Any]) -> "Gain":
        """A `Gain` as it is, or one from a plain `(red, green, blue)` or `(red, green, blue, standby)`."""
        return gain if isinstance(gain, Gain) else Gain(*gain)

    @classmethod
    def from_levels(cls, levels: Sequence[int], standby: bool = False) -> Self:
        """The gain with these three to five levels, in the order of `CHANNELS`."""
        red, green, blue, *whites = levels
        return cls(red, green, blue, standby, **dict(zip(("white", "white2"), whites, strict=False)))

    def levels(self, channels: int) -> tuple[int, ...]:
        """The level of each of so many channels, in the order of `CHANNELS`."""
        colours = self.red, self.green, self.blue
        whites = (min(colours) if level is None else level for level in (self.white, self.white2))
        return (*colours, *whites)[:channels]

    def as_option(self) -> str:
        """The levels that were given, as `--gain` takes them: `8,8,6`."""
        channels = 5 if self.white2 is not None else 3 if self.white is None else 4
        return ",".join(map(str, self.levels(channels)))

    def _replace(self, **changes: Any) -> Self:
        return type(self)(**(self._asdict() | vars(self) | changes))

    __replace__ = _replace

    def __setattr__(self, name: str, value: object) -> None:
        raise AttributeError(f"A Gain cannot be changed. Use _replace({name}=...).")

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, tuple):
            return NotImplemented
        return tuple(self) == tuple(other) and self.levels(5) == Gain.of(other).levels(5)

    def __ne__(self, other: object) -> bool:
        return not self == other

    __hash__ = _Colours.__hash__

    def __repr__(self) -> str:
        whites = "".join(f", {name}={level}" for name, level in vars(self).items() if level is not None)
        return f"{super().__repr__()[:-1]}{whites})"


@dataclass(frozen=True, kw_only=True)
class Gains:
    """The gain levels that a chip offers. All its channels share them."""

    milliamps: tuple[float, ...]
    """A channel's current at each level."""
    recommended: int
    """The default level. A higher one must be asked for knowingly."""
    has_standby: bool = False

    def __post_init__(self) -> None:
        count = len(self.milliamps)
        rising = all(low < high for low, high in zip((0, *self.milliamps), self.milliamps, strict=False))
        if not 1 <= self.bits <= MAX_GAIN_BITS or count != 1 << self.bits or not rising:
            raise InputError(
                "milliamps lists a rising current for each gain level: 16 of them for a gain of 4 bits, "
                f"32 for 5 bits, and so on from 2 to {1 << MAX_GAIN_BITS}."
            )
        if not 0 <= self.recommended <= self.highest:
            raise InputError(f"The recommended level is 0 to {self.highest}, not {self.recommended}.")

    @property
    def highest(self) -> int:
        return len(self.milliamps) - 1

    @property
    def bits(self) -> int:
        """The width of one channel's level."""
        return self.highest.bit_length()

    @property
    def default_gain(self) -> Gain:
        return Gain(self.recommended, self.recommended, self.recommended)


def even_steps(first: float, last: float, levels: int) -> tuple[float, ...]:
    """A table of currents that rise evenly."""
    return tuple(round(first + (last - first) * level / (levels - 1), 3) for level in range(levels))
