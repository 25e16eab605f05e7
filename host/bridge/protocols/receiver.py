"""What the four receivers have in common."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass
from typing import ClassVar, Protocol

from pixelwire.host.bridge.assembly import Assembler
from pixelwire.host.bridge.merging import Merger, Source, Stream
from pixelwire.host.bridge.patch import UNIVERSE_SLOTS, Frame, Patch

Address = tuple[str, int]

MAX_ANSWERS_A_SECOND = 10
"""Answers are longer than questions, so without a limit a forged sender address could be flooded."""

_RGB_SLOTS = 510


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
    address_setting: ClassVar[str]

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
        self._stray = ""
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
        """Data that all misses the display is the likeliest reason for dark LEDs, so say so."""
        if self._stray and self.heard == -math.inf:
            self._say_once(
                "stray",
                f"{self.name} data is coming for {self._stray}, but the display is at {self.span}. "
                f"If it is meant for these LEDs, set {self.address_setting}.",
            )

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

    def _show(self, data: bytes, depth: int | None = None) -> None:
        self.tally.frames += 1
        self._show_frame(self.patch.frame(data, depth or self.patch.depth))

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


class UniverseReceiver(Receiver):
    """A protocol that cuts the display into DMX universes."""

    address_setting = "--universe"
    legal_universes: ClassVar[range]
    source_timeout: ClassVar[float]

    def reset(self) -> None:
        patch = self.patch
        self.universes = patch.universes(self.name, self.legal_universes)
        self._merger = Merger(
            size=patch.size(),
            stride=patch.stride,
            depth=patch.depth,
            timeout=self.source_timeout,
            show=self._show,
            dropped=self._dropped,
        )

    @property
    def span(self) -> str:
        first, last = self.universes[0], self.universes[-1]
        which = f"universe {first}" if first == last else f"universes {first} to {last}"
        return f"{which} of {self.patch.stride} channels"

    def _assemblers(self) -> list[Assembler]:
        return [source.assembler for source in self._merger.sources.values()]

    @property
    def deadline(self) -> float:
        return min(super().deadline, self._merger.deadline)

    def tick(self, now: float) -> None:
        super().tick(now)
        self._merger.tick(now)

    def _index(self, universe: int) -> int | None:
        """A universe's place in the display, if it has one."""
        if universe in self.universes:
            return universe - self.universes.start
        self._stray = self._stray or f"universe {universe}"
        return None

    def _write(self, source: Source, index: int, stream: Stream, slots: bytes) -> None:
        if index == 0:
            self._check_universe_size(slots)
        self.heard = stream.heard
        self._merger.write(source, index, stream, slots)

    def _check_universe_size(self, slots: bytes) -> None:
        """Some senders pad a universe with zeros and some cut it short, so neither shows a wrong size."""
        stride = self.patch.stride
        differs = any(slots[stride:]) or (len(slots), stride) == (_RGB_SLOTS, UNIVERSE_SLOTS)
        if differs and len(self.universes) > 1:
            self._say_once(
                "size",
                f"{self.name} is coming with {len(slots)} channels a universe, and {stride} are "
                f"expected. If colours shift after the first universe, pass --universe-size {len(slots)}.",
            )


def steps_behind(sequence: int, last: int) -> int | None:
    """How far an 8-bit sequence number lags the last. A jump back of 20 or more is a restart, not a lag."""
    behind = (last - sequence) % 256
    return behind if behind < 20 else None
