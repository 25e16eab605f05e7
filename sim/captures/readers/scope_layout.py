"""What the first lines of an oscilloscope's CSV say. Makers differ, so columns are told by what they hold."""

import re
from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

from pixelwire.sim.captures.readers.quantities import (
    PICOSECONDS,
    VOLTS,
    quantity,
    time_unit_ps,
    timestamp_ps,
    volts_unit,
    words,
)
from pixelwire.sim.captures.readers.sampling import stated_rate
from pixelwire.sim.captures.readers.table_layout import (
    COUNT_WORDS,
    LEVELS,
    MOST_HEADER_LINES,
    TIME_WORDS,
    bad_row,
    distinct,
    is_number,
)
from pixelwire.sim.trace import PS_PER_SECOND
from pixelwire.spec.cells import SEPARATORS, split_line

OVER_RANGE = {
    sign + word: float(f"{sign}inf") for sign in ("", "+", "-") for word in ("∞", "inf", "infinity")
}
"""How a sample beyond the screen is written."""

_ROWS_STUDIED = 300
_STEP_KEYS = "increment|[tx]inc|(?:sample|sampling|time) (?:interval|period)"
_START_KEYS = "start|t0|xorg"
_UNIT_WORDS = {*PICOSECONDS, *VOLTS, "value", "double", "float", "logic"}


class VoltsColumn(NamedTuple):
    name: str
    scale: float
    """Volts for each unit of a bare number."""


@dataclass(frozen=True, kw_only=True)
class ScopeLayout:
    separator: str
    first_row: int
    time_column: int | None
    """It holds times, or counts samples. Without one, each row is the next sample."""
    counts_samples: bool
    unit_ps: int | None
    start_ps: float
    step_ps: float | None
    channels: dict[int, VoltsColumn]


def _is_value(cell: str) -> bool:
    return is_number(cell) or cell.lower() in OVER_RANGE


def study_scope(lines: list[str], *, certain: bool) -> ScopeLayout | None:
    """The layout of a file that begins with `lines`, if it is one of volts. `certain` says that it is."""
    separator, rows = _spread_of_rows(lines)
    columns = _columns(rows)
    numeric = [n for n, cells in columns.items() if 2 * sum(map(_is_value, cells)) > len(rows)]
    top = [split_line(line, separator) for line in lines[:MOST_HEADER_LINES]]
    first_row = next((n for n, cells in enumerate(top) if _has_values(cells, numeric)), None)
    if first_row is None:
        return None
    titles, units = _titles(lines[:first_row], separator, numeric)
    values = {n: [cell for cell in columns[n] if _is_value(cell)] for n in numeric}
    counters = [n for n in numeric if _counts_samples(f"{titles[n]} {units[n]}", values[n], first=n == 0)]
    clocks = [n for n in numeric if n not in counters and _tells_time(f"{titles[n]} {units[n]}", values[n])]
    signals = [n for n in numeric if n not in counters + clocks]
    scales = {n: volts_unit(units[n]) or volts_unit(titles[n]) for n in signals}
    analogue = [n for n in signals if certain or _holds_volts(values[n], titled=scales[n] is not None)]
    stated_step_ps = _setting_ps(top, _STEP_KEYS)
    # An analyser may add volts to its logic levels. But only a scope states a step in place of times.
    from_scope = certain or (stated_step_ps and not clocks)
    if not analogue or (not from_scope and any(map(_is_busy_logic, columns.values()))):
        return None

    time_column = next(iter(clocks + counters), None)
    if time_column is None:
        _check_line_above(lines[:first_row], separator)
    names = distinct([_name(titles[n], top, alone=len(signals) == 1) for n in signals])
    rate = stated_rate("\n".join(lines[:first_row]))
    step_ps = stated_step_ps or (rate and PS_PER_SECOND / rate)
    return ScopeLayout(
        separator=separator,
        first_row=first_row,
        time_column=time_column,
        counts_samples=not clocks,
        unit_ps=time_unit_ps(f"{titles[clocks[0]]} {units[clocks[0]]}") if clocks else None,
        start_ps=_setting_ps(top, _START_KEYS) or 0,
        step_ps=step_ps if step_ps and 1 <= step_ps <= PS_PER_SECOND else None,
        channels={n: VoltsColumn(name, scales[n] or 1) for n, name in zip(signals, names, strict=True)},
    )


