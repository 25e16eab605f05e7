"""Volts into logic levels."""

import numpy as np
from numpy.typing import NDArray

from pixelwire.sim.captures.readers.capture import Levels

HYSTERESIS = 0.15
"""How far past the threshold a signal must go, as a share of its swing."""

_LEAST_SWING_VOLTS = 0.15
_LEAST_SWING_TO_NOISE = 2.5
"""Normal noise, split in the middle, gives about 1.7."""
_SPIKE_SAMPLES = 8

Volts = NDArray[np.float32]


def digitise(volts: Volts, threshold: float | None) -> tuple[Levels, int, NDArray[np.intp]]:
    """The signal's two levels, the logic level of its first sample, and the samples at which that flips.

    Without `threshold`, it is midway between the two levels, and a signal that is only noise never flips.
    """
    low, high, noise = (round(value, 6) + 0.0 for value in _two_levels(volts))  # and no -0.0
    swing = high - low
    if threshold is None:
        threshold = (low + high) / 2
        if swing < max(_LEAST_SWING_VOLTS, _LEAST_SWING_TO_NOISE * noise):
            return Levels(low, high, threshold), 0, np.empty(0, np.intp)
    band = max(0, min(HYSTERESIS * swing, (high - threshold) / 2, (threshold - low) / 2))

    # A run of samples on one side counts only if it gets past the band. Its edge is still where it crossed
    # the threshold itself, so that hysteresis changes no width.
    above = volts > threshold
    starts = np.append(0, np.flatnonzero(above[1:] != above[:-1]) + 1)
    firm = np.logical_or.reduceat((volts >= threshold + band) | (volts <= threshold - band), starts)
    firm[0] = True
    starts = starts[firm]
    flips = starts[1:][above[starts[1:]] != above[starts[:-1]]]
    return Levels(low, high, threshold), int(above[0]), flips


def _two_levels(volts: Volts) -> tuple[float, float, float]:
    """The usual low and high, and the sum of the usual deviations from them. Overshoot moves neither."""
    ordered = np.sort(volts)
    spikes = min(_SPIKE_SAMPLES, len(ordered) // 100)
    low, high = float(ordered[spikes]), float(ordered[-1 - spikes])
    for _ in range(4):
        split = int(np.searchsorted(ordered, np.float32((low + high) / 2), side="right"))
        if not 0 < split < len(ordered):
            return low, high, 0
        lows, highs = ordered[:split], ordered[split:]
        low, high = float(lows[len(lows) // 2]), float(highs[len(highs) // 2])
    return (
        low,
        high,
        sum(float(part[3 * len(part) // 4] - part[len(part) // 4]) / 2 for part in (lows, highs)),
    )
