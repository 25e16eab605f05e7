"""Art-Net 4: DMX universes, ArtSync, and the poll by which desks find nodes."""

import socket
import struct
from collections.abc import Iterator
from enum import IntEnum
from itertools import groupby, islice
from typing import NamedTuple

from pixelwire.host.bridge.assembly import PATIENCE
from pixelwire.host.bridge.merging import Stream
from pixelwire.host.bridge.patch import UNIVERSE_SLOTS
from pixelwire.host.bridge.protocols.receiver import Address, MalformedError, UniverseReceiver, steps_behind

SYNC_TIMEOUT = 4.0

_IDENTIFIER = b"Art-Net\0"
_HEADER_BYTES = 14
_DMX_START = 18
_PRIORITY = 100  # Art-Net has none, so all senders are equal.

_REPLY_BYTES = 239
_PORTS_A_REPLY = 4
_MAX_REPLIES = 255
_UNKNOWN_OEM = b"\x00\xff"
_INDICATORS_NORMAL_AND_SET_LOCALLY = 0xD0
_DMX_OUTPUT = b"\x80"
_HAS_15_BIT_ADDRESSES = 0x08


class Opcode(IntEnum):
    POLL = 0x2000
    POLL_REPLY = 0x2100
    DMX = 0x5000
    SYNC = 0x5200


class Packet(NamedTuple):
    opcode: int
    sequence: int = 0
    universe: int = 0
    slots: bytes = b""


def parse(packet: bytes) -> Packet:
    if not packet.startswith(_IDENTIFIER):
        raise MalformedError("it lacks the Art-Net identifier")
    if len(packet) < _HEADER_BYTES:
        raise MalformedError("it is shorter than a header")
    opcode = int.from_bytes(packet[8:10], "little")
    if opcode != Opcode.DMX:
        return Packet(opcode)
    # The standard wants an even length, but xLights and WLED send odd ones.
    length = int.from_bytes(packet[16:_DMX_START], "big")
    if len(packet) < _DMX_START + length:
        raise MalformedError("it is shorter than its header says")
    if not 1 <= length <= UNIVERSE_SLOTS:
        raise MalformedError("its length is out of range")
    universe = int.from_bytes(packet[14:16], "little")
    return Packet(opcode, packet[12], universe, packet[_DMX_START : _DMX_START + length])


def poll_replies(host: str, universes: range, pixels: int) -> Iterator[bytes]:
    """An ArtPollReply for each four universes. The ports of one reply must share a net and a subnet."""
    address = socket.inet_aton(host)
    batches = groupby(universes, lambda universe: universe // _PORTS_A_REPLY)
    for number, (_, batch) in enumerate(islice(batches, _MAX_REPLIES), 1):
        ports = list(batch)
        fields = {
            0: _IDENTIFIER + struct.pack("<H4sH", Opcode.POLL_REPLY, address, ArtNetReceiver.port),
            18: bytes((ports[0] >> 8, ports[0] >> 4 & 0x0F)),
            20: _UNKNOWN_OEM,
            23: bytes((_INDICATORS_NORMAL_AND_SET_LOCALLY,)),
            26: b"Pixelwire",
            44: f"Pixelwire bridge, {pixels} pixels".encode(),
            108: b"#0001 [0000] Listening",
            172: len(ports).to_bytes(2, "big") + _DMX_OUTPUT * len(ports),
            182: _DMX_OUTPUT * len(ports),
            190: bytes(universe & 0x0F for universe in ports),
            207: address + bytes((number, _HAS_15_BIT_ADDRESSES)),
        }
        reply = bytearray(_REPLY_BYTES)
        for offset, field in fields.items():
            reply[offset : offset + len(field)] = field
        yield bytes(reply)


class ArtNetReceiver(UniverseReceiver):
    name = "Art-Net"
    port = 6454
    legal_universes = range(1 << 15)
    source_timeout = 10.0

    def _handle(self, packet: bytes, sender: Address, now: float) -> bool:
        last_slots = self.patch.size() % self.patch.stride
        if last_slots % 2 and len(packet) == _DMX_START + last_slots:
            packet += b"\0"  # Hyperion rounds an odd length up in its header, without sending the extra byte.
        message = parse(packet)
        match message.opcode:
            case Opcode.DMX:
                return self._take_data(message, sender[0], now)
            case Opcode.SYNC:
                return self._take_sync(sender[0], now)
            case Opcode.POLL:
                return self._answer(sender, now)
        return False

    def _take_data(self, data: Packet, host: str, now: float) -> bool:
        if (index := self._index(data.universe)) is None or not (source := self._merger.admit(host)):
            return False
        last = source.streams.get(index)
        # 0 means unnumbered, and some senders keep one number for ever: only a fresh step back is stale.
        numbered = last and last.sequence and data.sequence and now - last.heard < PATIENCE
        if last and numbered and steps_behind(data.sequence, last.sequence):
            return False
        self._write(source, index, Stream(_PRIORITY, data.sequence, now), data.slots)
        return True

    def _take_sync(self, host: str, now: float) -> bool:
        source = self._merger.sources.get(host)
        if source is None:
            return False
        if self._merger.is_merging(source):
            source.assembler.expect_syncs(now)
            return False
        source.assembler.expect_syncs(now + SYNC_TIMEOUT)
        # stupidArtnet follows every universe with a sync.
        source.assembler.sync(provisional=source.packets_since_sync == 1)
        source.packets_since_sync = 0
        return True

    def _answer(self, sender: Address, now: float) -> bool:
        if not self._may_answer(now):
            return False
        # The standard answers to Art-Net's own port, but a script may listen only where it asked from.
        askers = dict.fromkeys((sender, (sender[0], self._network.port)))
        for reply in poll_replies(self._network.address_seen_by(sender), self.universes, self.patch.pixels):
            for asker in askers:
                self._network.send(reply, asker)
        return True