def _spread_of_rows(lines: list[str]) -> tuple[str, list[list[str]]]:
    """The separator, and rows of data from all over `lines`, since a line may rest for a long time."""
    # Neighbours are taken too, so that a list of transitions shows both levels.
    step = max(2, 2 * len(lines) // _ROWS_STUDIED)
    spread = [line for n in range(0, len(lines), step) for line in lines[n : n + 2]]

    def data(separator: str) -> list[list[str]]:
        rows = (split_line(line, separator) for line in spread)
        return [cells for cells in rows if 2 * sum(map(_is_value, cells)) >= sum(map(bool, cells)) > 0]

    def merit(separator: str) -> int:
        return sum(len(cells) > 1 and all(map(_is_value, filter(None, cells))) for cells in found[separator])

    found = {separator: data(separator) for separator in SEPARATORS}
    separator = max(found, key=lambda separator: (merit(separator), len(found[separator])))
    return separator, [cells for cells in found[separator] if _is_value(cells[0]) or not cells[0]]


def _columns(rows: list[list[str]]) -> dict[int, list[str]]:
    columns: dict[int, list[str]] = {}
    for cells in rows:
        for n, cell in enumerate(cells):
            columns.setdefault(n, []).append(cell)
    return columns


def _has_values(cells: list[str], numeric: list[int]) -> bool:
    return bool(numeric) and len(cells) > numeric[-1] and all(_is_value(cells[n]) for n in numeric)


def _check_line_above(above: list[str], separator: str) -> None:
    """A damaged first row must not pass for a header, where rows are counted to tell the time."""
    if above and any(map(_is_value, split_line(above[-1], separator)[:1])):
        raise bad_row(len(above), above[-1], "volts")


def _numbers(cells: list[str]) -> list[float]:
    return [found[0] * PICOSECONDS.get(found[1], 1) for cell in cells if (found := quantity(cell))]


def _rises(numbers: list[float]) -> bool:
    return (
        len(numbers) > 1
        and 2 * len(set(numbers)) > len(numbers)
        and all(a <= b for a, b in pairwise(numbers))
    )


def _counts_samples(title: str, cells: list[str], *, first: bool) -> bool:
    numbers, said = _numbers(cells), words(title)
    says_time = "sequence" not in said and (time_unit_ps(title) or said & TIME_WORDS)
    if says_time or not all(number.is_integer() for number in numbers):
        return False
    bare = all((found := quantity(cell)) and not found[1] for cell in cells)
    return bare and (bool(said & {*COUNT_WORDS, "sequence"}) or (first and _rises(numbers)))


def _tells_time(title: str, cells: list[str]) -> bool:
    found = quantity(cells[-1])
    if timestamp_ps(cells[-1]) is not None or (found and found[1] in PICOSECONDS):
        return True
    if volts_unit(title) or (found and found[1] in VOLTS):
        return False
    return bool(words(title) & {*TIME_WORDS, "second", "seconds"}) or _rises(_numbers(cells))


def _holds_volts(cells: list[str], *, titled: bool) -> bool:
    """Bare whole numbers could be bytes, and one stray cell among 0s and 1s is a mistake."""
    if len(set(cells)) == 1 and (titled or not cells[0].isdecimal()):
        return True  # a line at rest without noise, as a circuit simulator gives it
    others = [cell for cell in cells if cell.lower() not in LEVELS]
    return len(others) >= min(3, len(cells) / 2) and (titled or not all(map(str.isdecimal, others)))


def _is_busy_logic(cells: list[str]) -> bool:
    levels = {LEVELS.get(cell.lower()) for cell in cells}
    return None not in levels and len(levels) > 1 and len(cells) > 2


def _titles(above: list[str], separator: str, numeric: list[int]) -> tuple[dict[int, str], dict[int, str]]:
    """Each column's title, and what a row of units under the titles says of it."""
    titles, units = dict.fromkeys(numeric, ""), dict.fromkeys(numeric, "")
    if above and words(above[-1]) == {"waveform", "data"}:  # All that is above this mark is settings.
        return titles, units
    rows = (split_line(line.lstrip("#;/% "), separator) for line in reversed(above))
    rows_of_text = [cells for cells in rows if len(cells) > numeric[-1] and not _is_value(cells[0])]
    for cells in rows_of_text[:2]:
        row = {n: cells[n] for n in numeric}
        if not any(units.values()) and all(map(_is_unit, row.values())):
            units = row
        elif set(row.values()) == {"Data"}:
            break
        elif (
            not any(units.values())
            or len(numeric) == 1
            or words(cells[0]) & {*TIME_WORDS, "x", "source", "ch"}
        ):
            return row, units
    return titles, units


def _is_unit(cell: str) -> bool:
    return "sequence" in words(cell) or (words(cell) <= _UNIT_WORDS and not re.search(r"\d", cell))


def _name(title: str, top: list[list[str]], *, alone: bool) -> str:
    """`CH1` from `CH1V`, `CH1 (V)` or `CH1_Voltage(mV)`, or from a line such as `Source,CH1`."""
    name = re.sub(r"(?i)(?:[ _]voltage)?\s*(?:[(\[]m?v[)\]]|in m?v)$|(?<=\d)v$", "", title)
    sources = (
        cells[1] for cells in top if alone and len(cells) > 1 and words(cells[0]) - {"name"} == {"source"}
    )
    return name or next(sources, "") or "CH"


def _setting_ps(top: list[list[str]], keys: str) -> float | None:
    """A time in the header. It follows its key in the same cell, or is in the next cell, or the one below."""
    pattern = re.compile(rf"#?\s*(?:{keys})\s*(?:[(\[]\w+[)\]])?\s*[:=]?\s*(.*)", re.IGNORECASE)
    for cells, below in pairwise(top):
        for n, cell in enumerate(cells):
            if match := pattern.fullmatch(cell):
                for text in (match[1], *cells[n + 1 : n + 2], *below[n : n + 1]):
                    if (found := quantity(text.rpartition(":")[2].strip())) and found[1] not in VOLTS:
                        return found[0] * (PICOSECONDS.get(found[1]) or time_unit_ps(cell) or PS_PER_SECOND)
    return None
