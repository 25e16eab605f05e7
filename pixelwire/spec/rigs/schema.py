"""A rig as a table of plain values. Rig files and a board's description share this one schema."""

import math
from dataclasses import replace
from pathlib import Path
from typing import Any

from pixelwire.spec.axes import Axes
from pixelwire.spec.chips.catalogue import find_chip, find_chip_among
from pixelwire.spec.chips.chip import Chip, Trailer, Window, check_order
from pixelwire.spec.errors import InputError
from pixelwire.spec.rigs.boards import Board, find_board
from pixelwire.spec.rigs.rig import Lane, Rig, check_lane_count
from pixelwire.spec.rigs.table import (
    Reader,
    amount,
    at,
    flag,
    list_of,
    positive,
    quantity,
    read_table,
    table,
    text,
    whole,
)
from pixelwire.spec.text import UNREADABLE
from pixelwire.spec.units import parse_baud, parse_frequency, parse_milliamps, parse_seconds

FORMAT_VERSION = 1
_LAYOUT_FILE_SUFFIXES = (".json", ".csv", ".tsv", ".txt", ".xmodel", ".xml")
_MAX_WINDOW_NS = 10_000_000


def _window(value: Any) -> Window:
    limits = list_of(lambda limit: None if limit in (None, math.inf) else _nanoseconds(limit) or None)(value)
    if len(limits) > 2:
        raise InputError("A window is [min, max] or [min], in nanoseconds.")
    return Window(*limits)


def _nanoseconds(value: Any) -> int:
    if whole(value) > _MAX_WINDOW_NS:
        raise InputError(f"{value} ns is over the limit of {_MAX_WINDOW_NS:,}.")
    return int(value)


def _trailer_field(value: Any) -> str:
    name = str(value) if value in (0, 1) else text(value)
    return name.upper() if len(name) == 1 else name.casefold()


def _layout(value: Any) -> str | Path:
    if (
        isinstance(value, str)
        and UNREADABLE not in value
        and value.casefold().endswith(_LAYOUT_FILE_SUFFIXES)
    ):
        return Path(value)
    return text(value)


def _axes(value: Any) -> str:
    return str(Axes.parse(",".join(list_of(text)(value)) if isinstance(value, list) else text(value)))


_TRAILER: dict[str, Reader] = {
    "layout": list_of(_trailer_field),
    "milliamps": list_of(amount),
    "recommended": whole,
}
_CHIP: dict[str, Reader] = {
    "order": text,
    "depth": whole,
    **dict.fromkeys(("t0h", "t1h", "t0l", "t1l", "period"), _window),
    **dict.fromkeys(("nominal_period_ns", "reset_ns"), _nanoseconds),
    **dict.fromkeys(("channel_ma", "idle_ma"), amount),
    "pwm_hz": positive,
    **dict.fromkeys(("channels_in_series", "backup_input", "power_on_lamp"), flag),
    "trailer": table,
}
_LANE_DEFAULTS: dict[str, Reader] = {"chip": text, "pixels": positive, "order": text}
_LANE: dict[str, Reader] = {
    **_LANE_DEFAULTS,
    **dict.fromkeys(("pin", "name"), text),
    **dict.fromkeys(("invert", "reverse"), flag),
    "skip": whole,
    "max_current": quantity(parse_milliamps),
    "count": positive,
}
_RIG: dict[str, Reader] = {
    "version": positive,
    "name": text,
    "board": lambda value: find_board(text(value)),
    "link": text,
    "baud": quantity(parse_baud),
    "spi_on_header": flag,
    "clock": quantity(parse_frequency),
    "blank_after": quantity(parse_seconds),
    "layout": _layout,
    "axes": _axes,
    **_LANE_DEFAULTS,
    "lane": lambda value: list_of(table)([value] if isinstance(value, dict) else value),
    "lanes": lambda value: list_of(table)(value) if isinstance(value, list) else positive(value),
    "chips": table,
}
_MISPLACED = {
    **dict.fromkeys(_CHIP, "This key describes a chip. Move it under a [chips.NAME] heading."),
    **dict.fromkeys(_LANE, "This key describes one lane. Move it under a [[lane]] heading."),
    **dict.fromkeys(
        _RIG,
        "This key describes the whole rig. Move it to the top, above the first [[lane]] or other heading.",
    ),
}


def chips_from_table(raw: dict[str, Any], *, strict: bool = True) -> dict[str, Chip]:
    """The chips that a rig defines, by their names in lower case."""
    keys = read_table(raw, {"chips": table}, "", strict=False)
    return {name.casefold(): _chip(name, fields, strict) for name, fields in keys.get("chips", {}).items()}


