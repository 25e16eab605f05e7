"""A card for each channel, with a panel for each parameter."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from pixelwire.sim.captures.plot.canvas import Box, Canvas, Label, text_width
from pixelwire.sim.captures.plot.counts import Bar, draw_counts
from pixelwire.sim.captures.pulses import outside
from pixelwire.sim.captures.report import VERDICTS, Measure, Report, format_limits, format_span, format_width
from pixelwire.sim.trace import PS_PER_NS
from pixelwire.spec.units import format_frequency

MAX_CARDS = 16

_PAGE, _CARD, _INK, _FAINT, _RULE = "#eef1f5", "#ffffff", "#1c2430", "#667085", "#d0d5dd"
_WINDOW, _OUTSIDE = "#cfecdb", "#f6f7f9"
_COLOURS = {"pass": "#17794b", "unsure": "#b86e00", "fail": "#d6303c"}
_GRID = (("T0H", "T0L", "period"), ("T1H", "T1L", "reset"))
_MARGIN, _GUTTER, _TITLE, _FOOTER = 20, 30, 78, 26
_PANEL_WIDTH, _PANEL_HEIGHT, _CHART_HEIGHT = 340, 206, 118
_CARD_WIDTH = 3 * _PANEL_WIDTH + 4 * _GUTTER
_CARD_HEIGHT = _TITLE + 2 * _PANEL_HEIGHT
_BAR = 7


def plot_reports(reports: Sequence[Report], path: Path) -> None:
    """Draw the reports to `path`, in the format that its suffix names. Of too many, the worst are drawn."""
    left_out = len(reports) - MAX_CARDS
    if left_out > 0:
        reports = sorted(reports, key=lambda report: -VERDICTS.index(report.verdict))[:MAX_CARDS]
    canvas = Canvas(_CARD_WIDTH + 2 * _MARGIN, len(reports) * (_CARD_HEIGHT + _MARGIN) + _MARGIN + _FOOTER)
    canvas.boxes.append(Box(0, 0, canvas.width, canvas.height, _PAGE))
    for number, report in enumerate(reports):
        _draw_card(canvas, report, _MARGIN + number * (_CARD_HEIGHT + _MARGIN))
    _draw_key(canvas, left_out)
    canvas.save(path)


def _draw_card(canvas: Canvas, report: Report, top: float) -> None:
    left, right = _MARGIN + _GUTTER, _MARGIN + _CARD_WIDTH - _GUTTER
    facts = [report.chip.sheet, report.describe_frames(), report.describe_sampling()]
    facts += [f"{f.kind}: {f.count:,}" for f in report.findings if f.kind not in report.timing]
    canvas.boxes += [
        Box(_MARGIN, top, _MARGIN + _CARD_WIDTH, top + _CARD_HEIGHT, _CARD, radius=10),
        Box(right - 92, top + 22, right, top + 52, _COLOURS[report.verdict], radius=15),
    ]
    canvas.labels += [
        Label(left, top + 38, f"{report.name[-50:]} against {report.chip.name}", 21, _INK, bold=True),
        Label(left, top + 59, " · ".join(facts), 13, _FAINT),
        Label(right - 46, top + 42, report.verdict, 15, _CARD, "middle", bold=True),
    ]
    for row, names in enumerate(_GRID):
        for column, name in enumerate(names):
            corner = left + column * (_PANEL_WIDTH + _GUTTER), top + _TITLE + row * _PANEL_HEIGHT
            _draw_panel(canvas, report.timing[name], report.resolution_ps, *corner)


@dataclass(frozen=True)
class _Axis:
    left: float
    least_ps: float
    most_ps: float

    def x(self, ps: float) -> float:
        """A width past either end stays at that end."""
        return self.left + _PANEL_WIDTH * min(
            max((ps - self.least_ps) / (self.most_ps - self.least_ps), 0), 1
        )

    def ticks(self) -> list[tuple[float, str]]:
        rough = (self.most_ps - self.least_ps) / 6
        power = 10 ** math.floor(math.log10(rough))
        step = next(power * factor for factor in (1, 2, 5, 10) if power * factor >= rough)
        values = [n * step for n in range(math.ceil(self.least_ps / step), int(self.most_ps // step) + 1)]
        return [(self.x(value), format_width(value) if value else "0") for value in values]


def _axis_for(measure: Measure, resolution_ps: float, left: float) -> _Axis:
    """An axis over the widths and the limits near them. One long pause must not squash all the rest."""
    limits = [limit * PS_PER_NS for limit in (measure.limits.min, measure.limits.max) if limit is not None]
    widths = measure.widths_ps
    usual = int(widths[measure.counts.argmax()]) if measure.count else 0
    reach = 3 * max(min(usual, 10 * min(limits, default=usual)), min(limits, default=0))
    near = widths[widths <= reach]
    shown = [value for value in (*limits, *near[:1], *near[-1:]) if value <= reach]
    least, most = float(min(shown, default=0)), float(max(shown, default=0))
    if measure.count and widths[-1] > reach:
        most = max(most, 1.5 * least)
    padding = max((most - least) / 5, most / 12, 1.4 * resolution_ps, 10 * PS_PER_NS)
    return _Axis(left, max(least - padding, 0), most + padding)


def _draw_panel(canvas: Canvas, measure: Measure, resolution_ps: float, left: float, top: float) -> None:
    right, roof = left + _PANEL_WIDTH, top + 48
    floor = roof + _CHART_HEIGHT
    verdict, colour = (measure.verdict, _COLOURS[measure.verdict]) if measure.count else ("not seen", _FAINT)
    if measure.settling_hz:
        verdict += f": needs {format_frequency(measure.settling_hz)}"
    if measure.failure:
        verdict += f": {measure.failure.count:,} of {measure.count:,}"
    measured = format_span(measure.widths_ps[0], measure.widths_ps[-1]) if measure.count else "nothing"
    limits = f"limits: {format_limits(measure.limits)}"
    if text_width(f"measured {measured}{limits}", 12) <= _PANEL_WIDTH:
        measured = f"measured {measured}"
    canvas.labels += [
        Label(left, top + 21, measure.name, 15, _INK, bold=True),
        Label(right, top + 21, verdict, 13, colour, "end", bold=True),
        Label(left, top + 39, measured, 12, _FAINT),
        Label(right, top + 39, limits, 12, _FAINT, "end"),
    ]

    axis = _axis_for(measure, resolution_ps, left)
    opens = axis.x((measure.limits.min or 0) * PS_PER_NS)
    closes = axis.x((measure.limits.max or math.inf) * PS_PER_NS)
    canvas.boxes += [Box(left, roof, right, floor, _OUTSIDE), Box(opens, roof, closes, floor, _WINDOW)]
    canvas.boxes.append(Box(left, floor, right, floor + 1, _RULE))
    for x, text in axis.ticks():
        if left + 10 < x < right - 10 or text == "0":
            canvas.boxes.append(Box(x - 0.5, floor, x + 0.5, floor + 5, _RULE))
            canvas.labels.append(Label(x, floor + 18, text, 11, _FAINT, "middle"))
    if measure.count:
        _draw_bars(canvas, measure, resolution_ps, axis, floor)


def _draw_bars(canvas: Canvas, measure: Measure, resolution_ps: float, axis: _Axis, floor: float) -> None:
    widths = measure.widths_ps
    doubtful = np.any(outside(widths, measure.limits, -resolution_ps), axis=0)
    wrong = np.any(outside(widths, measure.limits, resolution_ps), axis=0) & (measure.verdict == "fail")
    severity = doubtful.astype(int) + wrong

    # Widths too close to tell apart share a bar, unless their verdicts differ.
    clipped = np.minimum(widths, axis.most_ps)
    slot_ps = (axis.most_ps - axis.least_ps) * _BAR / _PANEL_WIDTH
    slots = (clipped - axis.least_ps) / slot_ps
    firsts = np.flatnonzero(np.diff(slots.astype(int), prepend=-1) | np.diff(severity, prepend=-1))
    counts = np.add.reduceat(measure.counts, firsts)
    centres = np.add.reduceat(clipped * measure.counts, firsts) / counts
    spacing = np.diff([axis.x(centre) for centre in centres]).min(initial=_PANEL_WIDTH)
    if spacing < _BAR:
        centres = axis.least_ps + (slots[firsts].astype(int) + 0.5) * slot_ps
    bars = []
    for first, count, centre in zip(firsts, counts.tolist(), centres.tolist(), strict=True):
        colour = _COLOURS[VERDICTS[severity[first]]]
        top = floor - 8 - (_CHART_HEIGHT - 32) * math.log1p(count) / math.log1p(counts.max())
        x = min(max(axis.x(centre), axis.left + _BAR / 2), axis.left + _PANEL_WIDTH - _BAR / 2)
        canvas.boxes.append(Box(x - _BAR / 2 + 0.5, top, x + _BAR / 2 - 0.5, floor, colour))
        beyond = f" beyond, up to {format_width(widths[-1])}" if widths[first] > axis.most_ps else ""
        bars.append(Bar(x, top, count, colour, beyond))
    draw_counts(canvas, bars, axis.left, axis.left + _PANEL_WIDTH)

    # The whisker spans all that the true widths could be.
    start, end = axis.x(int(widths[0]) - resolution_ps), axis.x(int(widths[-1]) + resolution_ps)
    if axis.x(axis.least_ps + resolution_ps) - axis.left > _BAR / 2:
        canvas.boxes.append(Box(start, floor - 5.5, end, floor - 4.5, _INK))
        canvas.boxes += [Box(x - 0.5, floor - 8, x + 0.5, floor - 2, _INK) for x in (start, end)]


def _draw_key(canvas: Canvas, left_out: int) -> None:
    x, baseline = _MARGIN + _GUTTER, canvas.height - 19
    for colour, text in (
        (_WINDOW, "the sheet's window"),
        (_COLOURS["pass"], "surely inside"),
        (_COLOURS["unsure"], "cannot tell"),
        (_COLOURS["fail"], "surely outside"),
    ):
        canvas.boxes.append(Box(x, baseline - 10, x + 11, baseline + 1, colour, radius=2))
        canvas.labels.append(Label(x + 17, baseline, text, 12, _FAINT))
        x += 42 + 6 * len(text)
    remark = "Heights are logarithmic. A whisker adds one sample each way."
    if left_out > 0:
        remark = f"{left_out} more channels, none worse, are not drawn."
    canvas.labels.append(Label(canvas.width - _MARGIN - _GUTTER, baseline, remark, 12, _FAINT, "end"))
