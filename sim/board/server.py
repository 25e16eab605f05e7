"""Puts a virtual board behind a port that any host program can open."""

import math
import threading
import time
from collections.abc import Callable
from io import BytesIO
from types import TracebackType
from typing import Self

from pixelwire.host.link.spi import MESSAGE_BYTES
from pixelwire.sim.board.ports import open_port
from pixelwire.sim.board.virtual import VirtualBoard
from pixelwire.sim.board.wires import SpiWire, UartWire
from pixelwire.sim.trace import PS_PER_SECOND

_LONGEST_STEP_SECONDS = 1e-3
_SHORTEST_STEP_SECONDS = 10e-6
_CORES_IN_LONGEST_STEP = 200
_IDLE_POLL_SECONDS = 0.1
_FIRST_SPI_PAUSE_SECONDS = 30e-6
_REST_OF_PACKET_SECONDS = 1.0
_BACKLOG_BYTES = 1 << 17
_BACKLOG_GAP_SECONDS = 0.005

_Read = Callable[[int, float], bytes]
"""Gives at most so many bytes, after waiting at most so many seconds for any."""


class PortServer:
    """A context manager that runs `board` in a thread, behind `port`, and sleeps while it is idle.

    A UART is a pseudo-terminal, whose baud counts as it would on a real port. It is a loopback socket where
    there is none, or with `terminal=False`; so is SPI. On leaving, the frames already sent are finished.
    """

    def __init__(self, board: VirtualBoard, *, terminal: bool = True) -> None:
        self._board = board
        self._port = open_port(board.rig, terminal=terminal)
        self.port = self._port.name
        self._wire = UartWire(board) if board.rig.link == "uart" else SpiWire(board)
        self._step_seconds = _step_seconds(board)
        self._step_due = 0.0
        self._spi_pause_seconds = self._step_seconds
        self._in_spi_packet = False
        self._stopping, self._abandoned, self._ended = threading.Event(), threading.Event(), threading.Event()
        self._failure: BaseException | None = None

    def __enter__(self) -> Self:
        threading.Thread(target=self._serve, name="virtual board", daemon=True).start()
        return self

    def __exit__(
        self, kind: type[BaseException] | None, error: BaseException | None, traceback: TracebackType | None
    ) -> None:
        self._stopping.set()
        try:
            self.wait()
        except KeyboardInterrupt:  # pressed again: stop without finishing
            self._abandoned.set()
            self.wait()
        if self._failure:
            raise self._failure

    def wait(self) -> None:
        """Block until the board stops, which before `__exit__` means that it has failed."""
        while not self._ended.wait(_IDLE_POLL_SECONDS):  # in short waits, so that Ctrl-C gets through
            pass

    def _serve(self) -> None:
        try:
            while not self._stopping.is_set():
                self._step(self._port.read)
            self._finish()
        except BaseException as failure:
            self._failure = failure
        finally:
            self._port.close()
            self._ended.set()

    def _finish(self) -> None:
        """Show what has been sent by now, and no more: a host that plays on would keep the board going."""
        sent = b""
        while len(sent) < _BACKLOG_BYTES and (more := self._port.read(_BACKLOG_BYTES, _BACKLOG_GAP_SECONDS)):
            sent += more
        backlog = BytesIO(sent)
        while (backlog.tell() < len(sent) or self._busy) and not self._abandoned.is_set():
            self._step(lambda size, timeout: backlog.read(size))

    @property
    def _busy(self) -> bool:
        return self._board.holds_frames or self._wire.busy

    def _step(self, read: _Read) -> None:
        """Take about one step's worth of the host's bytes, and simulate."""
        busy = self._busy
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
        size = math.ceil(self._step_seconds / _LONGEST_STEP_SECONDS * MESSAGE_BYTES)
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


def _step_seconds(board: VirtualBoard) -> float:
    """The simulated time between looks at the port. A slow board looks often, or hosts would give up."""
    if not board.compiled:
        return _SHORTEST_STEP_SECONDS
    return max(_LONGEST_STEP_SECONDS * min(1, _CORES_IN_LONGEST_STEP / board.cores), _SHORTEST_STEP_SECONDS)
