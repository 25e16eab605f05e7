"""Free shapes: a CSV file with a row for each LED, as a person or a spreadsheet saves it."""

import csv
import re
from pathlib import Path
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from pixelwire.host.layout.plan import Plan, check_size
from pixelwire.spec.cells import SEPARATORS, plain, split_rows
from pixelwire.spec.errors import InputError

MAX_CANVAS_SIDE = 1024
MAX_TITLE_ROWS = 100

_NUMBER = re.compile(r"[+-]?(?:[0-9]+(?:[.,][0-9]+)?|[0-9]+\.|[.,][0-9]+)(?:e[+-]?[0-9]{1,2})?")
_AXIS = re.compile(r"(?:pos(?:ition)?|coord(?:inate)?)?[ _.-]?([xy])(?:(?:\b|_).*|pos|coord)?")
_SPREADSHEET_ERROR = re.compile(r"#n/a|#+[\w/]*[!?]")
_GRID_AXES = {"col": "x", "column": "x", "row": "y"}
_INDEX_NAMES = ("index", "idx", "i", "led", "pixel", "id", "n", "no", "nr", "number", "#")


class _Row(NamedTuple):
    line: int
    cells: list[str]

    @property
    def numbers(self) -> int:
        return sum(bool(_NUMBER.fullmatch(cell)) for cell in self.cells)

    @property
    def is_comment(self) -> bool:
        return self.cells[0].startswith("#") and not _SPREADSHEET_ERROR.fullmatch(self.cells[0])


class _Columns(NamedTuple):
    x: int
    y: int
    led: int | None
    width: int


def parse_coordinates(text: str, path: Path) -> Plan:
    lines = plain(text).casefold().split("\n")
    check_size(str(path), max(1, sum(map(bool, lines)) - MAX_TITLE_ROWS))  # before the slow part
    try:
        rows = _rows(lines, _delimiter(lines))
    except csv.Error as error:
        raise InputError(f"{path} is not a CSV file of x and y: {error}.") from None
    columns, rows = _find_table(rows, path)
    check_size(str(path), len(rows))
    points = _points(rows, columns, path)
    if columns.led is not None:
        points = points[_wiring_order(rows, columns.led, path)]
    if np.isnan(points).all():
        raise InputError(f"{path} gives no LED a place. Fill in its x and y columns.")
    points -= np.nanmin(points, axis=0)
    points /= _cell_size(points[~np.isnan(points[:, 0])])
    width, height = np.rint(np.nanmax(points, axis=0)).astype(int) + 1
    return Plan(str(path), int(width), int(height), points)


def _rows(lines: list[str], delimiter: str) -> list[_Row]:
    return [_Row(*row) for row in split_rows(lines, delimiter)]


def _delimiter(lines: list[str]) -> str:
    """The one that finds a pair of numbers in the most lines, and leaves the least else."""
    sample = [line for line in lines if re.search("[0-9]", line)][-50:]

    def merit(delimiter: str) -> tuple[int, int]:
        rows = [row for row in _rows(sample, delimiter) if row.numbers >= 2]
        return len(rows), sum(row.numbers - len(row.cells) for row in rows)

    return max(SEPARATORS, key=merit)


def _find_table(rows: list[_Row], path: Path) -> tuple[_Columns, list[_Row]]:
    """The columns, and the rows that are LEDs and not titles, headings or comments."""
    for at, heading in enumerate(rows[:MAX_TITLE_ROWS]):
        # A leading # is a comment mark, unless there is a column under it.
        marked = heading.cells[0] == "#" and len(heading.cells) > len(rows[-1].cells)
        if columns := _headings(heading.cells[marked:]):
            # The heading comes again where two files were joined.
            return columns, [row for row in rows[at:] if row.cells != heading.cells and not row.is_comment]
    rows = [row for row in rows if not row.is_comment]
    # A row with any number in it is an LED, so that a slip in the first is not taken for a title.
    first = next((at for at, row in enumerate(rows) if row.numbers and len(row.cells) > 1), None)
    if first is None:
        raise InputError(f"{path} holds no coordinates. Write one line of x,y for each LED.")
    titles, rows = rows[:first], rows[first:]
    width = len(rows[0].cells)
    if titles and len(titles[-1].cells) == width and any(_axes(titles[-1].cells)):
        raise InputError(f"{path}, line {titles[-1].line}: the headings must name both x and y.")
    if width > 3:
        raise InputError(f"{path} has {width} columns. Add a heading row that names x and y among them.")
    firsts = [row.cells[0] for row in rows]
    counts = any(firsts == [str(led + base) for led in range(len(rows))] for base in (0, 1))
    if width == 3 and (counts or not any(map(_NUMBER.fullmatch, firsts))):
        return _Columns(1, 2, None, width), rows
    return _Columns(0, 1, None, width), rows


