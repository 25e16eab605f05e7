"""What DDP's sequence numbers say about lost packets."""

from pixelwire.spec.network.ddp import SEQUENCE_MASK, UNNUMBERED, next_sequence


class Numbering:
    """Senders number each packet or each frame, from 0 or 1 up to 15, or number nothing.

    `start` is the offset of the display's first byte.
    """

    def __init__(self, start: int) -> None:
        self._start = start
        self._sequence = UNNUMBERED
        self._end = -1
        self._counts_packets = False
        self._uses_zero = False
        self._unbroken = False

    def follows_a_gap(self, sequence: int, offset: int, length: int) -> bool:
        """Take a data packet, and say whether a part of its frame was lost just before it."""
        last, self._sequence = self._sequence, sequence
        end, self._end = self._end, offset + length
        if offset == end:
            self._counts_packets = sequence != last
        if last == SEQUENCE_MASK and (sequence == 0 or offset == end):
            self._uses_zero = sequence == 0
        expected = (last + 1) & SEQUENCE_MASK if self._uses_zero else next_sequence(last)
        self._unbroken &= sequence == expected
        if not last or not sequence or offset in (end, self._start):
            return False
        return offset > end if sequence == last else sequence != next_sequence(last)

    def end_frame(self) -> bool:
        """Whether the numbers prove that every packet since the last frame has come."""
        proved, self._unbroken = self._unbroken and self._counts_packets, True
        return proved
