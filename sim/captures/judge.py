"""A waveform against a datasheet. Only what no legal waveform could have produced is a failure."""

from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from pixelwire.sim.captures.framing import Framing, find_frames, is_whole, longest_low_ps
from pixelwire.sim.captures.pulses import FOREVER_PS, Mask, Pulses, Widths, bounds_ps, outside, read_bits
from pixelwire.sim.captures.report import Finding, Measure, Report, Verdict, format_limits, format_width
from pixelwire.sim.captures.traffic import classify
from pixelwire.sim.trace import PS_PER_NS, PS_PER_SECOND, Trace
from pixelwire.spec.chips.catalogue import find_chip
from pixelwire.spec.chips.chip import Chip, Window
from pixelwire.spec.chips.framing import Framing as ChipFraming
from pixelwire.spec.errors import InputError

SETTLING_RATES_HZ = tuple(mhz * 10**6 for mhz in (8, 12, 16, 24, 50, 100, 200, 500, 1000))

_SILENCE_ALLOWED = 1.25
"""Times the keep-alive, which itself has a margin."""

_RUSHED = "An LED may miss the next bit, which shifts every colour after it."
_STRETCHED = "Most LEDs bear this, but one that latches early shows the rest of the frame from pixel 0."
_EFFECTS = {  # of a width that is too short, and of one that is too long
    "T0H": (
        "An LED may miss the pulse, which shifts every colour after it.",
        "An LED may read a 0 as a 1: colours flicker too bright, or the strip goes white.",
    ),
    "T1H": (
        "An LED may read a 1 as a 0: colours flicker too dim, or the strip stays dark.",
        "An LED may run this bit into the next, which shifts every colour after it.",
    ),
    "T0L": (_RUSHED, _STRETCHED),
    "T1L": (_RUSHED, _STRETCHED),
    "period": ("The LEDs may not keep up, and errors grow along the strip.", _STRETCHED),
    "reset": ("The LEDs may not latch, so the next frame is lost or appears further down the strip.", ""),
}


def check_trace(
    trace: Trace,
    chip: str | Chip,
    *,
    name: str = "data",
    resolution_ps: float = 0,
    start_ps: int | None = None,
    end_ps: int | None = None,
    order: str | None = None,
) -> Report:
    """Decode a one-bit trace, and hold it against a chip's datasheet.

    The trace is the level on the wire, so that of a chip which idles high rests at 1.

    Parameters
    ----------
    resolution_ps
        The time between samples, by which every width is uncertain. Leave it at 0 for a simulation.
    start_ps, end_ps
        The span that was watched. Without them, the line is taken to rest before and after its edges.
    order
        The colour order on the wire, if it is not the chip's.
    """
    chip = find_chip(chip)
    if order is not None:
        chip = replace(chip, order=chip.wire_order(order))
    if not 0 <= resolution_ps <= PS_PER_SECOND:
        raise InputError(f"resolution_ps is the time between samples, or 0, not {resolution_ps!r}.")
    if chip.idles_high:
        trace = trace.inverted()
    pulses = Pulses.of(trace, start_ps, end_ps)
    framing = find_frames(pulses, chip, resolution_ps)
    judge = _Judge(chip, pulses, framing, read_bits(pulses.highs, chip, resolution_ps), resolution_ps)
    timing = {measure.name: measure for measure in judge.measures()}
    findings = [measure.failure for measure in timing.values()]
    findings += [judge.glitches(), judge.pauses(), judge.broken_frames(), judge.silences()]
    for part in chip.framings:
        findings += [judge.wrong_complements(part), judge.wrong_fixed_bits(part)]
    if any(findings) and classify(trace, resolution_ps, start_ps, end_ps) == "inverted LED data":
        findings.insert(0, judge.inversion())
    return Report(
        name=name,
        chip=chip,
        resolution_ps=resolution_ps,
        timing=timing,
        findings=tuple(filter(None, findings)),
        frames=framing.frames(judge.ones),
    )


