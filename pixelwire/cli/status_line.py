"""A live line of figures on stderr, with a bar where the length is known."""

import time
from collections.abc import Callable
from types import TracebackType
from typing import Self

from rich.progress import BarColumn, Progress, TaskProgressColumn, TextColumn, TimeRemainingColumn

from pixelwire.cli.output import note, stderr

_TERMINAL_SECONDS = 0.25
_LOG_SECONDS = 2


class StatusLine:
    """Redrawn in place on a terminal. Anywhere else, it is a plain line now and then."""

    def __init__(self, describe: Callable[[], str], share: Callable[[], float | None]) -> None:
        self._describe, self._share = describe, share
        bar = (
            ()
            if share() is None
            else (BarColumn(20), TaskProgressColumn(), TimeRemainingColumn(compact=True))
        )
        self._progress = Progress(
            *bar,
            TextColumn("{task.description}", markup=False),
            console=stderr,
            auto_refresh=False,
            transient=True,
        )
        self._task = self._progress.add_task("", total=1)
        self._interval = _TERMINAL_SECONDS if stderr.is_interactive else _LOG_SECONDS
        self._due = time.monotonic() + self._interval

    def __enter__(self) -> Self:
        if stderr.is_interactive:
            self._progress.start()
        return self

    def __exit__(
        self, kind: type[BaseException] | None, error: BaseException | None, trace: TracebackType | None
    ) -> None:
        if stderr.is_interactive:
            self._progress.stop()

    def tick(self) -> None:
        """Redraw if it is time to. Call it as often as you like."""
        if (now := time.monotonic()) < self._due:
            return
        self._due, share = now + self._interval, self._share()
        if stderr.is_interactive:
            self._progress.update(
                self._task, completed=share or 0, description=self._describe(), refresh=True
            )
        else:
            note(self._describe() if share is None else f"{share:4.0%}  {self._describe()}")