def rig_from_table(raw: dict[str, Any], *, strict: bool = True) -> Rig:
    """The rig in a table. Without `strict`, keys that a later version may have added are passed over."""
    version = read_table(raw, {"version": positive}, "", strict=False).get("version", FORMAT_VERSION)
    if version > FORMAT_VERSION:
        raise InputError(f"version: This is format {version}, newer than {FORMAT_VERSION}. Update Pixelwire.")
    keys = read_table(raw, _RIG, "", strict=strict, misplaced=_MISPLACED)
    board = keys.get("board") or find_board("icebreaker")
    chips = chips_from_table(raw, strict=strict)
    defaults = {key: keys[key] for key in _LANE_DEFAULTS if key in keys}

    if "lane" in keys and "lanes" in keys:
        raise InputError("lanes: Give either a count in `lanes` or [[lane]] tables, not both.")
    entries = keys.get("lane", keys.get("lanes", 1))
    if isinstance(entries, int):
        lanes = _lanes({**defaults, "count": entries}, "", board, chips)
    else:
        lanes = []
        for index, entry in enumerate(entries):
            where = f"lane[{index}]"
            own = read_table(entry, _LANE, where, strict=strict, misplaced=_MISPLACED)
            lanes += _lanes(defaults | own, where, board, chips)
            check_lane_count(board, len(lanes))

    same_names = ("name", "link", "baud", "spi_on_header", "blank_after", "layout", "axes")
    settings = {key: keys[key] for key in same_names if key in keys}
    if settings.get("spi_on_header") and settings.setdefault("link", "spi").casefold() != "spi":
        raise InputError('spi_on_header: This needs link = "spi".')
    return Rig(board=board, lanes=tuple(lanes), clock_hz=keys.get("clock", 0), **settings)


def rig_to_table(rig: Rig) -> dict[str, Any]:
    """A table that `rig_from_table` reads back, with every chip spelled out and unset keys left out."""
    settings = {
        "version": FORMAT_VERSION,
        "name": rig.name,
        "board": rig.board.name,
        "link": rig.link,
        "baud": rig.baud if rig.link == "uart" else None,
        "spi_on_header": rig.spi_on_header,
        "clock": rig.clock_hz,
        "blank_after": rig.blank_after,
        "layout": rig.layout if isinstance(rig.layout, str) else None,
        "chips": {chip.name: chip_to_table(chip) for chip in rig.chips},
        "lanes": [_lane_to_table(lane) for lane in rig.lanes],
    }
    return {key: value for key, value in settings.items() if value}


def chip_to_table(chip: Chip) -> dict[str, Any]:
    fields = {key: getattr(chip, key) for key in _CHIP if key != "trailer"}
    fields = {key: [v.min, v.max] if isinstance(v, Window) else v for key, v in fields.items()}
    if trailer := chip.trailer:
        fields["trailer"] = {
            "layout": list(trailer.layout),
            "milliamps": list(trailer.milliamps),
            "recommended": trailer.recommended,
        }
    return fields


def _lane_to_table(lane: Lane) -> dict[str, Any]:
    fields = {
        key: getattr(lane, key) for key in ("pixels", "order", "pin", "name", "invert", "reverse", "skip")
    }
    fields["max_current"] = lane.max_current_ma and f"{lane.max_current_ma:.12g}mA"
    return {"chip": lane.chip.name} | {key: value for key, value in fields.items() if value}


def _require(keys: dict[str, Any], required: tuple[str, ...], where: str) -> None:
    for key in required:
        if key not in keys:
            raise InputError(f"{where}{'.' * bool(where)}{key}: This key is missing.")


def _chip(name: str, raw: Any, strict: bool) -> Chip:
    where = f"chips.{name}"
    readers = _CHIP | {"like": lambda value: find_chip(text(value))}
    keys = read_table(raw, readers, where, strict=strict, misplaced=_MISPLACED)
    like: Chip | None = keys.pop("like", None)
    if "trailer" in keys:
        fields = read_table(keys["trailer"], _TRAILER, f"{where}.trailer", strict=strict)
        _require(fields, tuple(_TRAILER), f"{where}.trailer")
        with at(f"{where}.trailer"):
            keys["trailer"] = Trailer(**fields)
    if like is None:
        _require(keys, ("order", "t0h", "t1h", "t0l", "t1l", "reset_ns"), where)
    with at(where):
        if like is None:
            return Chip(name=text(name), **keys)
        sheet = f"defined by the user, from the {like.name}"
        return replace(like, name=text(name), part_numbers=(), sheet=sheet, **keys)


def _lanes(keys: dict[str, Any], where: str, board: Board, chips: dict[str, Chip]) -> list[Lane]:
    """The equal lanes that one entry stands for."""
    _require(keys, ("chip", "pixels"), where)
    prefix = f"{where}." if where else ""
    name, count = keys.pop("chip"), keys.pop("count", 1)
    with at(f"{prefix}count" if where else "lanes"):
        check_lane_count(board, count)
        if count > 1 and "pin" in keys:
            raise InputError("Several lanes cannot share one pin. Leave out `pin` or `count`.")
    with at(f"{prefix}chip"):
        chip = find_chip_among(name, chips)
    with at(f"{prefix}order"):
        check_order(keys.get("order", chip.order), chip.channels)
    if "pin" in keys:
        with at(f"{prefix}pin"):
            board.find_pin(keys["pin"])
    with at(f"{prefix}skip"):
        return [Lane(chip, max_current_ma=keys.pop("max_current", None), **keys)] * count
