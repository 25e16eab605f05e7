"""Keeps a virtual board in step with a real network, although it runs slower than real time."""

import math
import select
import threading
import time
from collections import deque
from contextlib import suppress
from typing import NamedTuple

from pixelwire.sim.board.networks import Delivery, Network
from pixelwire.sim.board.ports import open_port
from pixelwire.sim.board.virtual import VirtualBoard
from pixelwire.sim.board.wires import UartWire
from pixelwire.sim.trace import PS_PER_SECOND

_LONGEST_DELAY_SECONDS = 0.5
_MOST_WAITING = 2048
_POLL_SECONDS = 0.02


class _Arrival(NamedTuple):
    seconds: float
    deliver: Delivery


class _Inbox:
    """Reads a network in a thread of its own, to see when each packet comes. Once full, it loses the rest."""

    def __init__(self, network: Network) -> None:
        self.waiting: deque[_Arrival] = deque()
        self._network = network
        self._arrived, self._closing = threading.Event(), threading.Event()
        self._failure: Exception | None = None
        self._thread = threading.Thread(target=self._listen, name="virtual network", daemon=True)
        self._thread.start()

    def wait(self, seconds: float) -> None:
        """Until a packet is waiting, or for `seconds`."""
        self._arrived.clear()
        if not self.waiting:
            self._arrived.wait(seconds)
        if self._failure:
            raise self._failure

    def close(self) -> None:
        """Take what has come by now, and no more."""
        self._closing.set()
        self._thread.join()

    def _listen(self) -> None:
        try:
            while not self._closing.is_set():
                self._take(_POLL_SECONDS)
            for _ in range(_MOST_WAITING):
                if not self._take(0):
                    break
        except Exception as failure:
            self._failure = failure

    def _take(self, timeout: float) -> bool:
        ready = select.select(self._network.sources, [], [], timeout)[0]
        for source in ready:
            with suppress(BlockingIOError, ConnectionError):  # Windows reports an answer that found nobody
                arrival = _Arrival(time.monotonic(), self._network.read(source))
                if len(self.waiting) < _MOST_WAITING:
                    self.waiting.append(arrival)
                    self._arrived.set()
        return bool(ready)


class EthernetService:
    """Serves a board on `network`, and its UART beside that if it has one.

    A pause between two packets is kept for as long as the board has frames to show, so that it shows those
    that a real one would. A packet is never held back longer than half a second. While the board is idle,
    the stack's clock keeps real time, so leases and time-outs last as long as others expect.
    """

    def __init__(self, board: VirtualBoard, network: Network, *, terminal: bool, step_seconds: float) -> None:
        self._board, self._network, self._step_seconds = board, network, step_seconds
        self._uart_port = open_port(board.rig, terminal=terminal) if board.rig.has_uart else None
        self._uart = UartWire(board)
        self.port, self.listening = network.port, network.listening
        self.uart = self._uart_port.name if self._uart_port else ""
        self._inbox = _Inbox(network)
        self._last_arrival_seconds, self._last_delivery_ps = 0.0, 0
        self._stepped_at, self._finishing = time.monotonic(), False

    @property
    def busy(self) -> bool:
        on_the_way = self._inbox.waiting or self._network.cable.busy or self._uart.busy
        return bool(on_the_way) or self._board.holds_frames

    def step(self) -> None:
        board, cable, idle = self._board, self._network.cable, not self.busy
        # An idle board that has not settled is counting towards `blank_after`, which must not come early.
        pause = _POLL_SECONDS if board.settled else self._stepped_at + self._step_seconds - time.monotonic()
        self._inbox.wait(pause if idle else 0)
        started, self._stepped_at = self._stepped_at, time.monotonic()
        if idle:
            cable.hurry(round(max(0, self._stepped_at - started - self._step_seconds) * PS_PER_SECOND))

        until_ps = board.now + round(self._step_seconds * PS_PER_SECOND)
        while self._inbox.waiting and cable.free_at_ps < until_ps and self._is_due(self._inbox.waiting[0]):
            self._last_arrival_seconds, deliver = self._inbox.waiting.popleft()
            deliver()
            self._last_delivery_ps = max(board.now, cable.free_at_ps)
            until_ps = max(until_ps, board.now)  # the first delivery waits for the board's address
        self._run(until_ps)

    def stop_listening(self) -> None:
        self._inbox.close()
        self._finishing = True

    def close(self) -> None:
        self._inbox.close()
        self._network.close()
        if self._uart_port:
            self._uart_port.close()

    def _is_due(self, arrival: _Arrival) -> bool:
        pause = arrival.seconds - self._last_arrival_seconds
        kept = (self._board.now - self._last_delivery_ps) / PS_PER_SECOND
        showing = self._board.holds_frames or self._network.cable.busy
        overdue = time.monotonic() - arrival.seconds > _LONGEST_DELAY_SECONDS
        return pause < max(kept, 0) + self._step_seconds or not showing or overdue

    def _run(self, until_ps: int) -> None:
        port, uart = self._uart_port, self._uart
        if port is None:
            self._network.run(until_ps, {})
            return
        has_room = uart.free_at_ps <= until_ps and not self._finishing
        if has_room and (data := port.read(math.ceil(self._step_seconds * uart.bytes_per_second), 0)):
            uart.baud = port.baud() or self._board.rig.baud
            uart.queue(data)
        self._network.run(until_ps, {"rx": uart.due(until_ps)})
        if replies := uart.heard(self._network.cable.outputs["tx"], until_ps):
            port.write(replies)
