"""The solver: a chip and a clock in, cycle counts out, in exact arithmetic."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from fractions import Fraction
from typing import TypeVar

from pixelwire.spec.chips.chip import Chip, Window
from pixelwire.spec.errors import TimingError
from pixelwire.spec.units import format_frequency

T = TypeVar("T")

RESET_ALLOWANCE = Fraction(11, 10)
MAX_CLOCK_HZ = 1_000_000_000
_COMMON_CLOCKS_MHZ = (12, 16, 20, 24, 25, 27, 30, 36, 40, 48, 50, 60, 72, 75, 80, 100, 125, 150, 200)


@dataclass(frozen=True, kw_only=True)
class Timing:
    """A waveform in cycles of a clock. A 0 and a 1 last equally long."""

    clock_hz: int
    period: int
    t0h: int
    t1h: int
    reset: int
    """The low time that follows the last bit's own."""

    @property
    def t0l(self) -> int:
        return self.period - self.t0h

    @property
    def t1l(self) -> int:
        return self.period - self.t1h

    def ns(self, cycles: int) -> float:
        return cycles * 1e9 / self.clock_hz

    def frame_seconds(self, bits: int) -> float:
        """The time that `bits` bits and their reset take."""
        return (bits * self.period + self.reset) / self.clock_hz


def margin_ns(window: Window, duration_ns: Fraction | float) -> Fraction | float:
    """How far a duration lies inside its window. It is negative outside, and infinite with no limits."""
    return min(
        math.inf if window.min is None else duration_ns - window.min,
        math.inf if window.max is None else window.max - duration_ns,
    )


def solve(chip: Chip, clock_hz: float) -> Timing:
    """The fastest legal waveform for `chip`, with its high times as far from the limits as can be.

    Raises
    ------
    TimingError
        If the clock can make none. The message names the window missed and clocks that work.
    """
    return solve_or_refuse(_search, chip, clock_hz, f"No legal {chip.name} waveform exists")


def solve_or_refuse(search: Callable[[Chip, int], T | str], chip: Chip, clock_hz: float, refusal: str) -> T:
    """What `search` finds. If it gives a reason instead, an error with that and the clocks that work."""
    if not 1 <= clock_hz <= MAX_CLOCK_HZ:
        raise TimingError(f"A clock must be between 1 Hz and 1 GHz, not {clock_hz!r} Hz.")
    result = search(chip, round(clock_hz))
    if not isinstance(result, str):
        return result
    working = [str(mhz) for mhz in _COMMON_CLOCKS_MHZ if not isinstance(search(chip, mhz * 10**6), str)]
    remedy = f"Clocks that work: {', '.join(working)} MHz." if working else "Check the chip's windows."
    raise TimingError(f"{refusal} at {format_frequency(clock_hz)}: {result}. {remedy}")


def _search(chip: Chip, clock_hz: int) -> Timing | str:
    """The timing, or the reason that there is none."""
    cycle = Fraction(10**9, clock_hz)

    def counts(window: Window) -> tuple[int, float]:
        most = math.inf if window.max is None else window.max // cycle
        return max(1, math.ceil((window.min or 0) / cycle)), most

    def best_high(period: int, high: Window, low: Window) -> int:
        least = max(counts(high)[0], period - counts(low)[1])
        most = min(counts(high)[1], period - counts(low)[0])
        return max(
            range(int(least), int(most) + 1),
            key=lambda n: min(margin_ns(high, n * cycle), margin_ns(low, (period - n) * cycle)),
        )

    windows = {"T0H": chip.t0h, "T1H": chip.t1h, "T0L": chip.t0l, "T1L": chip.t1l, "the period": chip.period}
    for name, window in windows.items():
        least, most = counts(window)
        if least > most:
            return f"{name} must be {window}, which no number of {float(cycle):.1f} ns cycles makes"

    sums = {
        "the period": counts(chip.period),
        "T0H + T0L": (counts(chip.t0h)[0] + counts(chip.t0l)[0], counts(chip.t0h)[1] + counts(chip.t0l)[1]),
        "T1H + T1L": (counts(chip.t1h)[0] + counts(chip.t1l)[0], counts(chip.t1h)[1] + counts(chip.t1l)[1]),
    }
    period = max(math.ceil(chip.nominal_period_ns / cycle), *(least for least, _ in sums.values()))
    for name, (_, most) in sums.items():
        if period > most:
            return (
                f"a bit needs at least {float(period * cycle):.0f} ns, "
                f"and {name} can be at most {float(most * cycle):.0f} ns"
            )

    t0h, t1h = best_high(period, chip.t0h, chip.t0l), best_high(period, chip.t1h, chip.t1l)
    if t0h >= t1h:
        return f"T0H ({chip.t0h}) and T1H ({chip.t1h}) come out the same"
    reset = math.ceil(chip.reset_ns * RESET_ALLOWANCE / cycle)
    return Timing(clock_hz=clock_hz, period=period, t0h=t0h, t1h=t1h, reset=reset)
