"""The Distributed Display Protocol: bytes at an offset, and a push flag that shows them."""

import json
import struct
from functools import partial
from importlib import metadata
from typing import NamedTuple

from pixelwire.host.bridge.assembly import Assembler
from pixelwire.host.bridge.protocols.receiver import Address, MalformedError, Receiver

PUSH_TIMEOUT = 2.5

_HEADER = struct.Struct(">BBBBIH")
_TIMECODE_BYTES = 4
_VERSION_MASK, _VERSION_1 = 0xC0, 0x40
_TIMECODE, _STORAGE, _REPLY, _QUERY, _PUSH = 0x10, 0x08, 0x04, 0x02, 0x01
_DISPLAY, _CONFIG, _STATUS, _ALL = 1, 250, 251, 255
_TYPES_OF_16_BITS = (0x0C, 0x1C)  # Senders fill the type byte too freely for any other value to be believed.


class Packet(NamedTuple):
    flags: int
    sequence: int
    type: int
    target: int
    offset: int
    data: bytes


def parse(packet: bytes) -> Packet:
    if len(packet) < _HEADER.size:
        raise MalformedError("it is shorter than a header")
    flags, sequence, kind, target, offset, length = _HEADER.unpack_from(packet)
    if flags & _VERSION_MASK != _VERSION_1:
        raise MalformedError("it is not version 1")
    start = _HEADER.size + (_TIMECODE_BYTES if flags & _TIMECODE else 0)
    if flags & _QUERY:
        length = 0  # A query's length is what it asks for.
    if len(packet) < start + length:
        raise MalformedError("it is shorter than its header says")
    return Packet(flags, sequence & 0x0F, kind, target, offset, packet[start : start + length])


class DdpReceiver(Receiver):
    name = "DDP"
    port = 4048
    address_setting = "--ddp-offset"

    def reset(self) -> None:
        self._sequence = 0
        self._end = 0
        self._start_picture(self.patch.depth)

    def _start_picture(self, depth: int) -> None:
        self._depth = depth
        self._size = self.patch.size(depth)
        self._assembler = Assembler(self._size, partial(self._show, depth=depth), self._dropped)

    @property
    def span(self) -> str:
        return f"offsets {self.patch.ddp_offset} to {self.patch.ddp_offset + self._size - 1}"

    def _assemblers(self) -> list[Assembler]:
        return [self._assembler]

    def _handle(self, packet: bytes, sender: Address, now: float) -> bool:
        message = parse(packet)
        if message.flags & (_REPLY | _STORAGE):
            return False
        if message.flags & _QUERY:
            return self._answer(message, sender, now)
        if message.target not in (_DISPLAY, _ALL):
            return False
        written = bool(message.data) and self._write(message, now)
        if message.flags & _PUSH:
            self._assembler.expect_syncs(now + PUSH_TIMEOUT)
            self._assembler.sync()
        return written or not message.data

    def _write(self, message: Packet, now: float) -> bool:
        depth = 16 if message.type in _TYPES_OF_16_BITS else self.patch.depth
        gap = self._follows_a_gap(message)
        start = message.offset - self.patch.ddp_offset
        first, end = max(start, 0), min(start + len(message.data), self.patch.size(depth))
        if first >= end:
            self._stray = self._stray or f"offset {message.offset}"
            return False
        if depth != self._depth:
            self._start_picture(depth)
        self.heard = now
        self._assembler.write(first, message.data[first - start : end - start], now)
        if gap:
            self._assembler.note_gap()
        return True

    def _follows_a_gap(self, message: Packet) -> bool:
        """Senders number each packet or each frame, from 0 or 1 up to 15, or number nothing."""
        last, self._sequence = self._sequence, message.sequence
        end, self._end = self._end, message.offset + len(message.data)
        if not last or not message.sequence or message.offset in (end, self.patch.ddp_offset):
            return False
        if message.sequence == last:
            return message.offset > end
        return message.sequence != last % 15 + 1

    def _answer(self, query: Packet, sender: Address, now: float) -> bool:
        if query.target not in (_STATUS, _CONFIG) or not self._may_answer(now):
            return False
        document: dict[str, object]
        if query.target == _STATUS:
            version = metadata.version("pixelwire")
            document = {"status": {"man": "Pixelwire", "mod": "bridge", "ver": version, "push": True}}
        else:
            port = {"port": 0, "ts": 0, "l": self.patch.pixels, "ss": self.patch.ddp_offset}
            document = {"config": {"ip": self._network.address_seen_by(sender), "ports": [port]}}
        body = json.dumps(document, separators=(",", ":")).encode()
        header = _HEADER.pack(_VERSION_1 | _REPLY | _PUSH, query.sequence, 0, query.target, 0, len(body))
        self._network.send(header + body, sender)
        return True
