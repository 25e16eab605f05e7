"""What the four receivers have in common."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass
from typing import ClassVar, Protocol

from pixelwire.host.bridge.assembly import Assembler
from pixelwire.host.bridge.patch import Frame, Patch
from pixelwire.spec.network.pacing import MAX_ANSWERS_A_SECOND

Address = tuple[str, int]

_MAX_ADDRESSES = 1 << 16


class MalformedError(Exception):
    """A packet breaks its protocol's format. The message says how."""


@dataclass
class Tally:
    """What has come in."""

    packets: int = 0
    malformed: int = 0
    ignored: int = 0
    """Well formed, but not for this display, or out of sequence."""
    frames: int = 0
    incomplete: int = 0
    """Frames passed over because a packet or their sync never came."""


class Network(Protocol):
    """What a receiver may ask of its socket."""

    @property
    def port(self) -> int: ...

    def send(self, packet: bytes, to: Address) -> None: ...

    def join(self, group: str) -> None: ...

    def address_seen_by(self, peer: Address) -> str: ...


class Receiver(ABC):
    """Takes packets and the time, and gives whole frames to `show`."""

    name: ClassVar[str]
    port: ClassVar[int]

    def __init__(
        self, patch: Patch, network: Network, show: Callable[[Frame], None], notify: Callable[[str], None]
    ) -> None:
        self.patch = patch
        self.tally = Tally()
        self.heard = -math.inf
        """When data for this display last came."""
        self._network = network
        self._show_frame = show
        self._notify = notify
        self._said: set[str] = set()
        self.first_data = math.inf
        """When data first came, for this display or not."""
        self._addresses: set[int] = set()
        """The universes, offsets or channels that data has come for."""
        self._answers = (0, 0)
        self.reset()

    def start(self) -> None:  # noqa: B027
        """Do what needs the socket to be open."""

    def receive(self, packet: bytes, sender: Address, now: float) -> None:
        self.tally.packets += 1
        try:
            if not self._handle(packet, sender, now):
                self.tally.ignored += 1
        except MalformedError as error:
            self.tally.malformed += 1
            self._say_once("malformed", f"Dropping malformed {self.name} from {sender[0]}: {error}.")

    def overflowed(self) -> None:
        """The socket had no room for some packets that came before the next."""
        self._say_once(
            "overflow",
            f"{self.name} is coming faster than it can be read, so frames are being lost. "
            "Lower the sender's frame rate, or raise net.core.rmem_max.",
        )
        for assembler in self._assemblers():
            assembler.interrupt()

    def explain_strays(self) -> None:
        """Data for the wrong addresses is the likeliest reason for a dark or shifted picture, so say so."""
        if self._addresses and "stray" not in self._said and (found := self._misplacement()):
            start, remedy = found
            doubt = "the picture is shifted" if self._ever_heard else "it is meant for these LEDs"
            self._say_once(
                "stray",
                f"{self.name} data starts at {start}, but the display is at {self.span}. "
                f"If {doubt}, {remedy}.",
            )

    @abstractmethod
    def _misplacement(self) -> tuple[str, str] | None:
        """Where the data starts and what to do about it, if it seems to miss the display's start."""

    @abstractmethod
    def _handle(self, packet: bytes, sender: Address, now: float) -> bool:
        """Act on a packet, and say whether it was of any use."""

    @abstractmethod
    def reset(self) -> None:
        """Forget the picture and its senders."""

    @property
    @abstractmethod
    def span(self) -> str:
        """The addresses that the display takes, in the protocol's terms."""

    @abstractmethod
    def _assemblers(self) -> list[Assembler]: ...

    @property
    def deadline(self) -> float:
        """When `tick` next has work to do."""
        return min((assembler.deadline for assembler in self._assemblers()), default=math.inf)

    def tick(self, now: float) -> None:
        """Act on whatever has timed out."""
        for assembler in self._assemblers():
            assembler.tick(now)

    @property
    def _ever_heard(self) -> bool:
        return self.heard > -math.inf

    def _note_address(self, address: int, now: float) -> None:
        self.first_data = min(self.first_data, now)
        if len(self._addresses) < _MAX_ADDRESSES:
            self._addresses.add(address)

    def _show(self, frame: Frame) -> None:
        self.tally.frames += 1
        self._show_frame(frame)

    def _dropped(self) -> None:
        self.tally.incomplete += 1

    def _say_once(self, topic: str, message: str) -> None:
        if topic not in self._said:
            self._said.add(topic)
            self._notify(message)

    def _may_answer(self, now: float) -> bool:
        second, count = self._answers
        self._answers = (int(now), count + 1 if second == int(now) else 1)
        return self._answers[1] <= MAX_ANSWERS_A_SECOND
