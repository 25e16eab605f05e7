"""Pixelwire's own datagrams. `docs/protocol.md` gives them byte by byte."""

from enum import IntEnum
from ipaddress import IPv4Interface
from typing import NamedTuple, Self

from pixelwire.spec.network.ethernet import MAX_DATAGRAM_BYTES, EthernetCounters
from pixelwire.spec.network.fields import Field

PORT = 20567
MAGIC = b"PW"
KIND = Field(2)
NUMBER = Field(3)
HEADER_BYTES = NUMBER.end
MAX_STREAM_BYTES = MAX_DATAGRAM_BYTES - HEADER_BYTES
WINDOW = 5
"""A board has room for this many full `STREAM` datagrams."""
STREAM_BYTES_A_SECOND = 4_000_000
"""What a board takes of the stream, at its usual clock or a faster one."""
ABANDONED_SECONDS = 0.25
"""A board gives up on a packet that stops halfway for this long."""
PEER_TIMEOUT = 2.0
"""A board stops sending statuses to a host that has been silent this long."""


class DatagramKind(IntEnum):
    """Replies have the top bit set, so two boards never answer each other."""

    STREAM = 0x01
    """A piece of the byte stream that the UART would carry."""
    SURVEY = 0x02
    STREAM_REPLY = 0x81
    """A piece of the board's stream. Its number is that of the last `STREAM` that the board has used up."""
    REPORT = 0x82


def datagram(kind: DatagramKind, number: int, body: bytes = b"") -> bytes:
    return MAGIC + bytes((kind, number)) + body


def is_of_kind(packet: bytes, kind: DatagramKind) -> bool:
    return len(packet) >= HEADER_BYTES and packet.startswith(MAGIC) and KIND.read(packet) == kind


class LightingCounters(NamedTuple):
    """What has come to the ports of DDP, sACN and Art-Net. They all wrap."""

    packets: int = 0
    used: int = 0
    """Packets that had pixels for this board, or a sync."""
    malformed: int = 0
    frames: int = 0


REPORT_FIELDS = {
    "number": NUMBER,
    "mac": Field(4, 6),
    "address": Field(10, 4),
    "netmask": Field(14, 4),
    "origin": Field(18),
    "speed": Field(19),
} | {
    name: Field(52 + 4 * index, 4)
    for index, name in enumerate((*EthernetCounters._fields, *LightingCounters._fields, "memory_errors"))
}
REPORT_MODEL = Field(20, 32)
REPORT_BYTES = max(field.end for field in REPORT_FIELDS.values())

_ORIGINS = {1: "static", 2: "dhcp", 3: "fall-back"}
_MEGABITS = {1: 100, 2: 1000}


def report_template(model: str) -> bytes:
    """A report with all its numbers at zero."""
    header = datagram(DatagramKind.REPORT, 0).ljust(REPORT_MODEL.offset, b"\0")
    return (header + model.encode()[: REPORT_MODEL.size]).ljust(REPORT_BYTES, b"\0")


class Report(NamedTuple):
    """A board's answer to a survey."""

    model: str
    mac: str
    interface: IPv4Interface
    origin: str
    """Where the address came from: `static`, `dhcp` or `fall-back`."""
    megabits: int
    ethernet: EthernetCounters
    lighting: LightingCounters
    memory_errors: int
    """Tests of the SDRAM's wires that have failed."""

    @classmethod
    def from_datagram(cls, packet: bytes) -> Self | None:
        """The report in a datagram, or `None` if it holds none. Later fields are ignored."""
        if not is_of_kind(packet, DatagramKind.REPORT) or len(packet) < REPORT_BYTES:
            return None
        numbers = {name: field.read(packet) for name, field in REPORT_FIELDS.items()}
        model = REPORT_MODEL.cut(packet).rstrip(b"\0").decode("ascii", "replace")
        return cls(
            model="".join(letter for letter in model if letter.isprintable()),
            mac=REPORT_FIELDS["mac"].cut(packet).hex(":"),
            interface=IPv4Interface((numbers["address"], numbers["netmask"].bit_count())),
            origin=_ORIGINS.get(numbers["origin"], "unknown"),
            megabits=_MEGABITS.get(numbers["speed"], 0),
            ethernet=EthernetCounters(*(numbers[name] for name in EthernetCounters._fields)),
            lighting=LightingCounters(*(numbers[name] for name in LightingCounters._fields)),
            memory_errors=numbers["memory_errors"],
        )
