"""What some chips take before or after the pixels of a frame."""

import re
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

from pixelwire.spec.chips.channels import CHANNELS
from pixelwire.spec.chips.gain import Gain, Gains
from pixelwire.spec.errors import InputError

STANDBY = "standby"
MAX_FRAMING_BYTES = 16

_FIELDS = 'R, G, B, W, C, standby, fixed bits such as "0011" or "0xFF", complement, or complement:BYTES'


class FramingBit(NamedTuple):
    """Where one bit of a header or trailer comes from."""

    source: str | None
    """A letter of `CHANNELS` for that channel's gain level, `STANDBY`, or `None` for a constant 0."""
    index: int  # type: ignore[assignment]  # it hides a tuple's method, which nothing needs
    """Which bit of the source, where 0 is the lowest."""
    invert: bool


@dataclass(frozen=True, kw_only=True)
class Framing:
    """Whole bytes that go out once a frame. `layout` lists their fields, first bit first.

    | Field | Is |
    |---|---|
    | `R`, `G`, `B`, `W`, `C` | that channel's gain level, top bit first |
    | `standby` | one bit, high to sleep |
    | `0`, `1`, `0011`, `0xFF` | fixed bits |
    | `complement`, `complement:2` | all the bytes so far, or the last two, with every bit turned over |

    With gain fields, `milliamps` is a channel's current at each level, and its length sets their width.
    `recommended` is the default level, and the highest that is taken as safe.
    """

    layout: tuple[str, ...]
    milliamps: tuple[float, ...] = ()
    recommended: int = 0

    def __post_init__(self) -> None:
        if not 0 < self.size <= 8 * MAX_FRAMING_BYTES or self.size % 8:
            raise InputError(
                f"A {self.kind} is 1 to {MAX_FRAMING_BYTES} whole bytes, and the layout {list(self.layout)} "
                f"has {self.size} bits."
            )
        named = set(self.layout) & set(CHANNELS)
        if (named or self.has_standby or self.milliamps) and named != set(CHANNELS[: max(3, len(named))]):
            raise InputError(
                f"A {self.kind} with gains or standby needs the fields R, G and B, then W and C if the chip "
                f"has them, not {list(self.layout)}."
            )

    @property
    def kind(self) -> str:
        """`header` or `trailer`, for messages."""
        return type(self).__name__.lower()

    @cached_property
    def gains(self) -> Gains | None:
        if not self.channels:
            return None
        return Gains(milliamps=self.milliamps, recommended=self.recommended, has_standby=self.has_standby)

    @property
    def channels(self) -> int:
        """How many channels' gains it carries."""
        return len(set(self.layout) & set(CHANNELS))

    @property
    def has_standby(self) -> bool:
        return STANDBY in self.layout

    @property
    def default_gain(self) -> Gain:
        return Gain(self.recommended, self.recommended, self.recommended)

    @cached_property
    def fields(self) -> tuple[tuple[FramingBit, ...], ...]:
        """The bits of each field of the layout."""
        fields: list[tuple[FramingBit, ...]] = []
        earlier: list[FramingBit] = []
        for name in self.layout:
            fields.append(tuple(self._resolve(name, earlier)))
            earlier += fields[-1]
            if len(earlier) > 8 * MAX_FRAMING_BYTES:  # at once, since each complement can double it
                raise InputError(f"A {self.kind} is at most {MAX_FRAMING_BYTES} bytes.")
        return tuple(fields)

    @cached_property
    def bits(self) -> tuple[FramingBit, ...]:
        """Each bit, first bit first."""
        return tuple(bit for field in self.fields for bit in field)

    @property
    def size(self) -> int:
        """The number of bits."""
        return len(self.bits)

    def read(self, bits: Iterable[int]) -> Gain | None:
        """What an LED takes from these bits: their gain, or `None` if a complement is wrong."""
        received = [int(bit) for bit in bits]
        if any(received[later] == received[earlier] for later, earlier in self.complements.items()):
            return None
        return self.unpack(int("".join(map(str, received)), 2))

    def pack(self, gain: Gain | None = None) -> int:
        """The bits for this gain, or for the default one. The first on the wire is the top bit."""
        gain = gain or self.default_gain
        sources: dict[str | None, int] = {None: 0, STANDBY: gain.standby}
        sources.update(zip(CHANNELS, gain.levels(len(CHANNELS)), strict=True))
        word = 0
        for source, index, invert in self.bits:
            word = word << 1 | (int(sources[source]) >> index & 1) ^ invert
        return word

    def unpack(self, word: int) -> Gain:
        """The gain in bits that were received. Complements and fixed bits are not looked at."""
        found = dict.fromkeys((*CHANNELS, STANDBY), 0)
        for (source, index), position in self.positions.items():
            found[source] |= (word >> self.size - 1 - position & 1) << index
        levels = [found[letter] for letter in CHANNELS[: max(3, self.channels)]]
        return Gain.from_levels(levels, bool(found[STANDBY]))

    @cached_property
    def positions(self) -> dict[tuple[str, int], int]:
        """Where each bit of a level or flag first stands, counted from the first bit on the wire."""
        found: dict[tuple[str, int], int] = {}
        for position, (source, index, _) in enumerate(self.bits):
            if source:
                found.setdefault((source, index), position)
        return found

    @cached_property
    def complements(self) -> dict[int, int]:
        """For the position of each bit in a complement, the position of the bit that it turns over."""
        pairs: dict[int, int] = {}
        start = 0
        for name, field in zip(self.layout, self.fields, strict=True):
            if name.startswith("complement"):
                pairs |= {position: position - len(field) for position in range(start, start + len(field))}
            start += len(field)
        return pairs

    @cached_property
    def fixed(self) -> dict[int, bool]:
        """The value at the position of each fixed bit, other than those in complements."""
        constants = {n: bit.invert for n, bit in enumerate(self.bits) if bit.source is None}
        return {position: value for position, value in constants.items() if position not in self.complements}

    def _resolve(self, name: str, earlier: list[FramingBit]) -> list[FramingBit]:
        if name == STANDBY:
            return [FramingBit(STANDBY, 0, False)]
        if name in tuple(CHANNELS) and self.gains:
            return [FramingBit(name, index, False) for index in reversed(range(self.gains.bits))]
        if re.fullmatch("0x[0-9a-fA-F]+", name):
            name = "".join(f"{int(digit, 16):04b}" for digit in name[2:])
        if re.fullmatch("[01]+", name):
            return [FramingBit(None, 0, digit == "1") for digit in name]
        if match := re.fullmatch("complement(?:: ?([0-9]{1,2}))?", name):
            count = 8 * int(match[1]) if match[1] else len(earlier)
            if len(earlier) % 8 or not 0 < count <= len(earlier):
                raise InputError(
                    f"{name!r} must follow the whole bytes that it repeats, and here it follows "
                    f"{len(earlier)} bits."
                )
            return [bit._replace(invert=not bit.invert) for bit in earlier[-count:]]
        raise InputError(f"A {self.kind}'s layout has no field {name!r}. Its fields are {_FIELDS}.")


class Header(Framing):
    """The bytes before the first pixel. Every LED reads them and passes them on."""


class Trailer(Framing):
    """The bytes after the last pixel. Every LED passes them on, and reads them at the reset."""
