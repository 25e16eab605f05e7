"""Follows nextpnr by what it prints, to show its progress and to notice when it will never finish.

Neither its static placer nor its router has a limit of its own. It flushes each line as it prints it.
"""

import re
from collections.abc import Callable

from pixelwire.spec.errors import ToolError

MOST_PLACER_STEPS = 10_000
"""One that settles takes hundreds."""
MOST_FRUITLESS_TRIES = 100_000
"""How often the router may route an arc without the number left reaching a new low."""
LEAST_SILENT_SECONDS = 300
"""It may go without news for this long, or for as long as it has worked so far, which suits a slow machine.

A row of fruitless tries is no news. In a crowded spot, each thousand of those can take minutes.
"""
REMINDER_SECONDS = 30

Progress = Callable[[str], None]

_PLACER_STEP = re.compile(r"Info: iter=(\d+) ")
_REFINING = re.compile(r"Info: Running simulated annealing placer")
_ARCS = re.compile(r"Info: Routing (\d+) arcs")
_ROUTER_ROW = re.compile(r"Info: +(\d+) \|[ \d]+\|[ \d]+\| +(\d+)\|")  # the tries so far, and the arcs left
_ROUTED = re.compile(r"Info: Routing complete")


class StallError(ToolError):
    """nextpnr would not have finished on this seed."""


class RouterWatch:
    """Raises `StallError` from either method. An *arc* is one connection that the router has to make."""

    def __init__(self, progress: Progress) -> None:
        self._progress = progress
        self._doing = "Placing"
        self._arcs = self._fewest_left = self._tries_at_fewest = self._tenths = 0
        self._seconds = self._heard_at = self._said_at = 0.0

    def printed(self, line: str) -> None:
        if self._arcs and (found := _ROUTER_ROW.match(line)):
            self._routing(tries=int(found[1]), left=int(found[2]))
            return
        self._heard_at = self._seconds
        if found := _PLACER_STEP.match(line):
            self._doing = f"Placing: step {int(found[1]):,}"
            if int(found[1]) >= MOST_PLACER_STEPS:
                raise StallError(f"the placer had not settled after {MOST_PLACER_STEPS:,} steps")
        elif _REFINING.match(line):
            self._say("Placing: refining")
        elif found := _ARCS.match(line):
            self._arcs = self._fewest_left = int(found[1])
            self._say(f"Routing {self._arcs:,} arcs")
        elif _ROUTED.match(line):
            self._say("Checking the timing")

    def worked(self, seconds: float) -> None:
        self._seconds += seconds
        silent = self._seconds - self._heard_at
        if silent > max(LEAST_SILENT_SECONDS, self._heard_at):
            raise StallError(f"nextpnr got no further for {_duration(silent)}")
        if self._seconds - self._said_at >= REMINDER_SECONDS:
            self._said_at = self._seconds
            self._progress(f"{self._doing} ({_duration(self._seconds)} of work so far)")

    def _routing(self, *, tries: int, left: int) -> None:
        if left < self._fewest_left:
            self._fewest_left, self._tries_at_fewest, self._heard_at = left, tries, self._seconds
        elif tries - self._tries_at_fewest >= MOST_FRUITLESS_TRIES:
            raise StallError(
                f"the router got no further in {MOST_FRUITLESS_TRIES:,} tries, "
                f"with {self._fewest_left:,} arcs left"
            )
        percent = 100 * (self._arcs - self._fewest_left) // self._arcs
        self._doing = f"Routing: {percent}%, {self._fewest_left:,} arcs left"
        if left and percent // 10 > self._tenths:
            self._tenths = percent // 10
            self._say(self._doing)

    def _say(self, doing: str) -> None:
        self._doing, self._said_at = doing, self._seconds
        self._progress(doing)


def _duration(seconds: float) -> str:
    return f"{int(seconds) // 60}:{int(seconds) % 60:02} min"
