"""Quantities as people type them: `48MHz`, `3M`, `10A`, `500 ms`."""

import re
from fractions import Fraction

from pixelwire.spec.errors import InputError

_QUANTITY = re.compile(r"(\d{1,12}(?:[.,]\d{1,12})?(?:e[+-]?0?\d)?|\.\d{1,12})\s*([a-zμ]*)")
_GROUPED = re.compile(r"[1-9]\d{0,2}(?:,\d{3}){2,}(?!\d)")
_AMBIGUOUS = re.compile(r"[1-9]\d{0,2},\d{3}")
_MULTIPLES = {"": 1, "k": 10**3, "m": 10**6}


def _parse(text: str, units: dict[str, int], kind: str, example: str, least: float = 1e-9) -> Fraction:
    plain = _GROUPED.sub(lambda group: group[0].replace(",", ""), text.replace("_", ""))
    match = _QUANTITY.fullmatch(plain.strip().casefold())
    if match is None or match[2] not in units:
        raise InputError(f"{text!r} is not {kind}. Write it like {example}.")
    if _AMBIGUOUS.fullmatch(match[1]):
        raise InputError(f"The comma in {text!r} could mark decimals or thousands. Write it like {example}.")
    value = Fraction(match[1].replace(",", ".")) * units[match[2]]
    if value < least:
        raise InputError(f"{text!r} is too small for {kind}. Write it like {example}.")
    return value


def _rate_units(*names: str) -> dict[str, int]:
    return {prefix + name: scale for prefix, scale in _MULTIPLES.items() for name in ("", *names)}


def parse_frequency(text: str) -> int:
    """Hertz from `48MHz`, `48M` or `48000000`."""
    return round(_parse(text, _rate_units("hz"), "a frequency", "48MHz", least=1))


def parse_baud(text: str) -> int:
    """Baud from `3M`, `3Mbaud` or `115200`."""
    return round(_parse(text, _rate_units("baud", "bd"), "a baud rate", "3M or 115200", least=1))


def parse_milliamps(text: str) -> float:
    """Milliamperes from `10A` or `500mA`. The unit is required: a wrong guess could melt a wire."""
    return float(_parse(text, {"a": 1000, "ma": 1}, "a current", "10A or 500mA"))


def parse_seconds(text: str) -> float:
    """Seconds from `2`, `2s`, `500ms`, `5min` or `1h`."""
    units = {"ms": 1, "": 1000, "s": 1000, "min": 60_000, "h": 3_600_000}
    return float(_parse(text, units, "a duration", "2s or 500ms") / 1000)


def format_frequency(hertz: float) -> str:
    """`48 MHz`, `4.5 kHz` or `400 Hz`."""
    for scale, unit in ((1e9, "GHz"), (1e6, "MHz"), (1e3, "kHz")):
        if hertz >= scale:
            return f"{hertz / scale:g} {unit}"
    return f"{hertz:g} Hz"
