"""The few kinds of frame that a simulated computer makes and reads. A frame here has no FCS."""

import struct
from ipaddress import IPv4Address
from typing import NamedTuple, Self

_IPV4, _ARP = b"\x08\x00", b"\x08\x06"
_UDP = 17
_IP_AT, _UDP_AT, _PAYLOAD_AT = 14, 34, 42


def checksum(data: bytes) -> bytes:
    """The Internet checksum. Adding halves with end-around carry leaves the remainder modulo 65,535."""
    remainder = int.from_bytes(data + bytes(len(data) % 2)) % 0xFFFF
    return (0xFFFF - remainder).to_bytes(2)


class Endpoint(NamedTuple):
    mac: bytes
    address: IPv4Address
    port: int


class Datagram(NamedTuple):
    source: Endpoint
    destination: Endpoint
    payload: bytes

    @classmethod
    def from_frame(cls, frame: bytes) -> Self | None:
        """The datagram in a frame from the board, which never puts options before UDP."""
        if frame[12:_IP_AT] != _IPV4 or frame[_IP_AT + 9] != _UDP:
            return None
        source, destination, from_port, to_port, length = struct.unpack_from("!4s4sHHH", frame, _UDP_AT - 8)
        return cls(
            Endpoint(frame[6:12], IPv4Address(source), from_port),
            Endpoint(frame[:6], IPv4Address(destination), to_port),
            frame[_PAYLOAD_AT : _UDP_AT + length],
        )

    def frame(self) -> bytes:
        """One frame, however long."""
        length = _PAYLOAD_AT - _UDP_AT + len(self.payload)
        addresses = self.source.address.packed + self.destination.address.packed
        ip = struct.pack("!BxH4xBB", 0x45, _UDP_AT - _IP_AT + length, 64, _UDP)
        udp = struct.pack("!HHH", self.source.port, self.destination.port, length)
        summed = addresses + struct.pack("!HH", _UDP, length) + udp + self.payload
        ip += checksum(ip + addresses) + addresses
        return self.destination.mac + self.source.mac + _IPV4 + ip + udp + checksum(summed) + self.payload


def announced_address(frame: bytes) -> IPv4Address | None:
    """The address that a frame's sender claims, if the frame is an ARP announcement."""
    if frame[12:_IP_AT] == _ARP and frame[28:32] == frame[38:42]:
        return IPv4Address(frame[28:32])
    return None
