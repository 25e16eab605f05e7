"""The conversation with a board: greeting, credit, and making sure of the last frame."""

import math
from collections import deque
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import NamedTuple

from pixelwire.host.link.replies import ReplyReader
from pixelwire.host.link.transport import Transport
from pixelwire.spec.errors import InputError, LinkError
from pixelwire.spec.protocol import (
    MAX_DESCRIPTION_BYTES,
    STATUS_INTERVAL_BYTES,
    VERSION,
    Counters,
    Kind,
    Packet,
    Status,
)
from pixelwire.spec.rigs.description import Description, parse_description
from pixelwire.spec.rigs.rig import REPLY_DELAY_SECONDS

ATTEMPTS = 10
_FIRST_NUDGE_SECONDS = 2 * REPLY_DELAY_SECONDS
_LAST_NUDGE_SECONDS = 1.0
_GREETING_BYTES = ATTEMPTS * MAX_DESCRIPTION_BYTES
_MAX_WINDOW = 100  # with a query after each frame, this still fits the 256 sequence numbers


class _Sent(NamedTuple):
    sequence: int
    kind: Kind


class Session:
    """Sends frames as fast as the board has room for them.

    Each status says which packet the board heard last, and how many slots were in use then. Adding the
    frames sent since gives the slots that may be in use now, however late the status is.
    """

    def __init__(self, transport: Transport, timeout: float) -> None:
        self.transport = transport
        self.status = Status(heard=0, accepted=0, queued=0, counters=Counters())
        self.replies = ReplyReader()
        self._timeout = timeout
        self._answered = False
        self._description: bytes | None = None
        self._sequence = 0
        self._unheard: deque[_Sent] = deque()
        self._unconfirmed: tuple[int, bytes] | None = None
        self._window = 2
        self._alive_at = transport.now()
        self._statuses_owed = 0

    def answers(self, patience: float) -> bool:
        """Whether a board replies within `patience` seconds."""
        give_up = self.transport.now() + patience + self._seconds_for(64)
        self._alive_at = self.transport.now()
        self._wait(
            lambda: self._answered or self.transport.now() > give_up, until=give_up, nudge_at_once=True
        )
        return self._answered

    def greet(self) -> Description:
        """Read the board's description, and get in step with it."""
        for _ in range(ATTEMPTS):
            self._ask(Kind.DESCRIBE)
            # The description follows the status that answered, so it is in before a further answer.
            self._ask(Kind.QUERY)
            if self._description is not None:
                break
        else:
            raise self._too_noisy("description")
        try:
            description = parse_description(self._description)
        except InputError as error:
            raise LinkError(f"The board on {self.transport.name} describes itself wrongly: {error}") from None
        self._window = _window(description)
        return description

    @property
    def frames_ahead(self) -> int:
        """The most frames that the board may not have shown yet."""
        return self.status.queued + sum(sent.kind == Kind.FRAME for sent in self._unheard)

    def wait_until_ahead(self, frames: int) -> None:
        self._alive_at = self.transport.now()
        self._receive(0)
        self._wait(lambda: self.frames_ahead <= frames)

    def send_frame(self, body: bytes) -> None:
        self.wait_until_ahead(self._window - 1)
        self._unconfirmed = self._next_sequence(), body
        self._send(Kind.FRAME, self._sequence, body)

    def flush(self) -> None:
        """Return once the last frame is on the LEDs. If it was lost, send it again."""
        for _ in range(ATTEMPTS):
            if self._unconfirmed is None:
                return
            self.wait_until_ahead(0)
            sequence, body = self._unconfirmed
            if self.status.accepted == sequence:
                self._unconfirmed = None
                return
            self.send_frame(body)
        raise self._too_noisy("last frame")

    def refresh(self) -> Status:
        self._ask(Kind.QUERY)
        return self.status

    def _ask(self, kind: Kind) -> None:
        self._alive_at = self.transport.now()
        self._send(kind, self._next_sequence())
        self._wait(lambda: not self._unheard)

    def _next_sequence(self) -> int:
        """A number that no status so far can be mistaken to confirm."""
        self._sequence = (self._sequence + 1) % 256
        if self._sequence in (self.status.heard, self.status.accepted):
            return self._next_sequence()
        return self._sequence

    def _send(self, kind: Kind, sequence: int, body: bytes = b"") -> None:
        if _Sent(sequence, kind) not in self._unheard:
            self._unheard.append(_Sent(sequence, kind))
        data = memoryview(Packet(kind, sequence, body).encode())
        self._statuses_owed += len(data) // STATUS_INTERVAL_BYTES
        while True:
            with self._link_errors():
                written = self.transport.write(data)
            if written and kind == Kind.FRAME:
                self._alive_at = self.transport.now()
            if not (data := data[written:]):
                return
            self._receive(0)
            self._check_alive()

    def _wait(
        self, done: Callable[[], bool], *, until: float = math.inf, nudge_at_once: bool = False
    ) -> None:
        """Read replies until `done`. A packet or its reply may be lost, so ask again now and then."""
        pause = _FIRST_NUDGE_SECONDS + self._seconds_for(64)
        nudge_at = self.transport.now() + (0 if nudge_at_once else pause)
        while not done():
            if until == math.inf:
                self._check_alive()
            if self.transport.now() >= nudge_at:
                # Repeating an unanswered query's number keeps the numbers in use few.
                repeat = bool(self._unheard) and self._unheard[-1].kind == Kind.QUERY
                self._send(Kind.QUERY, self._unheard[-1].sequence if repeat else self._next_sequence())
                nudge_at = self.transport.now() + pause
                pause = max(pause, min(2 * pause, _LAST_NUDGE_SECONDS))
            self._receive(max(0, min(nudge_at, until) - self.transport.now()))

    def _receive(self, timeout: float) -> None:
        seen = self.replies.bytes_seen
        with self._link_errors():
            packets = self.replies.feed(self.transport.read(timeout))
        if self._answered and self._description is None and seen < self.replies.bytes_seen < _GREETING_BYTES:
            self._alive_at = self.transport.now()  # a description is slow to arrive on a slow link
        for packet in packets:
            if packet.version != VERSION:
                raise LinkError(
                    f"The board on {self.transport.name} speaks protocol version {packet.version}, and this "
                    f"Pixelwire speaks {VERSION}. Update Pixelwire, or flash the board again."
                )
            if packet.kind == Kind.DESCRIPTION:
                self._description = packet.body
            elif status := Status.from_packet(packet):
                self._take(status)

    def _take(self, status: Status) -> None:
        progress = status.counters.frames_shown != self.status.counters.frames_shown
        # The link keeps order, so whatever went before a packet that was heard has arrived or is lost.
        while any(sent.sequence == status.heard for sent in self._unheard):
            self._unheard.popleft()
            progress = True
        # A status that shows no progress is a sign of life only while a long packet explains it.
        if progress or self._statuses_owed:
            self._alive_at = self.transport.now()
        self._statuses_owed = max(0, self._statuses_owed - 1) if self._unheard else 0
        self.status, self._answered = status, True

    def _check_alive(self) -> None:
        if self.transport.now() - self._alive_at > self._timeout + self._seconds_for(
            2 * STATUS_INTERVAL_BYTES
        ):
            raise LinkError(
                f"The board on {self.transport.name} has not answered for {self._timeout:g} s. "
                "Check its cable and power."
            )

    def _seconds_for(self, size: int) -> float:
        return size / (self.transport.bytes_per_second or math.inf)

    def _too_noisy(self, what: str) -> LinkError:
        return LinkError(
            f"The {what} was damaged {ATTEMPTS} times running on {self.transport.name}. "
            "Check the cable, or use a lower baud."
        )

    @contextmanager
    def _link_errors(self) -> Iterator[None]:
        try:
            yield
        except OSError as error:
            raise LinkError(
                f"Lost the link to {self.transport.name} ({error.strerror or error}). Is the board unplugged?"
            ) from None


def _window(description: Description) -> int:
    """How many frames may be ahead of the LEDs."""
    rig = description.rig
    # A UART that is slower than the LEDs frees a slot before it can fill one, so it needs no credit.
    # The margin covers a fast baud and the board's few microseconds between frames.
    if rig.link == "uart" and rig.frame_bytes * 10 / rig.baud > 1.03 * rig.wire_seconds + 20e-6:
        return min(2 + math.ceil(REPLY_DELAY_SECONDS / rig.link_seconds), _MAX_WINDOW)
    return min(description.slots, _MAX_WINDOW)
