"""Plays a timeline on a display, by the clock."""

import math
import time
from collections.abc import Callable

from pixelwire.host.display import Display
from pixelwire.host.sources.timeline import Slot, Timeline

LONGEST_DROP_SECONDS = 0.1
"""When frames are so slow to read that all are late, one is shown this often all the same."""

_WAIT_SECONDS = 0.004


class Player:
    """Every frame's time counts from the start, so that errors do not add up.

    Parameters
    ----------
    paced
        Follow the timeline's times. Otherwise, every frame is sent as soon as the board has room.
    repeats
        Resend a frame while it stays, so that dithering runs faster than the content.
    seconds
        Stop after this long by the clock.
    watch
        Called many times a second. When it returns true, the play stops.
    """

    def __init__(
        self,
        display: Display,
        timeline: Timeline,
        *,
        paced: bool = True,
        repeats: bool = True,
        seconds: float | None = None,
        watch: Callable[[], bool] = bool,
    ) -> None:
        self.shown = self.dropped = 0
        self._display, self._timeline, self._watch = display, timeline, watch
        self._paced, self._repeats, self._seconds = paced, repeats, seconds or math.inf
        # Frames that nobody has given a time cannot be late.
        self._drops = paced and bool(timeline.asked_fps or timeline.source.endless)
        self._origin = self._stop_at = math.inf
        self._shown_at = -math.inf
        self._latest: Slot | None = None
        self._pending = False

    def play(self) -> None:
        """Return when the last frame has been confirmed shown, or at once when `watch` stops the play."""
        self._stop_at = time.monotonic() + self._seconds
        waited = False
        for slot in self._timeline:
            if slot is None:
                self._catch_up()
                self._hold_until(time.monotonic() + (_WAIT_SECONDS if self.shown else 0))
            else:
                self._start_clock(slot, waited)
                self._take(slot)
            waited = slot is None
            if self._watch():
                return
            if time.monotonic() >= self._stop_at:
                break
        self._finish()

    @property
    def progress(self) -> float | None:
        """The share played, if the length is known."""
        if self._seconds == math.inf:
            return self._timeline.progress
        by_clock = 1 - (self._stop_at - time.monotonic()) / self._seconds
        return min(max(by_clock, self._timeline.progress or 0), 1)

    def _start_clock(self, slot: Slot, waited: bool) -> None:
        """The clock starts with the first frame, and waits for a program that is slow to send the next."""
        now = time.monotonic()
        if self._origin == math.inf:
            self._origin, self._stop_at = now - slot.start, now + self._seconds
        elif waited:
            self._origin = max(self._origin, now - slot.start)

    def _take(self, slot: Slot) -> None:
        if self._paced:
            self._hold_until(self._origin + slot.start)
        now = time.monotonic()
        self.dropped += self._pending
        self._latest, self._pending = slot, True
        late = self._drops and now >= self._origin + slot.end
        if not (late and now - self._shown_at < LONGEST_DROP_SECONDS) and not self._watch():
            self._catch_up()

    def _catch_up(self) -> None:
        """Show the latest frame, unless it has been. A late one is dropped only once there is a newer."""
        if self._latest and self._pending:
            self._display.show(self._latest.draw(), dither=not self._timeline.still)
            self._shown_at, self._pending = time.monotonic(), False
            self.shown += 1

    def _hold_until(self, deadline: float) -> None:
        self._display.hold(deadline - time.monotonic(), dither=self._repeats, until=self._watch)

    def _finish(self) -> None:
        self._catch_up()
        if self._latest and self._paced and not self._timeline.still:
            self._hold_until(min(self._origin + self._latest.end, self._stop_at))
        if self._watch():
            return
        if self._latest and self._repeats and self._display.last and self._display.last.dithered:
            self._display.show(self._latest.draw(), dither=False)  # frozen dithering would look like noise
        self._display.device.flush()
