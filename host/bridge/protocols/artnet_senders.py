"""Telling apart the programs on one computer that send the same Art-Net universe.

A packet does not name its sender, and a new port may be a second program, the same one restarted, or a
script that opens a socket for each frame. So a newcomer takes the place of the sender before it. Only if that
one then carries on are there two, to be merged.
"""

from dataclasses import dataclass
from itertools import count

from pixelwire.spec.network.artnet import SOURCE_TIMEOUT
from pixelwire.spec.network.dmx import steps_behind
from pixelwire.spec.network.pacing import PATIENCE

Origin = tuple[int, int]
"""The UDP port, and the packet's physical port."""

_PACKETS_TO_BE_SURE = 4
"""From the two together. With fewer, a new socket may have been given an old one's port by chance."""


@dataclass(slots=True)
class Sender:
    origin: Origin
    sequence: int
    slots: bytes
    heard: float
    layer: int = 0
    """Which of its computer's pictures it writes to."""
    packets: int = 1

    def is_next(self, sequence: int) -> bool:
        return sequence == self.sequence + 1 or (self.sequence == 255 and sequence <= 1)

    def is_near(self, sequence: int) -> bool:
        if not (sequence and self.sequence):
            return True
        return (steps_behind(sequence, self.sequence), steps_behind(self.sequence, sequence)) != (None, None)

    def is_stale(self, sequence: int, now: float) -> bool:
        """0 means unnumbered, and some senders keep one number for ever: only a fresh step back is stale."""
        numbered = sequence and self.sequence and now - self.heard < PATIENCE
        return bool(numbered and steps_behind(sequence, self.sequence))

    def note(self, sequence: int, slots: bytes, now: float) -> None:
        self.sequence, self.slots, self.heard = sequence, slots, now
        self.packets += 1


class Senders:
    """Those of one universe on one computer."""

    def __init__(self) -> None:
        self._active: list[Sender] = []
        self._displaced: Sender | None = None

    def hear(self, origin: Origin, sequence: int, slots: bytes, now: float) -> list[Sender]:
        """The senders whose slots are now to be written to their layers. None, for a stale packet."""
        self._active = [sender for sender in self._active if now - sender.heard < SOURCE_TIMEOUT]
        if sender := self._find(origin, sequence):
            if sender.is_stale(sequence, now):
                return []
            sender.note(sequence, slots, now)
            return [sender]
        if sender := self._find_displaced(origin, sequence, now):
            sender.note(sequence, slots, now)
            rival = next((each for each in self._active if each.layer == sender.layer), None)
            if rival and rival.packets + sender.packets >= _PACKETS_TO_BE_SURE:
                used = {each.layer for each in self._active}
                rival.layer = next(layer for layer in count() if layer not in used)
                self._active.append(sender)
                self._displaced = None
                return [rival, sender]
        return [self._displace_with(sender or Sender(origin, sequence, slots, now))]

    def _find(self, origin: Origin, sequence: int) -> Sender | None:
        """Programs that share Art-Net's own port have one origin, and differ only in their numbering."""
        near = None
        for sender in self._active:
            if sender.origin == origin:
                if sender.is_next(sequence):
                    return sender
                near = near or (sender if sender.is_near(sequence) else None)
        return near

    def _find_displaced(self, origin: Origin, sequence: int, now: float) -> Sender | None:
        sender = self._displaced
        if not sender or sender.origin != origin or now - sender.heard >= SOURCE_TIMEOUT:
            return None
        # One sender's numbers can jump about too, as when it counts the packets of many universes.
        alone_on_origin = all(each.origin != origin for each in self._active)
        return sender if alone_on_origin or sender.is_next(sequence) else None

    def _displace_with(self, sender: Sender) -> Sender:
        self._displaced = min(self._active, key=lambda each: each.heard, default=None)
        sender.layer = self._displaced.layer if self._displaced else 0
        self._active = [each for each in self._active if each is not self._displaced] + [sender]
        return sender
