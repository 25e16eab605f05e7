"""What a session needs of a link, and the links that are plain streams of bytes."""

import select
import socket
import time
from abc import ABC, abstractmethod
from urllib.parse import urlsplit

from pixelwire.spec.errors import InputError, LinkError

READ_BYTES = 65536
WRITE_WAIT_SECONDS = 0.02


class Transport(ABC):
    """Carries bytes to a board and back. No call blocks for long, and a lost link raises `OSError`."""

    name: str
    bytes_per_second: float | None = None
    """The link's speed, where the host sets it."""
    is_network = False
    """Anyone might be at this end of it, so the board trusts it less."""
    silence_hint = "Check that a Pixelwire board is behind this port."

    @abstractmethod
    def write(self, data: memoryview) -> int:
        """Send what fits, and return how much that was."""

    @abstractmethod
    def read(self, timeout: float) -> bytes:
        """What has arrived, after waiting at most `timeout` seconds for something to."""

    @abstractmethod
    def close(self) -> None: ...

    def now(self) -> float:
        """The clock for timeouts. A simulated link has its own."""
        return time.monotonic()


def open_socket(url: str, timeout: float) -> socket.socket:
    """A connection to the virtual board at `scheme://host:port`."""
    try:
        parts = urlsplit(url)
        address = parts.hostname, parts.port
    except ValueError:
        address = None, None
    if address[0] is None or address[1] is None:
        raise InputError(f"The port {url!r} needs a host and a number, as `pixelwire sim` prints them.")
    try:
        connection = socket.create_connection((address[0], address[1]), timeout)
    except OSError as error:
        raise LinkError(
            f"Cannot reach {url}: {error.strerror or error}. Is `pixelwire sim` running?"
        ) from None
    connection.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    return connection


def receive(connection: socket.socket) -> bytes:
    """At least one byte."""
    if data := connection.recv(READ_BYTES):
        return data
    raise ConnectionError("the other end closed it")


class SocketTransport(Transport):
    """A virtual board's UART, where the system has no pseudo-terminals."""

    def __init__(self, url: str, timeout: float) -> None:
        self.name = url
        self._socket = open_socket(url, timeout)

    def write(self, data: memoryview) -> int:
        _, writable, _ = select.select([], [self._socket], [], WRITE_WAIT_SECONDS)
        return self._socket.send(data[:4096]) if writable else 0

    def read(self, timeout: float) -> bytes:
        readable, _, _ = select.select([self._socket], [], [], timeout)
        return receive(self._socket) if readable else b""

    def close(self) -> None:
        self._socket.close()
