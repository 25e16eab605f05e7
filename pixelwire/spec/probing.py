"""The return wire, as both ends see it: what a host asks for, and what the board records."""

import math
from collections.abc import Iterable
from typing import NamedTuple, Self

from pixelwire.spec.chips.chip import Chip
from pixelwire.spec.protocol import HEADER_BYTES, Kind, Packet

KEPT_WIDTHS = 256
"""The board keeps this many widths from the start of what comes back, and as many from its end."""
LONGEST_WIDTH = 255
PART_WIDTHS = 16
PARTS = 2 * KEPT_WIDTHS // PART_WIDTHS
EDGE_BYTES = 3
PART_HEAD_BYTES = 2 + EDGE_BYTES
PART_BYTES = HEADER_BYTES + PART_HEAD_BYTES + PART_WIDTHS
LEAST_EXTRA, DEFAULT_EXTRA, MOST_EXTRA = 1 << 8, 1 << 12, 1 << 15
TEST_BYTE = 0b01101001
"""Black has no 1 bits. This byte has some to time, and is too short for an LED to take as a pixel."""

_REST_SECONDS = 2.5e-6  # for each extra pixel: an LED delays a frame by up to 0.5 µs, so this covers five


def rest_bits(clock_hz: int) -> int:
    """The lanes rest before and after a probe's frame, for 2 to this power cycles for each extra pixel."""
    return math.ceil(math.log2(_REST_SECONDS * clock_hz))


class Request(NamedTuple):
    """One black frame on one pin, longer than the rig's by `extra` pixels."""

    pin: int
    """Its place among the controller's `lanes`."""
    extra: int
    """A power of two, from `LEAST_EXTRA` to `MOST_EXTRA`."""
    test_byte: bool = False
    """End the frame with `TEST_BYTE`, unless the chip has a trailer there."""

    def encode(self) -> bytes:
        return bytes(((self.extra // LEAST_EXTRA).bit_length() - 1, self.pin | self.test_byte << 7))

    def bits(self, chip: Chip, pixels: int) -> int:
        """The length of that frame, on a wire of so many pixels."""
        return chip.frame_bits(pixels + self.extra) + 8 * (self.test_byte and not chip.trailer)


class Recording(NamedTuple):
    """What the sense pin did during one probe."""

    edges: int
    final_level: int
    unit_cycles: int
    """The clock cycles in one unit of a width."""
    first: bytes
    """The widths between the first edges. `LONGEST_WIDTH` stands for that or longer."""
    last: bytes
    """Those between the last edges, the first of which ends at an edge that `first` does not reach."""

    @classmethod
    def from_packets(cls, request: Request, packets: Iterable[Packet]) -> Self | None:
        """The answer to a request, or `None` unless all its parts are among these packets."""
        bodies: list[bytes] = []
        for packet in packets:
            if packet.kind == Kind.RECORDING and len(packet.body) >= PART_HEAD_BYTES + PART_WIDTHS:
                if packet.sequence == 0:
                    bodies = []
                if packet.sequence == len(bodies):
                    bodies.append(packet.body)
        heads = {body[:PART_HEAD_BYTES] for body in bodies}
        if len(bodies) != PARTS or len(heads) != 1:
            return None
        flags, pin, *count = heads.pop()
        if bytes((flags & 0b111, pin)) != request.encode():
            return None

        edges = int.from_bytes(count, "little")
        widths = b"".join(body[PART_HEAD_BYTES:][:PART_WIDTHS] for body in bodies)
        first, ring = widths[1 : min(edges, KEPT_WIDTHS)], widths[KEPT_WIDTHS:]
        if edges <= 2 * KEPT_WIDTHS:
            first, last = widths[1:edges], b""
        else:
            last = ring[edges % KEPT_WIDTHS :] + ring[: edges % KEPT_WIDTHS]
        return cls(edges, flags >> 3 & 1, 1 << (flags >> 4), first, last)