def _axes(names: list[str]) -> list[str | None]:
    axes: list[str | None] = [match[1] if (match := _AXIS.fullmatch(name)) else None for name in names]
    return axes if any(axes) else [_GRID_AXES.get(name) for name in names]


def _headings(cells: list[str]) -> _Columns | None:
    names = [cell.lstrip("# ") or cell for cell in cells]
    axes = _axes(names)
    if "x" not in axes or "y" not in axes:
        return None
    numbered = (at for at, name in enumerate(names) if set(re.split(r"[ _.-]+", name)) <= {*_INDEX_NAMES, ""})
    return _Columns(
        axes.index("x"), axes.index("y"), next((at for at in numbered if names[at]), None), len(names)
    )


def _points(rows: list[_Row], columns: _Columns, path: Path) -> NDArray[np.float64]:
    points = np.full((len(rows), 2), np.nan)
    marks: set[str] = set()
    for at, (line, cells) in enumerate(rows):
        if any(map(_NUMBER.fullmatch, cells[columns.width :])):
            raise InputError(
                f"{path}, line {line}: {len(cells)} values where there should be {columns.width}. "
                "With decimal commas, put semicolons between the columns."
            )
        pair = [cells[column] if column < len(cells) else "" for column in (columns.x, columns.y)]
        if columns.led is not None and not any(pair):
            continue
        for axis, cell in enumerate(pair):
            if not _NUMBER.fullmatch(cell):
                raise InputError(
                    f"{path}, line {line}: {'xy'[axis]} must be a plain number, not {cell!r:.40}."
                )
            marks.update(mark for mark in ".," if mark in cell)
            points[at, axis] = float(cell.replace(",", "."))
        if len(marks) > 1 or np.isinf(points[at]).any():
            raise InputError(
                f"{path}, line {line}: numbers here have both points and commas, or too many digits. "
                "Use one decimal mark and no thousands separator."
            )
    return points


def _wiring_order(rows: list[_Row], column: int, path: Path) -> NDArray[np.intp]:
    leds = []
    for line, cells in rows:
        match = re.fullmatch(r"([0-9]{1,9})(?:[.,]0+)?", cells[column] if column < len(cells) else "")
        if not match:
            raise InputError(f"{path}, line {line}: the LED's number must be a whole number.")
        leds.append(int(match[1]))
    order = np.argsort(leds, kind="stable")
    for expected, at in enumerate(order, start=min(*leds, 1)):
        if leds[at] != expected:
            raise InputError(
                f"{path}, line {rows[at].line}: LED {leds[at]} comes where {expected} should. "
                "List each LED once, from 0 or 1; leave x and y empty for one that stays dark."
            )
    return order


def _cell_size(points: NDArray[np.float64]) -> float:
    """The pitch of the grid that the LEDs are on or, if there is none, half their usual spacing."""
    extent = points.max()
    if extent == 0:
        return 1
    least = extent / (MAX_CANVAS_SIDE - 1)
    gaps = np.concatenate([np.diff(np.unique(axis)) for axis in points.T])
    for pitch in (gaps.min(), 1):
        cells = points / pitch
        # On a much finer grid than the LEDs', each would show a speck of the picture and not its share.
        coarse = np.prod(cells.max(axis=0) + 1) <= max(16 * len(points), 64 * 64)
        if coarse and extent >= pitch and np.abs(cells - np.rint(cells)).max() < 0.01:
            return float(pitch)
    places = np.unique(points[:, 0] + 1j * points[:, 1])
    some = places[:: max(1, len(places) // 32)]
    spacing = np.median([np.partition(np.abs(places - place), 1)[1] for place in some])
    return float(max(spacing / 2, least))
