"""What the first lines of a CSV export say about the rest: its separator, its header and its columns."""

import re
from dataclasses import dataclass

from pixelwire.sim.captures.readers.quantities import PICOSECONDS, quantity, time_unit_ps, timestamp_ps, words
from pixelwire.spec.cells import SEPARATORS, split_line
from pixelwire.spec.errors import InputError

LEVELS = {
    **dict.fromkeys(("0", "0.0", "0,0", "0.00", "0,00", "l", "low", "false"), 0),
    **dict.fromkeys(("1", "1.0", "1,0", "1.00", "1,00", "h", "high", "true"), 1),
    **dict.fromkeys(("x", "z"), 2),
}
_COMMENT_MARKS = ("#", ";", "//", "%")
TIME_WORDS = {"time", "timestamp", "t"}
COUNT_WORDS = {"sample", "samples", "index"}
MOST_HEADER_LINES = 100
_ROWS_STUDIED = 200
_WRAPPED_CELL = re.compile(r'(?<![^\n,;\t|])"(?:[^"\n]*\n){1,3}[^"\n]*"(?![^\n,;\t|])')


@dataclass(frozen=True, kw_only=True)
class TableLayout:
    separator: str
    first_row: int
    """The line that the data starts on, counted from 0."""
    time_column: int | None
    """Without one, each row is a sample."""
    unit_ps: int | None = None
    """What the time column counts, if its title says."""
    counts_samples: bool = False
    channels: dict[int, str]
    """The names of the columns that hold logic levels."""


def join_wrapped_titles(lines: list[str]) -> list[str]:
    """`lines`, with each quoted title on one line. Blank lines at the top keep the numbers of the rest."""
    top = lines[:MOST_HEADER_LINES]
    if all(line.count('"') % 2 == 0 for line in top):
        return lines
    joined = _WRAPPED_CELL.sub(lambda cell: cell[0].replace("\n", " "), "\n".join(top)).split("\n")
    return [""] * (len(top) - len(joined)) + joined + lines[len(top) :]


def _has_levels(cells: list[str]) -> bool:
    return len(cells) > 1 and all(cell.lower() in LEVELS for cell in cells[1:])


def is_comment(line: str, separator: str) -> bool:
    """A row whose time is `#REF!`, or missing before a semicolon, only looks like one."""
    return line.lstrip().startswith(_COMMENT_MARKS) and not _has_levels(split_line(line, separator))


def bad_row(number: int, line: str, wanted: str = "a 0 or 1") -> InputError:
    return InputError(
        f"Line {number} is {line[:60]!r}, not a time and {wanted} for each channel. "
        "If the file is cut short, export it again or delete that line."
        + " If it holds volts, give --threshold."
        * (wanted != "volts")
    )


def is_number(cell: str) -> bool:
    return quantity(cell) is not None or timestamp_ps(cell) is not None


def _is_data(cells: list[str]) -> bool:
    """Numbers and levels. A remark may follow two of them."""
    values = [cell.lower() in LEVELS or is_number(cell) for cell in cells]
    return bool(values) and (all(values) or (values[0] and sum(values) > 1))


def study(lines: list[str]) -> TableLayout:
    """The layout of a file that begins with `lines`."""
    lines = lines[: 5 * _ROWS_STUDIED]

    def data_rows(separator: str) -> dict[int, list[str]]:
        return {n: cells for n, line in enumerate(lines) if _is_data(cells := split_line(line, separator))}

    # The right separator makes data of the most lines, and a decimal comma never outranks another.
    candidates = {separator: data_rows(separator) for separator in SEPARATORS}
    separator = max(candidates, key=lambda s: sum(len(cells) > 1 for cells in candidates[s].values()))
    rows = candidates[separator]
    if not rows:
        raise InputError(
            "It has no rows of numbers. Give a sigrok .sr file, a VCD, or a CSV with a column of times "
            "in seconds and a column of 0s and 1s, or of volts, for each channel."
        )
    widths = [len(cells) for cells in rows.values()]
    width = max(set(widths), key=lambda width: (widths.count(width), width))
    first_row = next(n for n, cells in rows.items() if len(cells) >= min(width, 2))
    body = [cells for cells in rows.values() if len(cells) >= width][:_ROWS_STUDIED]
    logic = [n for n in range(width) if all(cells[n].lower() in LEVELS for cells in body)]
    titles = _titles(lines[:first_row], separator, width)

    said_of = [words(title) for title in titles]
    timed = [n for n in range(width) if said_of[n] & TIME_WORDS and (n == 0 or n not in logic)]
    counted = [n for n in range(width) if said_of[n] & COUNT_WORDS and n not in logic]
    time_column = next(iter(timed + counted + [n for n in range(width) if n not in logic]), None)
    logic = [n for n in logic if n != time_column]
    if not logic:
        raise InputError(
            "No column holds only 0s and 1s. Export each channel as a column of its own, not as bytes. "
            "If the numbers are volts, give --threshold."
        )
    channels = dict(zip(logic, _names([titles[n] for n in logic], lines[:first_row]), strict=True))
    said = set() if time_column is None else said_of[time_column]
    unit_ps = None if time_column is None else time_unit_ps(titles[time_column])
    return TableLayout(
        separator=separator,
        first_row=first_row,
        time_column=time_column,
        unit_ps=unit_ps,
        counts_samples=unit_ps is None and bool(said & COUNT_WORDS),
        channels=channels,
    )


def _titles(above: list[str], separator: str, width: int) -> list[str]:
    """The nearest line above the data with a cell for each column, joined with any row of units under it."""
    unit = ""
    for number, line in reversed(list(enumerate(above, 1))):
        cells = split_line(line.lstrip("#;/% "), separator)
        first = words(cells[0]) if cells and not is_number(cells[0]) else set()
        if first & (TIME_WORDS | COUNT_WORDS) and len(cells) >= width:
            return [f"{cells[0]} {unit}".strip(), *cells[1:width]]
        if _has_levels(split_line(line, separator)) and not first & PICOSECONDS.keys():
            raise bad_row(number, line)
        if is_comment(line, separator):
            continue
        if number == len(above) > 1 and cells and is_number(cells[0]) and separator in line.strip():
            raise bad_row(number, line)
        if not any(map(str.isalnum, line)):
            continue
        if len(first) == 1 and first <= PICOSECONDS.keys() and not any(map(words, cells[1:])):
            unit = cells[0]
        elif len(cells) >= width:
            return cells[:width]
    return [unit, *[""] * (width - 1)]


def _names(titles: list[str], above: list[str]) -> list[str]:
    """A different name for each channel. sigrok titles them all `logic`, and names them in a comment."""
    if set(titles) <= {"logic", ""}:
        listed = re.search(r"Channels \(\d+/\d+\): (.*)", "\n".join(above))
        names = split_line(listed[1], ",") if listed else []
        titles = names if len(names) == len(titles) else [""] * len(titles)
    return distinct(titles)


def distinct(titles: list[str]) -> list[str]:
    """Titles that are missing or repeated get their column's number."""
    return [title if title and titles.count(title) == 1 else f"{title}{n}" for n, title in enumerate(titles)]
