"""Packets into whole frames, whether or not the sender marks where a frame ends."""

import math
from collections.abc import Callable

from pixelwire.spec.network.pacing import GRACE, HABIT, PATIENCE, PAUSE


class Assembler:
    """One sender's picture. Parts are written into it, and it goes to `show` only between frames.

    While syncs keep coming, a sync ends a frame. Otherwise a frame ends when all of it is in, when the next
    one begins, or after `PATIENCE`.

    A part that is missing keeps its old values, since many senders leave out what has not changed. But
    where it was more likely lost on the way, the frame is passed over for the next, and `dropped` is called.
    """

    def __init__(self, size: int, show: Callable[[bytes], None], dropped: Callable[[], None]) -> None:
        self._picture = bytearray(size)
        self._show = show
        self._dropped = dropped
        self._synced_until = -math.inf
        self._written = -math.inf
        self._known: set[int] = set()
        self._whole_frames = 0
        self._just_dropped = False
        self._sends_in_order = False
        self._begin()

    def _begin(self) -> None:
        self._parts: set[int] = set()
        self._covered = 0
        self._lowest = len(self._picture)
        self._latest = -1
        self._in_order = True
        self._released = False
        self._released_at = math.inf
        self._gap_seen = False
        self._nothing_lost = False

    def write(self, offset: int, data: bytes, now: float, span: int = 0) -> None:
        """Take one part, which must lie in the picture. It stands for `span` bytes if it is shorter."""
        place = slice(offset, offset + len(data))
        if offset == self._latest and self._picture[place] == data:
            return  # A duplicate does not begin a frame.
        if self._parts and self._begins_frame(offset, now):
            self._supersede(now)
        self._picture[place] = data
        if offset not in self._known:
            self._known.add(offset)
            self._whole_frames = 0
        self._parts.add(offset)
        self._covered += span or len(data)
        self._in_order &= offset > self._latest
        if offset < self._lowest:  # not min(): this runs for every packet
            self._lowest = offset
        self._latest = offset
        self._written = now
        self._nothing_lost = False
        if self._whole and not self._awaits_sync(now):
            self._finish()

    def note_gap(self) -> None:
        """The sender's numbering shows that a packet of this frame went missing."""
        self._gap_seen |= bool(self._parts)

    def note_nothing_lost(self) -> None:
        """The sender's numbering shows that all of this frame so far has come."""
        self._nothing_lost = bool(self._parts)

    def retire(self, offset: int) -> None:
        """The sender is done with this part, so a frame that holds it has nothing left to wait for."""
        if offset in self._parts:
            self._finish()
        self._known.discard(offset)

    def interrupt(self) -> None:
        """Any number of packets were lost just here, so what follows may be the tail of a later frame."""
        if self._parts:
            self._dropped()
        self._begin()
        self._gap_seen = True

    def expect_syncs(self, until: float) -> None:
        """Hold each frame for its sync, up to this time."""
        self._synced_until = until

    def sync(self, *, provisional: bool = False) -> None:
        """The sender says to show the frame. If `provisional`, it may yet add to it."""
        if not self._parts:
            return
        if self._whole or not (provisional or self._part_lost):
            self._finish()
        else:
            self._released = True
            self._released_at = min(self._released_at, self._written)

    @property
    def deadline(self) -> float:
        """When `tick` will show the frame as it stands."""
        if not self._parts:
            return math.inf
        if not self._released:
            return max(self._written + PATIENCE, self._synced_until)
        if self._part_lost:
            return self._written + PATIENCE
        # A sender that pushes one small change after another must not hold the frame back for ever.
        return min(self._written + GRACE, self._released_at + PATIENCE)

    def tick(self, now: float) -> None:
        if now >= self.deadline:
            self._finish()

    @property
    def _whole(self) -> bool:
        as_usual = self._whole_frames >= HABIT and len(self._parts) == len(self._known)
        return as_usual or self._covered >= len(self._picture)

    @property
    def _part_lost(self) -> bool:
        if len(self._parts) == len(self._known):
            return False
        breaks_habit = self._whole_frames >= HABIT and not self._just_dropped
        return self._gap_seen or (breaks_habit and not self._nothing_lost)

    def _awaits_sync(self, now: float) -> bool:
        return now < self._synced_until and not self._released

    def _begins_frame(self, offset: int, now: float) -> bool:
        if offset in self._parts:
            return True
        # Without this, one frame that lacked its first part would leave every later one split in two.
        if offset > self._lowest or self._awaits_sync(now):
            return False
        return self._released or self._gap_seen or self._sends_in_order or now - self._written > PAUSE

    def _supersede(self, now: float) -> None:
        if self._awaits_sync(now) or self._part_lost:
            self._just_dropped = self._part_lost
            self._dropped()
            self._begin()
        else:
            self._finish()

    def _finish(self) -> None:
        if len(self._parts) == len(self._known):
            self._whole_frames += 1
            self._sends_in_order = self._in_order and len(self._parts) > 1
        else:
            self._whole_frames = 0
        self._just_dropped = False
        self._begin()
        self._show(bytes(self._picture))
