"""The real host code against a virtual board, with no port between them and in simulated time."""

from collections import deque

from pixelwire.host.link.device import Device
from pixelwire.host.link.dialogue import Dialogue
from pixelwire.host.link.session import Session
from pixelwire.host.link.spi import SpiTransport
from pixelwire.host.link.transport import Transport
from pixelwire.host.link.udp import DatagramTransport
from pixelwire.sim.board.ethernet import EthernetWire
from pixelwire.sim.board.virtual import VirtualBoard
from pixelwire.sim.board.wires import SpiWire, UartWire
from pixelwire.sim.trace import PS_PER_SECOND
from pixelwire.spec.network import datagrams

_BUFFER_BYTES = 4096  # what an operating system takes before a write has to wait


class _DirectUart(Transport):
    def __init__(self, board: VirtualBoard, wire: UartWire, reply_delay: float, step: float) -> None:
        self.name, self.bytes_per_second = "the virtual board", wire.bytes_per_second
        self._board, self._wire = board, wire
        self._delay_ps, self._step_ps = round(reply_delay * PS_PER_SECOND), round(step * PS_PER_SECOND)
        self._replies: deque[tuple[int, bytes]] = deque()

    def now(self) -> float:
        return self._board.now / PS_PER_SECOND

    def write(self, data: memoryview) -> int:
        buffer_ps = _BUFFER_BYTES * PS_PER_SECOND / self._wire.bytes_per_second
        while self._wire.free_at_ps - self._board.now > buffer_ps:
            self.step()
        self._wire.queue(bytes(data[:_BUFFER_BYTES]))
        return min(len(data), _BUFFER_BYTES)

    def read(self, timeout: float) -> bytes:
        deadline, arrived = self.now() + timeout, b""
        while True:
            while self._replies and self._replies[0][0] <= self._board.now:
                arrived += self._replies.popleft()[1]
            if arrived or self.now() >= deadline:
                return arrived
            self.step()

    def step(self) -> None:
        if replies := self._wire.run(self._board.now + self._step_ps):
            self._replies.append((self._board.now + self._delay_ps, replies))

    def close(self) -> None:
        pass


class _DirectSpi(SpiTransport):
    def __init__(self, board: VirtualBoard, wire: SpiWire, message_pause: float, step: float) -> None:
        super().__init__("the virtual board", wire.hertz)
        self._board, self._wire, self._step = board, wire, step
        self._message_pause = message_pause

    def now(self) -> float:
        return self._board.now / PS_PER_SECOND

    def exchange(self, data: bytes) -> bytes:
        replies = self._wire.exchange(data)
        if self._message_pause:
            self.pause(self._message_pause)
        return replies

    def pause(self, seconds: float) -> None:
        self._board.advance(self._board.now + round(seconds * PS_PER_SECOND))

    def step(self) -> None:
        self.pause(self._step)

    def close(self) -> None:
        pass


class _DirectUdp(DatagramTransport):
    def __init__(self, board: VirtualBoard, wire: EthernetWire, step: float) -> None:
        super().__init__("the virtual board")
        self._board, self._wire, self._step_ps = board, wire, round(step * PS_PER_SECOND)
        self._replies: deque[bytes] = deque()

    def now(self) -> float:
        return self._board.now / PS_PER_SECOND

    def send_datagram(self, packet: bytes) -> None:
        self._wire.send(datagrams.PORT, packet)

    def receive_datagram(self, timeout: float) -> bytes | None:
        deadline = self.now() + timeout
        while not self._replies and self.now() < deadline:
            self.step()
        return self._replies.popleft() if self._replies else None

    def step(self) -> None:
        replies = self._wire.run(self._board.now + self._step_ps)
        self._replies += (reply.payload for reply in replies if reply.source.port == datagrams.PORT)

    def close(self) -> None:
        pass


class DirectLink:
    """Time passes only while the host waits, so a run is the same on every machine.

    `reply_delay` holds a UART's replies back by so many seconds, as a USB serial chip does. `step` is
    the time simulated between two looks at the replies: longer is faster, and delays them a little more.
    `message_pause` is the seconds that an SPI host spends between one message and the next. `uart` takes the
    UART of a board that has one beside Ethernet.
    """

    def __init__(
        self,
        board: VirtualBoard,
        *,
        reply_delay: float = 0,
        step: float = 250e-6,
        message_pause: float = 0,
        uart: bool = False,
    ) -> None:
        self._board = board
        self.wire: UartWire | SpiWire | EthernetWire
        self.transport: _DirectUart | _DirectSpi | _DirectUdp
        if uart or board.rig.link == "uart":
            self.wire = UartWire(board)
            self.transport = _DirectUart(board, self.wire, reply_delay, step)
        elif board.rig.link == "spi":
            self.wire = SpiWire(board)
            self.transport = _DirectSpi(board, self.wire, message_pause, step)
        else:
            self.wire = EthernetWire(board)
            self.transport = _DirectUdp(board, self.wire, step)

    def connect(
        self, *, order: str | None = None, allow_high_gain: bool = False, timeout: float = 1
    ) -> Device:
        """As `pixelwire.host.connect`, with `timeout` in simulated seconds."""
        session = Session(Dialogue(self.transport, timeout))
        return Device(session, order=order, allow_high_gain=allow_high_gain)

    def drain(self) -> None:
        """Run until all that was sent has been latched or dropped."""
        rig = self._board.rig
        sent_ps = max(self._board.now, self.wire.free_at_ps)
        deadline_ps = sent_ps + ((rig.slots + 2) * rig.wire_seconds + 0.1) * PS_PER_SECOND
        while self._board.now < sent_ps or self._board.holds_frames:
            if self._board.now > deadline_ps:
                raise TimeoutError("The virtual board is still sending, long after its last frame was due")
            self.transport.step()
