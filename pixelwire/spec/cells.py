"""The cells of a CSV file as a person or a spreadsheet saves it, for layouts and captures alike."""

import csv
import unicodedata
from collections.abc import Iterable, Iterator

SEPARATORS = (";", "\t", "|", ",", " ")
"""Of those that fit equally well the first is taken, since a comma may be a decimal one."""

_PADDING = " \t\"'"


def plain(text: str) -> str:
    """`text` with ordinary digits, spaces and minus signs."""
    return unicodedata.normalize("NFKC", text).replace("−", "-")


def split_rows(lines: Iterable[str], separator: str) -> Iterator[tuple[int, list[str]]]:
    """Each row that is not empty, and the line that it ends on. It raises `csv.Error` as the reader does."""
    reader = csv.reader((line.strip(" ") for line in lines), delimiter=separator, skipinitialspace=True)
    return ((reader.line_num, cells) for cells in map(_trimmed, reader) if cells)


def split_line(line: str, separator: str) -> list[str]:
    """The cells of a line that stands alone."""
    line = plain(line)
    if '"' not in line:  # a reader for each of a million lines would be slow
        return _trimmed(line.split(None if separator == " " else separator))
    try:
        return next((cells for _, cells in split_rows([line], separator)), [])
    except csv.Error:
        return _trimmed([line])


def _trimmed(cells: list[str]) -> list[str]:
    """Without quotes or padding, and without empty ones at the end."""
    cells = [cell.strip().strip(_PADDING) for cell in cells]
    while cells and not cells[-1]:
        cells.pop()
    return cells
