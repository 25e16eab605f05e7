"""A checker's report, as the terminal shows it."""

from typing import TYPE_CHECKING

from rich.table import Table
from rich.text import Text

from pixelwire.cli.output import plain_table
from pixelwire.spec.units import format_frequency

if TYPE_CHECKING:
    from pixelwire.sim.captures.report import Measure, Report

_STYLES = {"pass": "green", "unsure": "yellow", "fail": "bold red"}


def verdict_text(verdict: str) -> Text:
    return Text.assemble((verdict, _STYLES[verdict]))


def timing_table(report: "Report") -> Table:
    """A row for each of the datasheet's parameters: its measured range, its limits and its verdict."""
    from pixelwire.sim.captures.report import format_limits, format_span

    table = plain_table("")
    for title in ("Measured", "Limits", "Count"):
        table.add_column(title, justify="right")
    table.add_column("Verdict")
    for measure in report.timing.values():
        measured = format_span(measure.widths_ps[0], measure.widths_ps[-1]) if measure.count else "-"
        limits = format_limits(measure.limits)
        table.add_row(measure.name, measured, limits, f"{measure.count:,}", _verdict(measure))
    return table


def _verdict(measure: "Measure") -> Text:
    if not measure.count:
        return Text("not seen", style="dim")
    needs = f": needs {format_frequency(measure.settling_hz)}" if measure.settling_hz else ""
    return verdict_text(measure.verdict).append(needs)


def measure_json(measure: "Measure") -> dict[str, object]:
    """A row of the table, for `--json`."""
    return {
        "verdict": measure.verdict,
        "count": measure.count,
        "measured_ns": measure.range_ns,
        "limits_ns": [measure.limits.min, measure.limits.max],
    }
