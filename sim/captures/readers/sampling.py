"""The sample rate behind a text export, whose times look far more exact than they are."""

import math
import re
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from pixelwire.sim.captures.readers.capture import Capture, Channel
from pixelwire.sim.trace import PS_PER_NS, PS_PER_SECOND
from pixelwire.spec.errors import InputError

_ODD_RATES_MHZ = (0.1, 0.2, 0.25, 0.5, 1.25, 1.5, 2.5, 3.125, 6.25, 12.5, 31.25, 62.5, 250, 400, 500)
_ANALYSER_RATES_HZ = sorted(round(mhz * 10**6) for mhz in (*_ODD_RATES_MHZ, *range(1, 201)))
_RATE = r"(\d+(?:[.,]\d+)?(?:e\+?\d\d?)?)\s*([kmg]?)"
_STATED = re.compile(rf"(?:sampl(?:e|ing)[ _]?rate[\s:=,;\"]*|channels at ){_RATE}", re.IGNORECASE)


def stated_rate(header: str) -> float | None:
    """The rate in a header, such as sigrok's `Samplerate: 4 MHz` or `8/8 channels at 4 MHz`."""
    match = _STATED.search(header)
    if match is None:
        return None
    rate = float(match[1].replace(",", ".")) * 1000.0 ** ("", "k", "m", "g").index(match[2].lower())
    return rate if 1 <= rate <= PS_PER_SECOND else None


def needs_rate() -> InputError:
    return InputError("It gives neither times nor a sample rate. State the rate, as in --sample-rate 24MHz.")


def needs_unit() -> InputError:
    return InputError("Its times are whole numbers with no unit. Title their column like 'Time [ns]'.")


def with_rate(
    capture: Capture, sample_hz: float | None, *, from_analyser: bool, tick_ps: float = 0
) -> Capture:
    """`capture` with its rate, and with its edges moved back onto the samples that they were rounded from.

    Without `sample_hz`, the rate is the slowest whose samples all the edges lie on. A simulation's edges lie
    on its clock's too, so unless the file is `from_analyser` the widths must also waver as sampled ones do.
    """
    busy = [channel for channel in capture.channels if len(channel.edges)]
    if sample_hz == math.inf or not busy:
        return capture
    origin = capture.start_ps
    # Times are written to 1 ns or finer, but a spreadsheet may have dropped one more digit.
    rounding = 10 * PS_PER_NS if all(not (c.edges % (10 * PS_PER_NS)).any() for c in busy) else PS_PER_NS

    def fits(rate: float, origin: int) -> bool:
        period = PS_PER_SECOND / rate
        tolerance = min(rounding, period / 4) / period + 1e-4
        samples = ((c.edges[:count] - origin) / period for count in (64, None) for c in busy)
        return all(np.ptp(np.append(each - np.rint(each), 0)) <= tolerance for each in samples)

    first_edge = int(busy[0].edges[0])
    inferred = sample_hz is None
    if sample_hz is None:
        sample_hz = next((rate for rate in _ANALYSER_RATES_HZ if fits(rate, first_edge)), None)
        if sample_hz is None or not (from_analyser or any(_wavers(c, sample_hz) for c in busy)):
            sample_hz = PS_PER_SECOND / tick_ps if tick_ps > PS_PER_NS else None
            return replace(capture, sample_hz=sample_hz, rate_is_inferred=sample_hz is not None)
    capture = replace(capture, sample_hz=sample_hz, rate_is_inferred=inferred)
    if not fits(sample_hz, origin):
        return capture

    def snap(edges: NDArray[np.int64]) -> NDArray[np.int64]:
        period = capture.resolution_ps
        snapped: NDArray[np.int64] = np.rint(np.rint((edges - origin) / period) * period).astype(np.int64)
        return snapped + origin

    return replace(capture, channels=tuple(replace(c, edges=snap(c.edges)) for c in capture.channels))


def _wavers(channel: Channel, sample_hz: float) -> bool:
    """Whether more high times are common than a 0 and a 1 account for, two of them a sample apart."""
    highs = np.diff(channel.edges)[channel.initial :: 2]
    samples, counts = np.unique(np.rint(highs * (sample_hz / PS_PER_SECOND)), return_counts=True)
    common = samples[counts >= max(4, len(highs) // 200)]
    return len(common) > 2 and bool((np.diff(common) == 1).any())
