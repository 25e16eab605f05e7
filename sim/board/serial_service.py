"""Passes a host's bytes between a port and a virtual board's UART or SPI pins."""

import math
import time
from collections.abc import Callable
from io import BytesIO

from pixelwire.host.link.spi import MESSAGE_BYTES
from pixelwire.sim.board.ports import open_port
from pixelwire.sim.board.virtual import VirtualBoard
from pixelwire.sim.board.wires import SpiWire, UartWire
from pixelwire.sim.trace import PS_PER_SECOND

_IDLE_POLL_SECONDS = 0.1
_SPI_MESSAGE_SECONDS = 1e-3
_FIRST_SPI_PAUSE_SECONDS = 30e-6
_REST_OF_PACKET_SECONDS = 1.0
_BACKLOG_BYTES = 1 << 17
_BACKLOG_GAP_SECONDS = 0.005

_Read = Callable[[int, float], bytes]
"""Gives at most so many bytes, after waiting at most so many seconds for any."""


class SerialService:
    def __init__(self, board: VirtualBoard, *, terminal: bool, step_seconds: float) -> None:
        self._board, self._step_seconds = board, step_seconds
        self._port = open_port(board.rig, terminal=terminal)
        self.port, self.uart = self._port.name, ""
        self.listening: list[str] = []
        self._wire = UartWire(board) if board.rig.link == "uart" else SpiWire(board)
        self._read: _Read = self._port.read
        self._backlog, self._backlog_bytes = BytesIO(), 0
        self._step_due = 0.0
        self._spi_pause_seconds = step_seconds
        self._in_spi_packet = False

    @property
    def busy(self) -> bool:
        return self._board.holds_frames or self._wire.busy or self._backlog.tell() < self._backlog_bytes

    def stop_listening(self) -> None:
        sent = b""
        while len(sent) < _BACKLOG_BYTES and (more := self._port.read(_BACKLOG_BYTES, _BACKLOG_GAP_SECONDS)):
            sent += more
        self._backlog, self._backlog_bytes = BytesIO(sent), len(sent)
        self._read = lambda size, timeout: self._backlog.read(size)

    def close(self) -> None:
        self._port.close()

    def step(self) -> None:
        """Take about one step's worth of the host's bytes, and simulate."""
        busy, read = self.busy, self._read
        idle = self._board.settled and not busy
        # Neither busy nor idle, the board is counting towards `blank_after`, which must not come early.
        timeout = 0 if busy else _IDLE_POLL_SECONDS if idle else max(0, self._step_due - time.monotonic())
        if isinstance(self._wire, SpiWire):
            self._step_spi(self._wire, read, timeout, idle)
        else:
            self._step_uart(self._wire, read, timeout, idle)

    def _step_uart(self, wire: UartWire, read: _Read, timeout: float, idle: bool) -> None:
        until_ps = self._board.now + round(self._step_seconds * PS_PER_SECOND)
        has_room = wire.free_at_ps <= until_ps
        data = read(math.ceil(self._step_seconds * wire.bytes_per_second), timeout) if has_room else b""
        self._step_due = time.monotonic() + self._step_seconds
        if data:
            wire.baud = self._port.baud() or self._board.rig.baud
            wire.queue(data)
        if (data or not idle) and (replies := wire.run(until_ps)):
            self._port.write(replies)

    def _step_spi(self, wire: SpiWire, read: _Read, timeout: float, idle: bool) -> None:
        """The host waits for each message's answer, so all time simulated between two is lost to the link.

        None passes inside a packet. After one, the pause starts short, and doubles while nothing is said.
        """
        size = math.ceil(self._step_seconds / _SPI_MESSAGE_SECONDS * MESSAGE_BYTES)
        data = read(size, _REST_OF_PACKET_SECONDS if self._in_spi_packet else timeout)
        self._step_due = time.monotonic() + self._step_seconds
        replies = wire.exchange(data) if data else b""
        if replies:
            self._port.write(replies)
        self._in_spi_packet = any(data[-1:])  # a zero ends every packet
        pause = _FIRST_SPI_PAUSE_SECONDS if any(data) or any(replies) else 2 * self._spi_pause_seconds
        self._spi_pause_seconds = min(pause, self._step_seconds)
        if not (idle or self._in_spi_packet):
            self._board.advance(self._board.now + round(self._spi_pause_seconds * PS_PER_SECOND))
