"""Puts a virtual board behind a port that any host program can open."""

import os
import select
import socket
import sys
import threading
from contextlib import suppress
from types import TracebackType
from typing import Protocol, Self

from pixelwire.host.link.uart import set_terminal_baud, terminal_baud
from pixelwire.sim.board.virtual import VirtualBoard
from pixelwire.sim.board.wires import SpiWire, UartWire
from pixelwire.sim.trace import PS_PER_SECOND

_COMPILED_STEP_SECONDS = 1e-3
_INTERPRETED_STEP_SECONDS = 10e-6
_IDLE_POLL_SECONDS = 0.1
_FINAL_READ_BYTES = 1 << 17


class _Port(Protocol):
    name: str

    def read(self, size: int, timeout: float) -> bytes: ...
    def write(self, data: bytes) -> None: ...
    def baud(self) -> int | None: ...
    def close(self) -> None: ...


class _Terminal:
    def __init__(self, baud: int) -> None:
        import tty

        # Keeping the host's end open here too lets hosts come and go.
        self._ours, self._theirs = os.openpty()
        tty.setraw(self._theirs)
        set_terminal_baud(self._theirs, baud)
        os.set_blocking(self._ours, False)
        self.name = os.ttyname(self._theirs)

    def read(self, size: int, timeout: float) -> bytes:
        with suppress(BlockingIOError):
            if select.select([self._ours], [], [], timeout)[0]:
                return os.read(self._ours, size)
        return b""

    def write(self, data: bytes) -> None:
        with suppress(BlockingIOError):  # nobody is reading, and a real UART would not wait either
            os.write(self._ours, data)

    def baud(self) -> int | None:
        return terminal_baud(self._theirs)

    def close(self) -> None:
        os.close(self._ours)
        os.close(self._theirs)


class _Socket:
    """Serves one host at a time, on loopback."""

    def __init__(self, scheme: str) -> None:
        self._listener = socket.create_server(("127.0.0.1", 0))
        self._host: socket.socket | None = None
        self.name = f"{scheme}://127.0.0.1:{self._listener.getsockname()[1]}"

    def read(self, size: int, timeout: float) -> bytes:
        if not select.select([self._host or self._listener], [], [], timeout)[0]:
            return b""
        if self._host is None:
            self._host, _ = self._listener.accept()
            self._host.setblocking(False)
            self._host.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
            return self.read(size, 0)
        with suppress(OSError):
            if data := self._host.recv(size):
                return data
        self._host.close()
        self._host = None
        return b""

    def write(self, data: bytes) -> None:
        if self._host:
            with suppress(OSError):  # the host has gone, or does not read
                self._host.send(data)

    def baud(self) -> int | None:
        return None

    def close(self) -> None:
        self._listener.close()
        if self._host:
            self._host.close()


def _open_port(board: VirtualBoard, terminal: bool) -> _Port:
    if board.rig.link == "spi":
        return _Socket("spi")
    if terminal and sys.platform != "win32":
        with suppress(OSError):
            return _Terminal(board.rig.baud)
    return _Socket("socket")


class PortServer:
    """A context manager that runs `board` in a thread, behind `port`, and sleeps while it is idle.

    A UART is a pseudo-terminal, whose baud counts as it would on a real port. It is a loopback socket where
    there is none, or with `terminal=False`; so is SPI. On leaving, the frames already sent are finished.
    """

    def __init__(self, board: VirtualBoard, *, terminal: bool = True) -> None:
        self._board = board
        self._port = _open_port(board, terminal)
        self.port = self._port.name
        self._wire = UartWire(board) if board.rig.link == "uart" else SpiWire(board)
        self._step_seconds = _COMPILED_STEP_SECONDS if board.compiled else _INTERPRETED_STEP_SECONDS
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
                self._step(_FINAL_READ_BYTES)
            allowance = _FINAL_READ_BYTES  # or a host that keeps sending would keep the board going
            while not self._abandoned.is_set():
                taken = self._step(allowance, may_sleep=False)
                allowance -= taken
                if not (taken or self._sending or self._board.holds_frames):
                    break
        except BaseException as failure:
            self._failure = failure
        finally:
            self._port.close()
            self._ended.set()

    @property
    def _sending(self) -> bool:
        return isinstance(self._wire, UartWire) and self._wire.busy

    def _step(self, allowance: int, *, may_sleep: bool = True) -> int:
        """Take about one step's worth of the host's bytes, and simulate. Return how many were taken."""
        board, wire = self._board, self._wire
        until_ps = board.now + round(self._step_seconds * PS_PER_SECOND)
        idle = board.settled and not self._sending
        timeout = _IDLE_POLL_SECONDS if idle and may_sleep else 0
        data = b""
        if isinstance(wire, SpiWire):
            if allowance:
                data = self._port.read(min(allowance, round(self._step_seconds * wire.hertz / 8)), timeout)
            if data:
                self._port.write(wire.exchange(data))
            if not idle and board.now < until_ps:
                board.advance(until_ps)
            return len(data)
        if allowance and wire.free_at_ps <= until_ps:
            data = self._port.read(min(allowance, 1 + round(self._step_seconds * wire.baud / 10)), timeout)
        if data:
            wire.baud = self._port.baud() or board.rig.baud
            wire.queue(data)
        if (data or not idle) and (replies := wire.run(until_ps)):
            self._port.write(replies)
        return len(data)
