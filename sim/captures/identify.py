"""Which chips a waveform would suit."""

from collections.abc import Callable, Iterable
from typing import NamedTuple

from pixelwire.sim.captures.pulses import outside
from pixelwire.sim.captures.report import VERDICTS, Report, Verdict
from pixelwire.spec.chips.catalogue import CHIPS
from pixelwire.spec.chips.chip import Chip

_OF_ANOTHER_CHIP = ("length", "complement", "fixed bits")
"""Findings that rule a chip out, even where they are no certain violation."""


class Candidate(NamedTuple):
    chip: Chip
    verdict: Verdict
    objections: tuple[str, ...]
    """The kinds of finding that rule the chip out. With none, both the timing and the frame length fit."""
    doubts: tuple[str, ...]
    """The parameters that the sample rate leaves open."""
    strays: int
    """The widths that measure outside their limits, whether or not that is certain."""

    @property
    def rank(self) -> tuple[int, int, int, int]:
        return len(self.objections), VERDICTS.index(self.verdict), self.strays, len(self.doubts)


def identify(reports: Iterable[Report]) -> list[Candidate]:
    """The chips of several reports on one waveform, best fit first. No report is kept: each can be large."""
    return sorted(map(_candidate, reports), key=lambda candidate: candidate.rank)


def fitting_revisions(report: Report, judge: Callable[[Chip], Report]) -> list[Candidate]:
    """If `report` is a failure, the other revisions of its part that the waveform fits, best first."""
    if report.verdict != "fail":
        return []
    chip = report.chip
    others = (other for other in CHIPS.values() if other.part == chip.part and other.name != chip.name)
    return [fit for fit in identify(map(judge, others)) if not fit.objections]


def _candidate(report: Report) -> Candidate:
    measures = report.timing.values()
    return Candidate(
        report.chip,
        report.verdict,
        objections=tuple(
            f.kind for f in report.findings if f.verdict == "fail" or f.kind in _OF_ANOTHER_CHIP
        ),
        doubts=tuple(measure.name for measure in measures if measure.settling_hz),
        strays=sum(int(m.counts[side].sum()) for m in measures for side in outside(m.widths_ps, m.limits, 0)),
    )
