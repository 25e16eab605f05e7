"""Streaming ACN (ANSI E1.31): DMX universes with priorities, sequence numbers and sync."""

import math
import struct
from dataclasses import dataclass
from typing import NamedTuple

from pixelwire.host.bridge.merging import Source, Stream
from pixelwire.host.bridge.patch import UNIVERSE_SLOTS
from pixelwire.host.bridge.protocols.receiver import Address, MalformedError, UniverseReceiver, steps_behind
from pixelwire.spec.errors import InputError

DATA_LOSS_TIMEOUT = 2.5
MAX_SYNC_GROUPS = 16

_PREAMBLE = b"\x00\x10\x00\x00ASC-E1.17\x00\x00\x00"
_ROOT = struct.Struct(">16s2xI16s2xI")
_DATA = struct.Struct(">64xBHBBH2x6sHB")
_SYNC = struct.Struct(">BH2x")
_DATA_VECTORS, _SYNC_VECTORS = (4, 2), (8, 1)
_SLOT_ADDRESSING = b"\x02\xa1\x00\x00\x00\x01"
_PREVIEW, _TERMINATED = 0x80, 0x40
_MAX_PRIORITY = 200


@dataclass(slots=True)  # quicker to make and to read than a NamedTuple
class Data:
    cid: bytes
    priority: int
    sync_address: int
    sequence: int
    options: int
    universe: int
    start_code: int
    slots: bytes


class Sync(NamedTuple):
    cid: bytes
    sequence: int
    address: int


def parse(packet: bytes) -> Data | Sync | None:
    """The packet's content, or `None` for other ACN traffic, such as universe discovery."""
    if len(packet) < _ROOT.size + _SYNC.size:
        raise MalformedError("it is shorter than a header")
    preamble, root_vector, cid, framing_vector = _ROOT.unpack_from(packet)
    if preamble != _PREAMBLE:
        raise MalformedError("it lacks the ACN identifier")
    if (vectors := (root_vector, framing_vector)) != _DATA_VECTORS:
        return Sync(cid, *_SYNC.unpack_from(packet, _ROOT.size)) if vectors == _SYNC_VECTORS else None
    start = _ROOT.size + _DATA.size
    if len(packet) < start:
        raise MalformedError("it is shorter than a header")
    priority, sync, sequence, options, universe, addressing, count, code = _DATA.unpack_from(
        packet, _ROOT.size
    )
    if addressing != _SLOT_ADDRESSING or priority > _MAX_PRIORITY or not 0 <= count - 1 <= UNIVERSE_SLOTS:
        raise MalformedError("its priority, slot count or addressing is out of range")
    if len(packet) < start + count - 1:
        raise MalformedError("it is shorter than its header says")
    return Data(cid, priority, sync, sequence, options, universe, code, packet[start : start + count - 1])


def multicast_group(universe: int) -> str:
    return f"239.255.{universe >> 8}.{universe & 0xFF}"


class SacnReceiver(UniverseReceiver):
    name = "sACN"
    port = 5568
    legal_universes = range(1, 64_000)
    source_timeout = DATA_LOSS_TIMEOUT

    def start(self) -> None:
        self._sync_groups: set[int] = set()
        if (sync := self.patch.sync_universe) is not None:
            if sync not in self.legal_universes:
                raise InputError(f"--sync-universe is 1 to {self.legal_universes[-1]}, not {sync}.")
            self._join_sync_group(sync)
        for universe in self.universes:
            self._network.join(multicast_group(universe))

    def _join_sync_group(self, universe: int) -> None:
        is_new = universe not in self._sync_groups and universe not in self.universes
        if is_new and universe in self.legal_universes and len(self._sync_groups) < MAX_SYNC_GROUPS:
            self._sync_groups.add(universe)
            self._network.join(multicast_group(universe))

    def _handle(self, packet: bytes, sender: Address, now: float) -> bool:
        message = parse(packet)
        if isinstance(message, Data):
            return self._take_data(message, now)
        return message is not None and self._take_sync(message, now)

    def _take_data(self, data: Data, now: float) -> bool:
        if (index := self._index(data.universe)) is None:
            return False
        source = self._merger.sources.get(data.cid)
        stream = source.streams.get(index) if source else None
        if stream and steps_behind(data.sequence, stream.sequence) is not None:
            return False
        if data.options & _TERMINATED:
            if source:
                self._merger.remove(source, index, now)
            return True
        if (
            data.options & _PREVIEW
            or data.start_code
            or not (source := source or self._merger.admit(data.cid))
        ):
            return False
        if data.sync_address != source.sync_address:
            # Only a sync that really arrives makes frames wait: it may be multicast where the data is not.
            source.assembler.expect_syncs(-math.inf)
            source.sync_address = data.sync_address
            self._join_sync_group(data.sync_address)
        self._write(source, index, Stream(data.priority, data.sequence, now), data.slots)
        return True

    def _take_sync(self, sync: Sync, now: float) -> bool:
        sources = [source for cid, source in self._merger.sources.items() if _obeys(cid, source, sync)]
        for source in sources:
            source.sync_sequence = sync.sequence
            source.assembler.expect_syncs(now + DATA_LOSS_TIMEOUT)
            source.assembler.sync()
        return bool(sources)


def _obeys(cid: object, source: Source, sync: Sync) -> bool:
    if source.sync_sequence is not None and steps_behind(sync.sequence, source.sync_sequence):
        return False
    # xLights sends syncs without naming their address in its data.
    return source.sync_address == sync.address if source.sync_address else cid == sync.cid
