"""The rate at which frames really leave, which sets the depth of dithering."""

import math
from collections import deque

from pixelwire.spec.colour import SLOWEST_PATTERN_HZ, dither_bits

_AVERAGE_SECONDS = 0.5
_LONGEST_GAP_SECONDS = 2 / SLOWEST_PATTERN_HZ  # any longer one says the same, and would take long to forget
_MARGIN = 1.05
_SHORTEST_WAIT_SECONDS, _LONGEST_WAIT_SECONDS = 2.0, 16.0


class RefreshMeter:
    """Times the frames that are being dithered. `fastest_hz` is the most that the board can show.

    A change of depth moves dim levels a little, so a depth that came and went would itself be a blink.
    It therefore falls as soon as it must, but rises again only once a higher rate has lasted a while.
    """

    def __init__(self, fastest_hz: float) -> None:
        self._fastest_hz = fastest_hz
        self._hz = 0.0
        self._dithered_at: float | None = None
        self._gaps: deque[float] = deque(maxlen=3)
        self._average_gap = 0.0
        self._no_faster_at = -math.inf
        self._wait = 0.0

    def rate_at(self, now: float) -> float:
        """The rate to assume for a frame that is sent now. It is 0 until there is a gap to go by."""
        if self._dithered_at is not None:
            self._measure(min(now - self._dithered_at, _LONGEST_GAP_SECONDS))
            gap = max(self._average_gap, min(self._gaps), 1 / self._fastest_hz)
            self._follow(1 / gap, now)
        return self._hz

    def note_sent(self, now: float, *, dithered: bool) -> None:
        """The time after a frame with no dithering does not count: it has no pattern to slow down."""
        self._dithered_at = now if dithered else None

    def _measure(self, gap: float) -> None:
        # Each gap weighs as much as it lasts, so bursts of frames do not hide the pauses between them.
        weight = gap / _AVERAGE_SECONDS if self._gaps else 1
        self._average_gap += weight * (gap - self._average_gap)
        self._gaps.append(gap)

    def _follow(self, hz: float, now: float) -> None:
        if dither_bits(hz / _MARGIN) <= dither_bits(self._hz):
            self._no_faster_at = now
            if dither_bits(hz) < dither_bits(self._hz):
                self._hz = hz
        elif now - self._no_faster_at >= self._wait:
            self._hz, self._no_faster_at = hz / _MARGIN, now
            self._wait = min(max(2 * self._wait, _SHORTEST_WAIT_SECONDS), _LONGEST_WAIT_SECONDS)
