"""When each frame of a source is due. `play` and `render` follow the same one."""

import math
from collections.abc import Callable, Iterator
from functools import cache
from itertools import repeat
from typing import Any, NamedTuple

from numpy.typing import NDArray

from pixelwire.host.layout import Layout
from pixelwire.host.sources.source import Cue, Source
from pixelwire.spec.errors import InputError

_ROUNDING_SECONDS = 1e-7


class Slot(NamedTuple):
    start: float
    end: float
    draw: Callable[[], NDArray[Any]]


class Timeline:
    """A source's frames, with their times in seconds from the start.

    `fps` replaces the content's own times. Where neither says, the rate is the source's usual one, or
    `fastest` if that is lower. It ends with the source, or sooner after `seconds` or `frames`.
    """

    def __init__(
        self,
        source: Source,
        layout: Layout,
        *,
        fps: float | None = None,
        loop: bool = False,
        seconds: float | None = None,
        frames: int | None = None,
        fastest: float = math.inf,
    ) -> None:
        if frames is not None and frames < 1:
            raise InputError(f"--frames is 1 or more, not {frames}.")
        if loop and source.live:
            raise InputError(
                f"{source.name} cannot be read twice, so --loop cannot work. Loop it at its origin."
            )
        self.source, self._layout, self._fps, self._frames = source, layout, fps, frames
        self._seconds = seconds
        self._loop = loop or (source.frames == 1 and bool(seconds or frames))
        self.still = source.frames == 1 and not self._loop
        """It is one frame, which will stay on the LEDs without being sent again."""
        self.asked_fps = fps or source.fps
        """The rate that the user or the content wants, if either says."""
        self.fps = self.asked_fps or min(source.usual_fps, fastest)
        self._count, self._now = 0, 0.0

    def __iter__(self) -> Iterator[Slot | None]:
        """`None` means that the next frame has not arrived yet."""
        self._count, self._now = 0, 0.0
        last = self._seconds or math.inf
        for cue in self._cues():
            if cue is None:
                yield None
                continue
            start = self._now
            self._now += cue.seconds if cue.seconds and not self._fps else 1 / self.fps
            self._count += 1
            yield Slot(start, min(self._now, last), cue.draw)
            if self._count == self._frames or self._now >= last - _ROUNDING_SECONDS:
                return

    @property
    def progress(self) -> float | None:
        """The share that has been handed out, if the length is known."""
        bounds = [(self._count, self._frames), (self._now, self._seconds)]
        if not self._loop:
            at_own_rate = self._count / (self.source.fps or 1) if self._fps else self._now
            bounds += [(self._count, self.source.frames), (at_own_rate, self.source.seconds)]
        return max((min(done / total, 1) for done, total in bounds if total), default=None)

    def _cues(self) -> Iterator[Cue | None]:
        while True:
            before = self._count
            for cue in self.source.cues(self._layout, self.fps):
                if cue and self._loop and self.source.frames == 1:
                    yield from repeat(Cue(cache(cue.draw), cue.seconds))
                yield cue
            if self._count == before:
                raise InputError(f"{self.source.name} holds no frames. Check what wrote it.")
            if not self._loop:
                return
