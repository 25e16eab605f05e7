"""The link protocol, version 1, as both ends see it. `docs/protocol.md` gives it byte by byte."""

import struct
import zlib
from dataclasses import dataclass
from enum import IntEnum
from typing import NamedTuple, Self

from cobs import cobs

from pixelwire.spec.chips.chip import Gain

VERSION = 1
DELIMITER = b"\0"
HEADER_BYTES = 3
CRC_BYTES = 4
GAIN_BYTES = 2
MAX_DESCRIPTION_BYTES = 8000
STATUS_INTERVAL_BYTES = 256
"""A board reports after this many bytes in any case, so that a long packet is not a long silence."""


class Kind(IntEnum):
    """A packet's type. Replies have the top bit set."""

    FRAME = 0x01
    QUERY = 0x02
    DESCRIBE = 0x03
    STATUS = 0x82
    DESCRIPTION = 0x83


class Packet(NamedTuple):
    kind: int
    sequence: int = 0
    body: bytes = b""
    version: int = VERSION

    def encode(self) -> bytes:
        """The bytes on the link. The leading delimiter ends whatever came before."""
        content = bytes((self.version, self.kind, self.sequence)) + self.body
        content += zlib.crc32(content).to_bytes(CRC_BYTES, "little")
        return b"".join((DELIMITER, cobs.encode(content), DELIMITER))

    @classmethod
    def decode(cls, stuffed: bytes) -> Self | None:
        """The packet in the bytes between two delimiters, or `None` if it is damaged."""
        try:
            content = cobs.decode(stuffed)
        except cobs.DecodeError:
            return None
        content, crc = content[:-CRC_BYTES], content[-CRC_BYTES:]
        if len(content) < HEADER_BYTES or zlib.crc32(content) != int.from_bytes(crc, "little"):
            return None
        return cls(kind=content[1], sequence=content[2], body=content[HEADER_BYTES:], version=content[0])


def packet_bytes(body_bytes: int) -> int:
    """The most that a packet with a body of this size takes on the link."""
    content = HEADER_BYTES + body_bytes + CRC_BYTES
    return content + content // 254 + 1 + 2 * len(DELIMITER)


def gain_word(gain: Gain) -> int:
    """A gain as frame packets carry it, high byte first, whatever the chip's own trailer looks like."""
    return gain.standby << 15 | gain.red << 10 | gain.green << 5 | gain.blue


@dataclass(frozen=True)
class Counters:
    """What a board has counted since power-up. Each count wraps at 2³²."""

    frames_shown: int = 0
    crc_errors: int = 0
    overruns: int = 0
    refused: int = 0

    @property
    def errors(self) -> int:
        return self.crc_errors + self.overruns + self.refused

    def restarted_since(self, earlier: Self) -> bool:
        """Whether a count has gone back, as only a power-up makes it."""
        return max(self._changes(earlier)) >= 2**31

    def __sub__(self, earlier: Self) -> Self:
        """What has been counted since `earlier`, or since the board restarted."""
        return self if self.restarted_since(earlier) else type(self)(*self._changes(earlier))

    def _changes(self, earlier: Self) -> list[int]:
        return [(now - vars(earlier)[name]) % 2**32 for name, now in vars(self).items()]


_STATUS_BODY = struct.Struct("<BB4I")


@dataclass(frozen=True)
class Status:
    """A board's state at one instant. Nothing in it is relative, so the next makes good a lost one."""

    heard: int
    """The sequence number of the last intact packet."""
    accepted: int
    """The sequence number of the last frame that was queued."""
    queued: int
    """Frames that hold a slot: those waiting, and the one on its way to the LEDs."""
    counters: Counters

    @classmethod
    def from_packet(cls, packet: Packet) -> Self | None:
        """The status in a packet, or `None` if it holds none. Later fields are ignored."""
        if packet.kind != Kind.STATUS or len(packet.body) < _STATUS_BODY.size:
            return None
        accepted, queued, *counts = _STATUS_BODY.unpack_from(packet.body)
        return cls(packet.sequence, accepted, queued, Counters(*counts))
