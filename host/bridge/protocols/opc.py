"""Open Pixel Control: RGB for the whole display on channel 0, or for the nth lane on channel n."""

import struct
from functools import partial
from itertools import accumulate, pairwise
from typing import NamedTuple

import numpy as np

from pixelwire.host.bridge.assembly import Assembler
from pixelwire.host.bridge.protocols.receiver import Address, MalformedError, Receiver

_HEADER = struct.Struct(">BBH")
_SET_8_BITS, _SET_16_BITS = 0, 2
_PIXEL_BYTES = 6  # The picture is kept at 16 bits, so that the two commands can be mixed.


class Message(NamedTuple):
    channel: int
    command: int
    data: bytes


def parse(packet: bytes) -> Message:
    if len(packet) < _HEADER.size:
        raise MalformedError("it is shorter than a header")
    channel, command, length = _HEADER.unpack_from(packet)
    if len(packet) < _HEADER.size + length:
        raise MalformedError("it is shorter than its header says")
    return Message(channel, command, packet[_HEADER.size : _HEADER.size + length])


def split(stream: bytes) -> tuple[list[bytes], bytes]:
    """The whole messages at the start of a stream, and what is left over."""
    messages = []
    start = 0
    while start + _HEADER.size <= len(stream):
        end = start + _HEADER.size + _HEADER.unpack_from(stream, start)[2]
        if end > len(stream):
            break
        messages.append(stream[start:end])
        start = end
    return messages, stream[start:]


class OpcReceiver(Receiver):
    name = "OPC"
    port = 7890
    address_setting = "the sender's channel to 0"

    def reset(self) -> None:
        edges = [pixel * _PIXEL_BYTES for pixel in accumulate(self.patch.lane_pixels, initial=0)]
        self._channels = [(0, edges[-1]), *pairwise(edges)]
        self._assembler = Assembler(edges[-1], partial(self._show, depth=16), self._dropped)

    @property
    def span(self) -> str:
        lanes = len(self.patch.lane_pixels)
        return "channel 0 or 1" if lanes == 1 else f"channel 0, or 1 to {lanes} by lane"

    def _assemblers(self) -> list[Assembler]:
        return [self._assembler]

    def _handle(self, packet: bytes, sender: Address, now: float) -> bool:
        channel, command, data = parse(packet)
        if command not in (_SET_8_BITS, _SET_16_BITS):
            return False
        if channel >= len(self._channels):
            self._stray = f"channel {channel}"
            return False
        if command == _SET_8_BITS:
            data = np.frombuffer(data, np.uint8).repeat(2).tobytes()
        start, end = self._channels[channel]
        length = min(len(data) - len(data) % _PIXEL_BYTES, end - start)
        self.heard = now
        self._assembler.write(start, data[:length], now, end - start)
        return True
