"""Whether the gateware can fetch a byte for every lane in the time that one byte takes on the wire."""

from collections.abc import Sequence

from pixelwire.spec.chips.chip import Chip
from pixelwire.spec.chips.timing import solve

FETCH_CYCLES = 22
COLOUR_CYCLES = 64
"""From the lanes' wish for a column to its last byte, apart from the reads, without and with colour."""
_CYCLES_A_CHIP = 2
_SHARE_FOR_READS = 7 / 8  # a frame that is arriving takes the RAM's other cycles


def most_reads(chips: Sequence[Chip], clock_hz: int, overhead: int = FETCH_CYCLES) -> int:
    cycles = 8 * min(solve(chip, clock_hz).period for chip in chips)
    return max(0, int((cycles - overhead - _CYCLES_A_CHIP * len(chips)) * _SHARE_FOR_READS))


def fetches_in_time(chips: Sequence[Chip], clock_hz: int, reads: int, overhead: int) -> bool:
    return reads <= most_reads(chips, clock_hz, overhead)
