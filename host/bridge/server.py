"""The loop that reads the network."""

import math
import selectors
import time
from collections.abc import Callable, Iterable
from contextlib import ExitStack
from dataclasses import astuple
from typing import Self

from pixelwire.host.bridge.endpoints import Endpoint
from pixelwire.host.bridge.feeder import Feeder
from pixelwire.host.bridge.listener import Listener
from pixelwire.host.bridge.patch import Patch
from pixelwire.host.bridge.protocols.receiver import Tally
from pixelwire.host.bridge.sharing import bindings

POLL_SECONDS = 0.1
SURVEY_SECONDS = 1.2
"""How long to watch a sender's addresses before judging them. Unchanged ones come about once a second."""


class Bridge:
    """Listens from when it is made until it is closed. Call `poll` over and over."""

    def __init__(
        self,
        feeder: Feeder,
        patch: Patch,
        endpoints: Iterable[Endpoint],
        *,
        blank_after: float,
        notify: Callable[[str], None],
    ) -> None:
        self.listeners: list[Listener] = []
        self._feeder = feeder
        self._patch = patch
        self._notify = notify
        self._blank_after = blank_after
        self._blanked = self._explain_at = -math.inf
        with ExitStack() as stack:
            self._selector = stack.enter_context(selectors.DefaultSelector())
            stack.callback(self._close_listeners)
            for endpoint in endpoints:
                self.listen(endpoint)
            self._opened = stack.pop_all()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        with self._opened:
            self._explain(math.inf)

    def listen(self, endpoint: Endpoint) -> None:
        self.listeners.append(
            Listener(endpoint, self._patch, self._selector, self._feeder.show, self._notify)
        )

    @property
    def tally(self) -> Tally:
        """The sum over all endpoints."""
        tallies = (astuple(listener.receiver.tally) for listener in self.listeners)
        return Tally(*map(sum, zip(*tallies, strict=True)))

    def poll(self) -> None:
        """Handle what comes in the next `POLL_SECONDS` at most."""
        receivers = [listener.receiver for listener in self.listeners]
        deadline = min(self._blank_at, *(receiver.deadline for receiver in receivers))
        now = time.monotonic()
        for key, _ in self._selector.select(max(0, min(deadline - now, POLL_SECONDS))):
            key.data()
        # `now` is from before the sockets were read, so a stall here is never taken for a sender's silence.
        for receiver in receivers:
            receiver.tick(now)
        if now >= self._blank_at:
            self._blanked = now
            self._feeder.blank()
            for receiver in receivers:
                receiver.reset()
        if now >= self._explain_at:
            self._explain_at = now + 1
            self._explain(now)
        self._feeder.check()

    def _explain(self, now: float) -> None:
        """Warn of whatever may be keeping a sender's picture from the LEDs."""
        bound = bindings()
        for listener in self.listeners:
            listener.check_sharing(bound)
            if now >= listener.receiver.first_data + SURVEY_SECONDS:
                listener.receiver.explain_strays()

    @property
    def _blank_at(self) -> float:
        heard = max(listener.receiver.heard for listener in self.listeners)
        return heard + self._blank_after if heard > self._blanked else math.inf

    def _close_listeners(self) -> None:
        for listener in self.listeners:
            listener.close()
