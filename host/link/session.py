"""Frames to one known board: credit, and making sure of the last."""

import math

from pixelwire.host.link.dialogue import Dialogue
from pixelwire.spec.errors import InputError, LinkError
from pixelwire.spec.protocol import Kind
from pixelwire.spec.rigs.description import Description, parse_description
from pixelwire.spec.rigs.rig import REPLY_DELAY_SECONDS

_ATTEMPTS = 10
_MAX_WINDOW = 100  # with a query after each frame, this still fits the 255 sequence numbers
_QUIET_SECONDS = 0.5
"""A board that has not been heard for this long may have been flashed meanwhile."""


class Session:
    """Reads a board's description, then sends frames as fast as it has room for them.

    Each status says which packet the board heard last, and how many slots were in use then. Adding the
    frames sent since gives the slots that may be in use now, however late the status is.
    """

    def __init__(self, dialogue: Dialogue) -> None:
        self.dialogue = dialogue
        self._port = dialogue.transport.name
        self._description = self._read_description()
        self.rig = self._description.rig
        self._window = _window(self._description)
        self._unconfirmed: tuple[int, bytes] | None = None

    def wait_until_ahead(self, frames: int) -> None:
        """Wait until the board has at most this many frames yet to show."""
        dialogue = self.dialogue
        if dialogue.transport.now() - dialogue.status_at > _QUIET_SECONDS:
            # Counters that had not moved cannot show a restart by going back.
            unused = dialogue.ask().counters.frames_shown == 0
            dialogue.restarted |= unused
        dialogue.wait(lambda: dialogue.status.queued + dialogue.frames_unheard <= frames)

    def send_frame(self, body: bytes) -> None:
        self.wait_until_ahead(self._window - 1)
        if self.dialogue.restarted:
            self._check_same_rig()
        self._unconfirmed = self.dialogue.next_sequence(), body
        self.dialogue.send(Kind.FRAME, *self._unconfirmed)

    def flush(self) -> None:
        """Return once the last frame is on the LEDs. If it was lost, send it again."""
        losses = 0
        while self._unconfirmed:
            self.wait_until_ahead(0)
            sequence, body = self._unconfirmed
            if self.dialogue.status.accepted == sequence:
                self._unconfirmed = None
            elif (losses := losses + 1) == _ATTEMPTS:
                raise self._too_noisy("last frame")
            else:
                self.send_frame(body)

    def _check_same_rig(self) -> None:
        """Another rig would light the wrong LEDs, and might take pixels for its gains."""
        if self._read_description() != self._description:
            raise LinkError(f"The board on {self._port} has been flashed with another rig. Connect again.")
        self.dialogue.restarted = False

    def _read_description(self) -> Description:
        for _ in range(_ATTEMPTS):
            if (body := self.dialogue.ask_description()) is not None:
                try:
                    return parse_description(body)
                except InputError as error:
                    raise LinkError(f"The board on {self._port} describes itself wrongly: {error}") from None
        raise self._too_noisy("description")

    def _too_noisy(self, what: str) -> LinkError:
        return LinkError(
            f"The {what} was damaged {_ATTEMPTS} times running on {self._port}. "
            "Check the cable, or use a lower baud."
        )


def _window(description: Description) -> int:
    """How many frames may be ahead of the LEDs."""
    rig = description.rig
    # A UART that is slower than the LEDs frees a slot before it can fill one, so it needs no credit.
    # The margin covers a fast baud and the board's few microseconds between frames.
    if rig.link == "uart" and rig.frame_bytes * 10 / rig.baud > 1.03 * rig.wire_seconds + 20e-6:
        return min(2 + math.ceil(REPLY_DELAY_SECONDS / rig.link_seconds), _MAX_WINDOW)
    return min(description.slots, _MAX_WINDOW)
