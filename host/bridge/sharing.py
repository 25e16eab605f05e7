"""One UDP port for the bridge and for senders on the same computer that bind it too."""

import os
import socket
import sys
from collections.abc import Iterable
from contextlib import suppress
from ipaddress import IPv4Address, IPv6Address
from pathlib import Path
from typing import NamedTuple

from pixelwire.host.bridge.endpoints import Endpoint

_TABLES = (Path("/proc/net/udp"), Path("/proc/net/udp6"))
_ANY = IPv4Address(0)


class Binding(NamedTuple):
    host: IPv4Address
    port: int
    inode: int


def allow_sharing(udp: socket.socket) -> None:
    udp.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
    # The BSDs need this as well. On Linux it would deal packets out among the programs at random.
    if sys.platform != "linux" and hasattr(socket, "SO_REUSEPORT"):
        udp.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEPORT, 1)


def bindings() -> list[Binding]:
    """The UDP sockets of this computer that can take IPv4 unicast. Only Linux lists them."""
    found = []
    for table in _TABLES:
        with suppress(OSError, ValueError, IndexError):
            for row in map(str.split, table.read_text().splitlines()[1:]):
                address, port = row[1].split(":")
                if (host := _ipv4(address)) is not None and not host.is_multicast:
                    found.append(Binding(host, int(port, 16), int(row[9])))
    return found


def _ipv4(digits: str) -> IPv4Address | None:
    """An address is listed as 32-bit words in the processor's byte order."""
    words = (int(digits[at : at + 8], 16) for at in range(0, len(digits), 8))
    packed = b"".join(word.to_bytes(4, sys.byteorder) for word in words)
    if not any(packed):
        return _ANY
    return IPv4Address(packed) if len(packed) == 4 else IPv6Address(packed).ipv4_mapped


def explain_sharing(endpoint: Endpoint, ours: socket.socket, bound: Iterable[Binding]) -> str | None:
    """Who gets the unicast packets, if another program has bound this endpoint's port."""
    host, inode = endpoint.host, os.fstat(ours.fileno()).st_ino
    others = {other.host for other in bound if other.port == endpoint.port and other.inode != inode}
    shared = (
        f"Another program shares the port of {endpoint}, and each unicast packet goes to only one of them."
    )
    if host in others:
        remedy = "send by broadcast or multicast" if host == _ANY else "listen on another address"
        return (
            f"{shared} That is usually the one that started last. "
            f"If the LEDs stay dark, start the bridge last, or {remedy}."
        )
    if host == _ANY and others:
        return f"{shared} It gets those for {min(others)}, so send to another of this computer's addresses."
    if _ANY in others:
        return f"{shared} The bridge gets those for {host}, so send to that address."
    return None
