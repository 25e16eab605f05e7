"""What leaves the far end of a strip."""

from collections.abc import Collection

import numpy as np
from numpy.typing import NDArray

from pixelwire.sim.leds.chain import LedChain
from pixelwire.sim.trace import PS_PER_SECOND, Trace
from pixelwire.spec.chips.chip import Chip
from pixelwire.spec.chips.decoding import solve_decoding


class LastDout:
    """The DOUT of the last of `pixels` LEDs.

    With `chain` or a dead LED, each has a core. Otherwise only the last has, and it is handed the pulses
    that the others would have left it, as late as they would have.
    """

    def __init__(
        self, chip: Chip, pixels: int, *, clock_hz: int, chain: bool = False, dead: Collection[int] = ()
    ) -> None:
        cores = pixels if chain or dead else 1
        self._leds = LedChain(chip, cores, clock_hz=clock_hz, dead=dead)
        self._leds.dout_listeners.append(self._note)
        self._before = _HealthyLeds(chip, pixels - cores, clock_hz) if pixels > cores else None
        self._dout = Trace.of(initial=int(chip.idles_high))

    @property
    def settled(self) -> bool:
        return self._leds.settled and (self._before is None or self._before.settled)

    def advance(self, until_ps: int, din: Trace) -> Trace:
        """Run up to `until_ps`, given the first LED's input since the last call."""
        self._leds.advance(until_ps, self._before.advance(until_ps, din) if self._before else din)
        return self._dout

    def _note(self, index: int, dout: Trace) -> None:
        self._dout = dout  # the last LED's comes last


class _HealthyLeds:
    """Takes `pixels` pixels off the front of each frame, and moves the header up to close the gap."""

    def __init__(self, chip: Chip, pixels: int, clock_hz: int) -> None:
        decoding, cycle_ps = solve_decoding(chip, clock_hz), PS_PER_SECOND / clock_hz
        self._kept, self._header_bits = pixels * chip.pixel_bits, chip.header_bits
        self._latch_ps = round(decoding.latch * cycle_ps)
        # A pulse is passed on once it is over, so the delay is never under a pulse's length.
        self._delay_ps = round(max(pixels * decoding.delay, 2 * decoding.period) * cycle_ps)
        self._unread = self._passed = Trace.of(initial=int(chip.idles_high))
        self._header_widths = np.zeros(chip.header_bits + 1, np.int64)
        self._count, self._last_end_ps, self._now = 0, -self._latch_ps, 0

    @property
    def settled(self) -> bool:
        return not len(self._passed.times)

    def advance(self, until_ps: int, din: Trace) -> Trace:
        edges = np.append(self._unread.times, din.times[len(din.times) and self._starts_late(din) :])
        whole = len(edges) // 2 * 2
        self._unread = Trace.toggling(edges[whole:], self._unread.initial)
        starts, ends = edges[0:whole:2], edges[1:whole:2]
        resets = np.flatnonzero(starts - np.append(self._last_end_ps, ends)[:-1] >= self._latch_ps)
        for number, frame in enumerate(np.split(np.arange(len(starts)), resets)):
            self._count *= number == 0
            self._pass_on(starts[frame], ends[frame] - starts[frame])
        self._last_end_ps = ends[-1] if whole else self._last_end_ps
        self._now = until_ps
        due, self._passed = self._passed.split(until_ps)
        return due

    def _starts_late(self, din: Trace) -> bool:
        """The first edge ends a pulse whose start was never seen."""
        return not len(self._unread.times) and din.initial != self._unread.initial

    def _pass_on(self, starts: NDArray[np.int64], widths: NDArray[np.int64]) -> None:
        places = self._count + np.arange(len(starts))
        self._count += len(starts)
        in_header = places < self._header_bits
        self._header_widths[places[in_header]] = widths[in_header]
        onward = places - self._kept
        moved = self._header_widths[np.clip(onward, 0, self._header_bits)]
        widths = np.where(onward < self._header_bits, moved, widths)
        pulses = np.column_stack((starts, starts + widths))[onward >= 0] + self._delay_ps
        edges = np.maximum(pulses.ravel(), self._now)
        self._passed = Trace.join([self._passed, Trace.toggling(edges, self._passed.final)])
