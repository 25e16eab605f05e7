"""Logic analysers' CSV exports, with a row for each transition or for each sample."""

import math
from array import array
from collections.abc import Iterable, Sequence
from dataclasses import replace
from itertools import chain, islice
from typing import NamedTuple, TextIO

import numpy as np
from numpy.typing import NDArray

from pixelwire.sim.captures.readers.capture import (
    Capture,
    channel_from_levels,
    check_size,
    read_blocks,
    select,
)
from pixelwire.sim.captures.readers.quantities import TimeReader
from pixelwire.sim.captures.readers.sampling import needs_rate, needs_unit, stated_rate, with_rate
from pixelwire.sim.captures.readers.scope import read_scope
from pixelwire.sim.captures.readers.scope_layout import study_scope
from pixelwire.sim.captures.readers.table_layout import (
    LEVELS,
    TableLayout,
    bad_row,
    is_comment,
    join_wrapped_titles,
    study,
)
from pixelwire.sim.trace import PS_PER_NS, PS_PER_SECOND
from pixelwire.spec.cells import plain, split_line
from pixelwire.spec.errors import InputError


class _Rows(NamedTuple):
    """The rows at which something changes, and the last."""

    numbers: NDArray[np.int64]
    """Counted among all the rows of data."""
    times: NDArray[np.float64]
    levels: NDArray[np.uint8]


def read_table(
    text: TextIO, names: Sequence[str], sample_hz: float | None, threshold: float | None
) -> Capture:
    """A CSV of logic levels, or of volts. With a `threshold`, it is of volts."""
    rest = (block.removesuffix("\n").split("\n") for block in read_blocks(text))
    head = join_wrapped_titles(next(rest, []))
    blocks = chain([head], rest)
    if scope := study_scope(head, certain=threshold is not None):
        return read_scope(blocks, scope, names, sample_hz, threshold)
    layout = study(head)
    columns = [list(layout.channels)[n] for n in select(list(layout.channels.values()), names)]
    rows = _read_rows(islice(chain.from_iterable(blocks), layout.first_row, None), layout, columns)

    stated = stated_rate("\n".join(head[: layout.first_row]))
    picoseconds = _picoseconds(rows, layout, stated if sample_hz in (None, math.inf) else sample_hz)
    check_size(len(picoseconds), float(abs(picoseconds).max()) / PS_PER_SECOND)
    times = np.rint(picoseconds).astype(np.int64)
    if np.count_nonzero(np.diff(times) == 0) > 2 + len(times) // 10:
        raise InputError("Many rows share a time, so digits were lost. Save the times with nine decimals.")
    start, end = int(times[0]), int(times[-1])
    channels = tuple(
        channel_from_levels(layout.channels[column], times, rows.levels[:, n], start)
        for n, column in enumerate(columns)
    )
    capture = Capture(channels=channels, start_ps=start, end_ps=end, sample_hz=None)
    if sample_hz or stated or not (spaced := _rate_of_rows(rows.numbers, times)):
        return with_rate(capture, sample_hz or stated, from_analyser=True)
    return replace(with_rate(capture, spaced, from_analyser=True), rate_is_inferred=True)


def _read_rows(lines: Iterable[str], layout: TableLayout, columns: list[int]) -> _Rows:
    numbers, times, levels = array("q"), array("d"), bytearray()
    separator, time_column = layout.separator, layout.time_column
    # Most rows of samples differ from the one before in their time alone, and need no parsing.
    time_is_first = time_column == 0 and separator != " "
    read_time = TimeReader(layout.unit_ps or PS_PER_SECOND)
    known: dict[str, bytes] = {}
    previous, last, number = None, (0, ""), -1

    def keep(line_number: int, line: str, rest: str | None) -> None:
        try:
            if rest in known and time_is_first and '"' not in line:
                time, row = line.partition(separator)[0], known[rest]
            else:
                cells = split_line(line, separator)
                time = "0" if time_column is None else cells[time_column]
                row = bytes(LEVELS[cells[column].lower()] for column in columns)
                if rest is not None and len(known) < 4096:
                    known[rest] = row
            try:
                value = float(time.replace(",", "."))
            except ValueError:
                value = read_time(plain(time).strip(" \t'"))
        except (IndexError, KeyError, ValueError):
            raise bad_row(line_number, line) from None
        if not math.isfinite(value):
            raise bad_row(line_number, line)
        if times and value < times[-1]:
            raise InputError(f"Time runs backwards on line {line_number}. Sort the rows by time.")
        numbers.append(number)
        times.append(value)
        levels.extend(row)
        if not len(times) & 0xFFFF:
            check_size(len(times), 0)

    for line_number, line in enumerate(lines, layout.first_row + 1):
        rest = line.partition(separator)[2] if time_is_first else line
        if rest != previous:
            if not line[:1].isdigit() and (is_comment(line, separator) or not split_line(line, separator)):
                continue
            number += 1
            keep(line_number, line, rest)
            previous = rest
        else:
            number += 1
        last = line_number, line
    keep(*last, None)
    return _Rows(
        np.frombuffer(numbers, np.int64),
        np.frombuffer(times),
        np.frombuffer(levels, np.uint8).reshape(len(times), -1),
    )


def _picoseconds(rows: _Rows, layout: TableLayout, rate: float | None) -> NDArray[np.float64]:
    times, unit_ps = rows.times, layout.unit_ps
    if layout.time_column is None or layout.counts_samples:
        if rate is None:
            raise needs_rate()
        return (times if layout.counts_samples else rows.numbers.astype(np.float64)) * (PS_PER_SECOND / rate)
    whole = bool((times == np.rint(times)).all())
    if rate and whole:
        # libsigrok 0.5 counts from one period, in a unit that suits the rate, and rounds the period down:
        # at 24 MHz its times go up by 41 ns, not 41.67.
        units_per_second: int = 1000 ** math.ceil(math.log10(rate) / 3)
        step = units_per_second // rate
        if (
            unit_ps in (None, PS_PER_SECOND // units_per_second)
            and times[0] == step
            and not (times % step).any()
        ):
            return (times / step - 1) * (PS_PER_SECOND / rate)
    if unit_ps is None and whole and times[-1] > times[0]:
        raise needs_unit()
    return times * (unit_ps or PS_PER_SECOND)


def _rate_of_rows(numbers: NDArray[np.int64], times: NDArray[np.int64]) -> float | None:
    """The sample rate, if the rows are evenly spaced and most of them change nothing."""
    span = int(times[-1] - times[0])
    if numbers[-1] < len(numbers) or span == 0:
        return None
    period = span / int(numbers[-1])
    if abs(times - times[0] - numbers * period).max() > max(period / 2, PS_PER_NS):
        return None
    exact = PS_PER_SECOND / period
    rounded = float(f"{exact:.4g}")
    return rounded if abs(rounded / exact - 1) * span <= period / 2 else exact
