"""What kind of signal a channel carries, whatever the chip."""

from typing import Literal

import numpy as np

from pixelwire.sim.captures.framing import UNLIMITED_GAP_PS
from pixelwire.sim.trace import Trace

Traffic = Literal["LED data", "inverted LED data", "other"]

_FEWEST_EDGES = 16
_PERIODS_STUDIED = 100_000
_BIT_PERIODS_PS = (400_000, 4_000_000)
"""From well above the fastest chip's rate to well below the old 400 kHz."""
_STROBE_PS = 100_000
"""No chip takes so short a high or low, even in a 0."""


def classify(trace: Trace, resolution_ps: float, start_ps: int | None, end_ps: int | None) -> Traffic:
    """LED data is bursts of pulses at a steady rate near 800 kHz, with the line resting between them."""
    edges = trace.times
    if len(edges) < _FEWEST_EDGES:
        return "other"
    first = edges[0] - 2 * UNLIMITED_GAP_PS if start_ps is None else start_ps
    last = edges[-1] + 2 * UNLIMITED_GAP_PS if end_ps is None else end_ps
    rests = np.diff(edges, prepend=first, append=last) > UNLIMITED_GAP_PS
    low_rests, high_rests = (np.count_nonzero(rests[level ^ trace.initial :: 2]) for level in (0, 1))
    inverted = int(high_rests > low_rests)

    pulses = edges[trace.initial ^ inverted :]
    periods = np.diff(pulses[0::2])
    periods = periods[:: len(periods) // _PERIODS_STUDIED | 1]  # an odd step, out of time with bytes
    usual = np.median(periods)
    steady = np.mean(abs(periods - usual) <= usual / 4 + resolution_ps) >= 0.75
    if not steady or not _BIT_PERIODS_PS[0] <= usual <= _BIT_PERIODS_PS[1]:
        return "other"
    widths = np.diff(edges)
    within_bits = (widths >= _STROBE_PS) & (widths < 2 * usual)
    if any(within_bits[level::2].mean() < 0.001 for level in (0, 1)):
        return "other"  # a strobe, once a bit
    if not rests.any() and np.ptp(np.diff(edges)) <= usual / 10 + resolution_ps:
        return "other"  # a square wave that never stops is a clock
    return "inverted LED data" if inverted else "LED data"
