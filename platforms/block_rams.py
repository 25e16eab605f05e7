"""Changes the power-up contents of a routed design's block RAMs, with no new synthesis.

Synthesis is free to cut a memory up among block RAMs, and does not say how it did. So the design is built
with random `placeholders`, and each column of bits in each block RAM is looked up among them. A column is
always one bit of a memory's words: of every word, or of every second, fourth and so on.
"""

import hashlib
import re
from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from pixelwire.spec.errors import ToolError

WORD_BITS = 16
_LEAST_ROWS = 64  # a shorter run of random bits might be matched by chance

Image = Mapping[str, Sequence[int]]
"""The 16-bit words of each memory, by name."""
_Bits = NDArray[np.uint8]


class RamText(NamedTuple):
    """How a router's text file spells a block RAM's contents."""

    pattern: str
    """Matches the numbers of one block RAM."""
    number_bits: int
    numbers_in_line: int
    rows: int
    """The RAM's depth at its widest."""
    strides: tuple[int, ...]
    """How many of a memory's words can share a row."""

    def parse(self, text: str) -> _Bits:
        """(rows, columns)"""
        size = -(-self.number_bits // 8)
        packed = b"".join(int(number, 16).to_bytes(size, "little") for number in text.split())
        bits = np.unpackbits(np.frombuffer(packed, np.uint8).reshape(-1, size), axis=1, bitorder="little")
        return bits[:, : self.number_bits].reshape(self.rows, -1)

    def spell(self, bits: _Bits) -> str:
        packed = np.packbits(bits.reshape(-1, self.number_bits), axis=1, bitorder="little")
        digits = -(-self.number_bits // 4)
        numbers = [row[::-1].tobytes().hex()[-digits:] for row in packed]
        lines = range(0, len(numbers), self.numbers_in_line)
        return "".join(" ".join(numbers[first : first + self.numbers_in_line]) + "\n" for first in lines)


_FORMATS = {
    ".asc": RamText(r"(\.ram_data \d+ \d+\n)((?:\w+\n)+)", 256, 1, rows=256, strides=(1, 2, 4, 8)),
    ".config": RamText(r"(\.bram_init \d+\n)((?:[\w ]+\n)+)", 9, 8, rows=512, strides=(1, 2, 4, 8, 16, 32)),
}
"""By the routed file's suffix: an iCE40's, and an ECP5's."""


class _Column(NamedTuple):
    memory: str
    addresses: range
    bit: int

    def bits(self, words: Mapping[str, NDArray[np.uint16]], rows: int) -> _Bits:
        """Rows past the memory's end are zero."""
        bits = np.zeros(rows, np.uint8)
        span = slice(self.addresses.start, self.addresses.stop, self.addresses.step)
        bits[: len(self.addresses)] = words[self.memory][span] >> self.bit & 1
        return bits


def placeholders(image: Image) -> dict[str, list[int]]:
    """Random words for memories of these names and sizes, the same on every run and every machine."""
    return {
        name: np.frombuffer(hashlib.shake_256(name.encode()).digest(2 * len(words)), "<u2").tolist()
        for name, words in image.items()
    }


def rewrite(routed: str, suffix: str, image: Image) -> str:
    """A routed design that was built with `placeholders(image)`, with `image` in their place.

    Raises
    ------
    ToolError
        If some placeholders might be left in it.
    """
    spelling = _FORMATS[suffix]
    old, new = (
        {name: np.array(words, np.uint16) for name, words in each.items()}
        for each in (placeholders(image), image)
    )
    columns = {column.bits(old, spelling.rows).tobytes(): column for column in _columns(image, spelling)}
    found = {name: np.zeros(len(words), bool) for name, words in image.items()}

    def swap(block: re.Match[str]) -> str:
        if not block[2].strip("0 \n"):
            return block[0]
        bits = spelling.parse(block[2])
        known = {index: columns.get(bits[:, index].tobytes()) for index in np.flatnonzero(bits.any(axis=0))}
        if not any(known.values()):  # some other memory
            return block[0]
        for index, column in known.items():
            if column is None:
                raise ToolError(f"Yosys laid out the settings in {block[1].strip()} in an unknown way.")
            bits[:, index] = column.bits(new, spelling.rows)
            found[column.memory][column.addresses] = True
        return block[1] + spelling.spell(bits)

    result = re.sub(spelling.pattern, swap, routed)
    for name, words in found.items():
        if not words.all():
            raise ToolError(f"Word {words.argmin()} of the settings memory {name!r} is not in a block RAM.")
    return result


def _columns(image: Image, spelling: RamText) -> Iterator[_Column]:
    """Every column that synthesis could have made."""
    for name, words in image.items():
        for stride in spelling.strides:
            span = stride * spelling.rows
            for first in (base + phase for base in range(0, len(words), span) for phase in range(stride)):
                addresses = range(first, len(words), stride)[: spelling.rows]
                if len(addresses) >= _LEAST_ROWS:
                    yield from (_Column(name, addresses, bit) for bit in range(WORD_BITS))