@dataclass(frozen=True, eq=False)
class _Judge:
    chip: Chip
    pulses: Pulses
    framing: Framing
    ones: Mask
    resolution_ps: float

    @property
    def shortest_high_ps(self) -> int:
        return (self.chip.t0h.min or 0) * PS_PER_NS

    @property
    def shortest_low_ps(self) -> int:
        return min(self.chip.t0l.min or 0, self.chip.t1l.min or 0) * PS_PER_NS

    @property
    def levels(self) -> tuple[str, str]:
        """What a pulse and a rest are on the wire."""
        return ("low", "high") if self.chip.idles_high else ("high", "low")

    @property
    def misses_lows(self) -> bool:
        """A legal low can fall between two samples, so a long high may be two."""
        return self.resolution_ps > self.shortest_low_ps

    @property
    def misses_pulses(self) -> bool:
        """Whole bits may have gone unseen, so neither a long low nor a frame's length proves anything."""
        return self.misses_lows or self.resolution_ps > self.shortest_high_ps

    def measures(self) -> list[Measure]:
        chip, highs, lows, ones = self.chip, self.pulses.highs, self.pulses.lows, self.ones
        inside = self.pulses.closed & ~self.framing.resets

        def wrong(widths: Widths, window: Window, *, may_be_merged: bool) -> Mask:
            short, long = outside(widths, window, self.resolution_ps)
            return short if may_be_merged else short | long

        bad_highs = [wrong(highs, window, may_be_merged=self.misses_lows) for window in (chip.t0h, chip.t1h)]
        bad_lows = [wrong(lows, window, may_be_merged=self.misses_pulses) for window in (chip.t0l, chip.t1l)]
        # A pulse near the threshold may be the other bit, so it is at fault only if it is so as either.
        illegal = (bad_highs[0] | bad_lows[0] & inside) & (bad_highs[1] | bad_lows[1] & inside)

        periods = highs + lows
        bad_periods = wrong(periods, chip.period, may_be_merged=self.misses_pulses)
        reset = Window(chip.reset_ns)
        short_resets = outside(lows, reset, self.resolution_ps)[0] & (not self.misses_pulses)
        # The last low counts as a reset once it is sure to be long enough.
        resets = self.framing.resets & (lows < FOREVER_PS)
        resets &= self.pulses.closed | ~outside(lows, reset, -self.resolution_ps)[0]
        return [
            self._measure("T0H", chip.t0h, highs, ~ones, bad_highs[0] & illegal),
            self._measure("T1H", chip.t1h, highs, ones, bad_highs[1] & illegal),
            self._measure("T0L", chip.t0l, lows, ~ones & inside, bad_lows[0] & illegal),
            self._measure("T1L", chip.t1l, lows, ones & inside, bad_lows[1] & illegal),
            self._measure("period", chip.period, periods, inside, bad_periods),
            self._measure("reset", reset, lows, resets, short_resets),
        ]

    def _measure(self, name: str, limits: Window, widths: Widths, among: Mask, wrong: Mask) -> Measure:
        values, counts = np.unique(widths.compress(among), return_counts=True)
        measure = Measure(name=name, limits=limits, widths_ps=values, counts=counts, verdict="unsure")
        if (failures := wrong & among).any():
            width = int(widths[failures.argmax()])
            too_long = width > bounds_ps(limits)[1]
            problem = (
                f"{name} is too {'long' if too_long else 'short'}: "
                f"{format_width(width)}, where the sheet wants {format_limits(limits)}."
            )
            low = widths is self.pulses.lows
            failure = self._finding(name, "fail", failures, problem, _EFFECTS[name][too_long], low=low)
            return replace(measure, verdict="fail", failure=failure)
        if np.any(outside(values, limits, -self.resolution_ps)):
            return replace(measure, settling_hz=self._settling_rate(measure) if self.resolution_ps else None)
        return replace(measure, verdict="pass") if len(values) else measure

    def _settling_rate(self, measure: Measure) -> int:
        """The first usual rate at which two samples fit between the likely true widths and the limits."""
        widths, sample = measure.widths_ps, self.resolution_ps
        # Sampling errors average out, provided that the widths fall on the samples in more than one way.
        mean = float(np.average(widths, weights=measure.counts))
        extremes = min(int(widths[0]) + sample, mean), max(int(widths[-1]) - sample, mean)
        margin = min(abs(width - limit) for width in extremes for limit in bounds_ps(measure.limits))
        if len(widths) == 1:
            margin = max(margin, sample / 2)
        needed = min(margin / 2, sample / 2, self.shortest_high_ps, self.shortest_low_ps)
        enough = (rate for rate in SETTLING_RATES_HZ if PS_PER_SECOND / rate <= needed)
        return next(enough, max(SETTLING_RATES_HZ[-1], round(2 * PS_PER_SECOND / sample)))

    def _finding(
        self, kind: str, verdict: Verdict, cases: Mask, problem: str, effect: str, *, low: bool = False
    ) -> Finding:
        first = self.framing.place(int(cases.argmax()), low=low)
        count = int(np.count_nonzero(cases))
        return Finding(kind=kind, verdict=verdict, count=count, first=first, problem=problem, effect=effect)

    def glitches(self) -> Finding | None:
        """Spikes and dips far shorter than any part of a bit. LEDs count them, so they are decoded too."""
        shortest = min(self.shortest_high_ps, self.shortest_low_ps)
        limit = min(shortest / 2, shortest - self.resolution_ps - PS_PER_NS)
        spikes, dips = self.pulses.highs < limit, (self.pulses.lows < limit) & self.pulses.closed
        if not (cases := spikes | dips).any():
            return None
        first = cases.argmax()
        level, widths = (
            self.levels[not spikes[first]],
            self.pulses.highs if spikes[first] else self.pulses.lows,
        )
        return self._finding(
            "glitch",
            "fail",
            cases,
            f"The line glitches {level} for {format_width(widths[first])}.",
            "An LED may count an extra bit, which shifts every colour after it. "
            "Look for ringing, a poor ground or an unregistered pin.",
            low=not spikes[first],
        )

    def pauses(self) -> Finding | None:
        if not (cases := self.framing.pauses).any():
            return None
        certain = longest_low_ps(self.chip) is not None and not self.misses_pulses
        return self._finding(
            "pause",
            "fail" if certain else "unsure",
            cases,
            f"The line pauses for {format_width(self.pulses.lows[cases.argmax()])} inside a frame.",
            "LEDs can latch well before the sheet's reset time, and then show the rest from pixel 0. "
            f"If a reset was meant, it needs {format_width(self.chip.reset_ns * PS_PER_NS)}.",
            low=True,
        )

    def broken_frames(self) -> Finding | None:
        """Frames that are not whole pixels. No sheet forbids spare bits, unless they displace a trailer."""
        chip, framing = self.chip, self.framing
        lengths = framing.lengths
        broken = ~is_whole(lengths, chip)
        broken[:1] &= not framing.cut_start
        broken[-1:] &= not framing.cut_end
        if not broken.any():
            return None
        cases = np.zeros_like(self.ones)
        cases[(framing.starts + lengths - 1)[broken]] = True
        layout, effect = f"{chip.pixel_bits}-bit pixels", "Bits were lost or added, or this is another chip."
        layout += "".join(f" and a {part.size}-bit {part.kind}" for part in chip.framings)
        if chip.trailer:
            effect += " The LEDs may take colour data as their current gain."
        if self.misses_pulses:
            effect += " At this sample rate the analyser may have missed some."
        # Without a full reset on each side, the ends of a frame are only our reading of it.
        full = np.logical_and(*self._full_resets())
        certain = chip.trailer and not self.misses_pulses and (broken & full).any()
        problem = f"A frame of {lengths[broken.argmax()]:,} bits is not whole {layout}."
        return self._finding("length", "fail" if certain else "unsure", cases, problem, effect)

    def _full_resets(self) -> tuple[Mask, Mask]:
        """Which frames have a full reset before them, and which after them."""
        reset_ps = self.chip.reset_ns * PS_PER_NS
        after = self.pulses.lows[self.framing.starts + self.framing.lengths - 1] >= reset_ps
        return np.append(self.pulses.lead_ps >= reset_ps, after)[:-1], after

    def silences(self) -> Finding | None:
        if self.chip.keep_alive is None:
            return None
        keep_alive_ps, lows = self.chip.keep_alive * PS_PER_SECOND, self.pulses.lows
        if not (cases := (lows > keep_alive_ps * _SILENCE_ALLOWED) & self.pulses.closed).any():
            return None
        return self._finding(
            "silence",
            "unsure",
            cases,
            f"No frame comes for {format_width(lows[cases.argmax()])}.",
            f"The LEDs may start a show of their own. Send one every {format_width(keep_alive_ps)}.",
            low=True,
        )

    def _pulses_of(self, part: ChipFraming) -> tuple[NDArray[np.intp], Mask]:
        """A row of pulses for each header or trailer that was seen, and which are surely what they seem."""
        framing, leads = self.framing, part is self.chip.header
        seen = framing.lengths >= part.size
        if leads:
            seen[:1] &= not framing.cut_start
        else:
            seen[-1:] &= not framing.cut_end
        firsts = framing.starts if leads else framing.starts + framing.lengths - part.size
        apart_ps = bounds_ps(self.chip.t1h)[0] - bounds_ps(self.chip.t0h)[1]
        legible = not self.misses_pulses and self.resolution_ps <= max(apart_ps / 2, 0)
        return firsts[seen, None] + np.arange(part.size), self._full_resets()[not leads][seen] & legible

    def wrong_complements(self, part: ChipFraming) -> Finding | None:
        rows, sure = self._pulses_of(part)
        later, earlier = (rows[:, list(side)] for side in (part.complements, part.complements.values()))
        wrong = self.ones[later] == self.ones[earlier]
        if not wrong.any():
            return None
        effect = f"The LEDs are likely to ignore the {'frame' if part is self.chip.header else 'trailer'}."
        if self.chip.idles_high:
            effect += " If this is another chip's data upside down, check it with --invert."
        verdict: Verdict = "fail" if wrong[sure].any() else "unsure"
        problem = f"The {part.kind} {self._first_wrong(rows, wrong)} has a wrong complement."
        return self._finding("complement", verdict, self._first_of_each(later, wrong), problem, effect)

    def wrong_fixed_bits(self, part: ChipFraming) -> Finding | None:
        """They are reserved, or choose a mode that the record does not know, so this is never certain."""
        if part is self.chip.trailer and self.chip.has_gain_word:  # its one spare bit has no meaning
            return None
        rows, _ = self._pulses_of(part)
        fixed = rows[:, list(part.fixed)]
        wrong = self.ones[fixed] != np.array(list(part.fixed.values()), np.bool_)
        if not wrong.any():
            return None
        return self._finding(
            "fixed bits",
            "unsure",
            self._first_of_each(fixed, wrong),
            f"The {part.kind} {self._first_wrong(rows, wrong)} has other fixed bits than the "
            f"{part.pack():0{part.size // 4}x} that Pixelwire sends.",
            "This may be another mode of the chip, or another chip.",
        )

    def _first_wrong(self, rows: NDArray[np.intp], wrong: Mask) -> str:
        return np.packbits(self.ones[rows[wrong.any(axis=1).argmax()]]).tobytes().hex()

    def _first_of_each(self, pulses: NDArray[np.intp], wrong: Mask) -> Mask:
        """Among all the pulses, the first wrong one of each row, so that a finding counts frames."""
        cases = np.zeros_like(self.ones)
        cases[pulses[np.arange(len(pulses)), wrong.argmax(axis=1)][wrong.any(axis=1)]] = True
        return cases

    def inversion(self) -> Finding:
        return Finding(
            kind="inverted",
            verdict="unsure",
            count=1,
            first=self.framing.place(0),
            problem=f"The line rests {self.levels[0]}, and looks like LED data upside down.",
            effect="If an inverting buffer follows the probe, check it with --invert.",
        )
