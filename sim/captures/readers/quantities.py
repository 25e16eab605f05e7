"""What a cell of a CSV export can hold: a number, perhaps with a unit, or a date and time."""

import re
from datetime import UTC, datetime, timedelta
from functools import lru_cache

PICOSECONDS = {
    **dict.fromkeys(("s", "sec", "secs", "second", "seconds"), 10**12),
    **dict.fromkeys(("ms", "msec", "milliseconds"), 10**9),
    **dict.fromkeys(("us", "μs", "usec", "microseconds"), 10**6),
    **dict.fromkeys(("ns", "nsec", "nanoseconds"), 10**3),
    **dict.fromkeys(("ps", "picoseconds"), 1),
}
VOLTS = {
    **dict.fromkeys(("mv", "millivolts"), 1e-3),
    **dict.fromkeys(("uv", "μv"), 1e-6),
    **dict.fromkeys(("v", "volt", "volts", "voltage"), 1.0),
}
_QUANTITY = re.compile(r"([-+]?(?:\d+(?:[.,]\d*)?|[.,]\d+)(?:e[-+]?\d+)?) ?([a-zμ]*)")
_TIMESTAMP = re.compile(r"(\d{4}-\d\d-\d\d[T ]\d\d:\d\d:\d\d)(?:[.,](\d+))? ?(Z|[-+]\d\d(?::?\d\d)?)?", re.I)


def words(title: str) -> set[str]:
    return set(re.findall(r"[^\W\d_]+", title.casefold()))


def time_unit_ps(title: str) -> int | None:
    """The unit in a title such as `Time [us]`."""
    said = words(title)
    return next((scale for unit, scale in PICOSECONDS.items() if unit in said), None)


def volts_unit(title: str) -> float | None:
    """The unit in a title such as `CH1_Voltage(mV)`."""
    said = words(title)
    return next((scale for unit, scale in VOLTS.items() if unit in said), None)


def quantity(cell: str) -> tuple[float, str] | None:
    """The number and the unit, if any, of `1,25`, `20 ns` or `3.3V`. Other units make it no quantity."""
    match = _QUANTITY.fullmatch(cell.casefold())
    if match is None or (match[2] and match[2] not in PICOSECONDS and match[2] not in VOLTS):
        return None
    return float(match[1].replace(",", ".")), match[2]


def timestamp_ps(cell: str) -> int | None:
    """An ISO 8601 time since 1970. It is an integer, since a float that large would lose the nanoseconds."""
    match = _TIMESTAMP.fullmatch(cell)
    if match is None or (seconds := _epoch_seconds(match[1] + (match[3] or "Z"))) is None:
        return None
    return seconds * 10**12 + int((match[2] or "")[:12].ljust(12, "0"))


@lru_cache(maxsize=1)
def _epoch_seconds(moment: str) -> int | None:
    try:
        return (datetime.fromisoformat(moment.upper()) - datetime(1970, 1, 1, tzinfo=UTC)) // timedelta(
            seconds=1
        )
    except ValueError:
        return None


class TimeReader:
    """Reads a column of times, in units of `unit_ps`. Timestamps count from the first."""

    def __init__(self, unit_ps: int) -> None:
        self._unit_ps = unit_ps
        self._first_ps: int | None = None

    def __call__(self, cell: str) -> float:
        """It raises `ValueError` as `float` does."""
        if (stamp := timestamp_ps(cell)) is not None:
            self._first_ps = stamp if self._first_ps is None else self._first_ps
            return (stamp - self._first_ps) / self._unit_ps
        found = quantity(cell)
        if found is None or found[1] in VOLTS:
            raise ValueError(cell)
        return found[0] * (PICOSECONDS.get(found[1], self._unit_ps) / self._unit_ps)
