"""Edges into pulses, and pulses into bits."""

from dataclasses import dataclass
from typing import Self

import numpy as np
from numpy.typing import NDArray

from pixelwire.sim.trace import PS_PER_NS, Trace
from pixelwire.spec.chips.chip import Chip, Window
from pixelwire.spec.errors import InputError

Widths = NDArray[np.int64]
Mask = NDArray[np.bool_]

SLACK_PS = PS_PER_NS // 2
"""Limits are whole nanoseconds, so widths are judged to the nearest one."""
FOREVER_PS = 2**62


def bounds_ps(window: Window) -> tuple[int, int]:
    """The shortest and longest width that a window takes."""
    least = -FOREVER_PS if window.min is None else window.min * PS_PER_NS - SLACK_PS
    return least, FOREVER_PS if window.max is None else window.max * PS_PER_NS + SLACK_PS


def outside(widths: Widths, window: Window, by_ps: float) -> tuple[Mask, Mask]:
    """Which widths are more than `by_ps` too short, and which as much too long."""
    least, most = bounds_ps(window)
    return widths < least - round(by_ps), widths > most + round(by_ps)


@dataclass(frozen=True, eq=False)
class Pulses:
    """The whole high pulses of a line, each with the low that follows it."""

    rises: Widths
    highs: Widths
    lows: Widths
    lead_ps: int
    """The low before the first pulse, as far as it was seen."""
    last_low_is_open: bool
    """The capture ended during the last low, which may therefore be longer."""

    @classmethod
    def of(cls, trace: Trace, start_ps: int | None, end_ps: int | None) -> Self:
        """Without `start_ps` or `end_ps`, the line is taken to rest for ever on that side."""
        if trace.initial > 1 or trace.values.max(initial=0) > 1:
            raise InputError("The checker takes a one-bit trace. Pick one bit with trace.bit(index).")
        edges = trace.times
        if trace.initial and len(edges):
            start_ps, edges = int(edges[0]), edges[1:]
        rises, falls = edges[0::2], edges[1::2]
        is_open = len(rises) == len(falls)
        lows = np.full(len(falls), FOREVER_PS)
        lows[: len(rises) - 1] = rises[1:] - falls[: len(rises) - 1]
        if is_open and end_ps is not None:
            lows[-1:] = end_ps - falls[-1:]
        lead = FOREVER_PS if start_ps is None or not len(rises) else int(rises[0]) - start_ps
        return cls(rises[: len(falls)], falls - rises[: len(falls)], lows, lead, is_open)

    def __len__(self) -> int:
        return len(self.highs)

    @property
    def closed(self) -> Mask:
        """Which lows were seen to their end."""
        closed = np.ones(len(self), np.bool_)
        closed[-1:] = not self.last_low_is_open
        return closed


def read_bits(highs: Widths, chip: Chip, resolution_ps: float) -> Mask:
    """Each pulse's bit. LEDs go by the high time alone, and so does this."""
    middle = (bounds_ps(chip.t0h)[1] + bounds_ps(chip.t1h)[0]) / 2
    if resolution_ps < PS_PER_NS or not len(highs):
        return highs > middle
    return highs > (_longest_zero(highs, chip, middle, resolution_ps) + 0.5) * resolution_ps


def _longest_zero(highs: Widths, chip: Chip, middle_ps: float, resolution_ps: float) -> int:
    """The most samples that a 0 lasts.

    On a slow analyser, a count next to the threshold could be either bit. But one true width only ever
    shows as two neighbouring counts, so the best split leaves most pulses in one such pair on each side.
    Where that does not decide, the datasheet's windows do.
    """
    nominal = int(middle_ps // resolution_ps)
    if resolution_ps <= (bounds_ps(chip.t1h)[0] - bounds_ps(chip.t0h)[1]) / 2:
        return nominal
    ceiling = 4 * nominal + 8
    seen = np.bincount(np.minimum(np.rint(highs / resolution_ps), ceiling).astype(np.intp), minlength=ceiling)

    def in_one_pair(counts: Widths) -> int:
        return int(np.convolve(counts, [1, 1]).max())

    def chance(samples: int, window: Window) -> float:
        true_widths = np.linspace(*bounds_ps(window), 64) / resolution_ps
        return float(np.maximum(0, 1 - abs(true_widths - samples)).mean())

    def merit(split: int) -> tuple[int, float, int]:
        likelihood = sum(chance(n, chip.t0h if n <= split else chip.t1h) for n in (nominal, nominal + 1))
        return in_one_pair(seen[: split + 1]) + in_one_pair(seen[split + 1 :]), likelihood, split == nominal

    # A count changes sides only if a legal pulse of the other bit could have made it.
    splits = [nominal]
    if nominal and chance(nominal, chip.t1h):
        splits.append(nominal - 1)
    if chance(nominal + 1, chip.t0h):
        splits.append(nominal + 1)
    return max(splits, key=merit)
