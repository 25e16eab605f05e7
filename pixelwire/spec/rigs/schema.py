"""A rig as a table of plain values. Rig files and a board's description share this one schema."""

import json
from collections.abc import Mapping
from dataclasses import replace
from itertools import groupby
from pathlib import Path
from typing import Any

from pixelwire.spec.axes import Axes
from pixelwire.spec.boards.schema import board_to_table
from pixelwire.spec.chips.catalogue import find_chip_among
from pixelwire.spec.chips.chip import Chip
from pixelwire.spec.colour import parse_gamma, parse_share, parse_white_balance
from pixelwire.spec.errors import InputError
from pixelwire.spec.rigs.accept import check_none_is_possible, parse_accept
from pixelwire.spec.rigs.boards import Board, built_in_board, find_board, is_known_by_name, linked_board
from pixelwire.spec.rigs.chip_schema import CHIP_KEYS, chip_from_table, chip_to_table, describe_chip
from pixelwire.spec.rigs.network import NETWORK_KEYS, Network
from pixelwire.spec.rigs.pins import check_lane_count, with_pins
from pixelwire.spec.rigs.rig import Lane, PlainRig, usual_baud
from pixelwire.spec.rigs.table import (
    Reader,
    as_read,
    at,
    flag,
    is_none,
    list_of,
    positive,
    quantity,
    read_table,
    require,
    table,
    text,
    whole,
)
from pixelwire.spec.rigs.without import parse_without
from pixelwire.spec.text import UNREADABLE
from pixelwire.spec.units import parse_baud, parse_frequency, parse_milliamps, parse_timeout

__all__ = ["FORMAT_VERSION", "chip_to_table", "chips_from_table", "rig_from_table", "rig_to_table", "to_json"]

Options = Mapping[str, Any]
"""Values, already read, that take the place of a table's keys. `None` removes a key. `chip`, `pixels` and
`order` hold for every lane, and `lanes` drops the last lanes or repeats the last."""

FORMAT_VERSION = 1
_LAYOUT_FILE_SUFFIXES = (".json", ".csv", ".tsv", ".txt", ".xmodel", ".xml")


def _layout(value: Any) -> str | Path:
    if (
        isinstance(value, str)
        and UNREADABLE not in value
        and value.casefold().endswith(_LAYOUT_FILE_SUFFIXES)
    ):
        return Path(value)
    return text(value)


def _board(value: Any, *, strict: bool, folder: Path | None) -> Board:
    """A board, its table, its name, or its file's path, which may be longer than other texts."""
    if isinstance(value, Board):
        return value
    if isinstance(value, dict):
        return linked_board(value, strict=strict)
    if folder is None:
        return built_in_board(text(value))
    is_path = isinstance(value, str) and value.casefold().endswith(".toml") and value.isprintable()
    return find_board(value if is_path else text(value), folder=folder)


def _axes(value: Any) -> str:
    return str(Axes.parse(",".join(list_of(text)(value)) if isinstance(value, list) else text(value)))


def _white_balance(value: Any) -> tuple[float, float, float]:
    return parse_white_balance(
        ",".join(list_of(quantity(str))(value)) if isinstance(value, list) else text(value)
    )


def _names(value: Any) -> str | tuple[str, ...]:
    return list_of(text)(value) if isinstance(value, list) else text(value)


def _supplies(value: Any) -> dict[str, float]:
    found = {}
    for name, budget in table(value).items():
        with at(name):
            if name == "max_current" or (name in _RIG and not str(budget).casefold().endswith("a")):
                raise InputError(_MISPLACED[name])
            if text(name) in found:
                raise InputError("This supply is given twice, in different spellings.")
            found[text(name)] = quantity(parse_milliamps)(budget)
    return found


def _or_none(reader: Reader) -> Reader:
    return lambda value: None if is_none(value) else reader(value)


_SETTINGS: dict[str, Reader] = {
    "gamma": quantity(parse_gamma),
    "brightness": quantity(parse_share),
    "white_balance": _white_balance,
    "white": text,
    "dither": flag,
    "blend": flag,
    "max_gain": _or_none(whole),
}
"""Each is a rig's field of the same name, and is written down only if it is not the default."""
_LANE_DEFAULTS: dict[str, Reader] = {"chip": text, "pixels": positive, "order": text}
_LANE: dict[str, Reader] = {
    **_LANE_DEFAULTS,
    **dict.fromkeys(("pin", "name", "supply"), text),
    **dict.fromkeys(("invert", "reverse", "joined"), flag),
    **dict.fromkeys(("skip", "tail"), whole),
    "brightness": quantity(parse_share),
    "start_channel": positive,
    "layout": _layout,
    "max_current": quantity(parse_milliamps),
    "count": positive,
}
_RIG: dict[str, Reader] = {
    "version": positive,
    "name": text,
    "board": lambda value: value,
    "link": text,
    "baud": quantity(parse_baud),
    "accept": lambda value: parse_accept(_names(value)),
    **dict.fromkeys(("without", "with"), lambda value: parse_without(_names(value))),
    "slots": whole,
    "room_for_chips": whole,
    "spi_on_header": flag,
    "sense": text,
    "clock": quantity(parse_frequency),
    "blank_after": quantity(parse_timeout),
    "layout": _layout,
    "axes": _axes,
    "max_current": _or_none(quantity(parse_milliamps)),
    "supplies": _supplies,
    **_SETTINGS,
    "no_dither": flag,
    **NETWORK_KEYS,
    **_LANE_DEFAULTS,
    "lane": lambda value: list_of(table)([value] if isinstance(value, dict) else value),
    "lanes": lambda value: list_of(table)(value) if isinstance(value, list) else positive(value),
    "chips": table,
}
_MISPLACED = {
    **dict.fromkeys(CHIP_KEYS, "This key describes a chip. Move it under a [chips.NAME] heading."),
    **dict.fromkeys(_LANE, "This key describes one lane. Move it under a [[lane]] heading."),
    **dict.fromkeys(
        _RIG,
        "This key describes the whole rig. Move it to the top, above the first [[lane]] or other heading.",
    ),
}


def chips_from_table(raw: dict[str, Any], *, strict: bool = True) -> dict[str, Chip]:
    """The chips that a rig defines, by their names in lower case."""
    keys = read_table(raw, {"chips": table}, "", strict=False)
    return {
        name.casefold(): chip_from_table(name, fields, strict=strict, misplaced=_MISPLACED)
        for name, fields in keys.get("chips", {}).items()
    }


def rig_from_table(
    raw: dict[str, Any],
    *,
    strict: bool = True,
    options: Options | None = None,
    folder: Path | None = None,
    into: PlainRig | None = None,
) -> PlainRig:
    """The rig in a table. A board's is read without `strict`, which passes over keys of later versions.

    Only a table from a file, which is in `folder`, can name a board file. `into` is the rig of a running
    board that is to load this one. That board, and the clock that was chosen for it, need not be named.
    """
    options = options or {}
    version = read_table(raw, {"version": positive}, "", strict=False).get("version", FORMAT_VERSION)
    if version > FORMAT_VERSION:
        raise InputError(f"version: This is format {version}, newer than {FORMAT_VERSION}. Update Pixelwire.")
    keys = read_table(raw, _RIG, "", strict=strict, misplaced=_MISPLACED)
    keys |= {key: value for key, value in options.items() if key != "lanes"}
    keys = {key: value for key, value in keys.items() if value is not None}
    for given, other in (("with", "without"), ("without", "with")):
        if given in options and other not in options:
            keys[other] = tuple(part for part in keys.get(other, ()) if part not in keys.get(given, ()))
    if into and not is_known_by_name(into.board):
        keys.setdefault("board", into.board)
    with at("board"):
        board = _board(keys.get("board", "icebreaker"), strict=strict, folder=folder)
    if into and board.name == into.board.name and not board.fixed_clock_hz:
        keys.setdefault("clock", into.clock_hz)
    chips = chips_from_table(raw, strict=strict)
    defaults = {key: keys[key] for key in _LANE_DEFAULTS if key in keys}

    if "lane" in keys and "lanes" in keys:
        raise InputError("lanes: Give either a count in `lanes` or [[lane]] tables, not both.")
    entries = keys.get("lane", keys.get("lanes", 1))
    if isinstance(entries, int):
        lanes = _lanes({**defaults, "count": options.get("lanes", entries)}, "", board, chips, options)
    else:
        lanes = []
        for index, entry in enumerate(entries):
            where = f"lane[{index}]"
            own = read_table(entry, _LANE, where, strict=strict, misplaced=_MISPLACED)
            lanes += _lanes(defaults | own, where, board, chips, options)
            if len(lanes) > 2 * board.max_lanes:  # at once; `PlainRig` tells joined lanes from the others
                check_lane_count(board, len(lanes))
        if lanes and (count := options.get("lanes", len(lanes))) != len(lanes):
            check_lane_count(board, count)
            another = replace(lanes[-1], pin="", name="", joined=False, start_channel=None)
            lanes = lanes[:count] + [another] * (count - len(lanes))

    same_names = (
        "name",
        "link",
        "baud",
        "accept",
        "spi_on_header",
        "sense",
        "blank_after",
        "layout",
        "axes",
        "supplies",
        "without",
        "room_for_chips",
        *_SETTINGS,
    )
    settings = {key: keys[key] for key in same_names if key in keys}
    settings.setdefault("baud", usual_baud(keys.get("accept", ())))
    settings["network"] = Network(**{key: keys[key] for key in NETWORK_KEYS if key in keys})
    settings["running"] = () if strict else tuple(lanes)
    settings["with_"] = keys.get("with", ())
    settings["frame_slots"] = keys.get("slots")
    settings["max_current_ma"] = keys.get("max_current")
    if "no_dither" in keys and settings.setdefault("dither", not keys["no_dither"]) == keys["no_dither"]:
        raise InputError("no_dither: This says the opposite of `dither`. Keep one of the two.")
    if settings.get("spi_on_header") and settings.setdefault("link", "spi").casefold() != "spi":
        raise InputError('spi_on_header: This needs link = "spi".')
    rig = PlainRig(board=board, lanes=tuple(lanes), clock_hz=keys.get("clock", 0), **settings)
    if keys.get("accept") == ():
        check_none_is_possible(rig.link)
    return rig


def rig_to_table(rig: PlainRig) -> dict[str, Any]:
    """A table that `rig_from_table` reads back, with every chip spelled out and unset keys left out."""
    settings = {
        "version": FORMAT_VERSION,
        "name": rig.name,
        "board": rig.board.name if is_known_by_name(rig.board) else board_to_table(rig.board),
        "link": rig.link,
        "baud": rig.baud if rig.has_uart else None,
        "accept": list(rig.accept),
        "spi_on_header": rig.spi_on_header,
        "sense": rig.sense,
        "clock": rig.clock_hz,
        "blank_after": "never" if rig.blank_after == 0 else rig.blank_after,
        "layout": rig.layout if isinstance(rig.layout, str) else None,
        "max_current": _current(rig.max_current_ma),
        "supplies": {name: _current(budget) for name, budget in rig.supplies.items()},
        "without": list(rig.without),
        "with": list(rig.with_),
        "slots": rig.frame_slots,
        "room_for_chips": rig.room_for_chips,
        "chips": {chip.name: describe_chip(chip) for chip in rig.chips},
        "lanes": _lanes_to_table(rig),
    }
    changed = {key: x for key in _SETTINGS if (x := getattr(rig, key)) != getattr(PlainRig, key)}
    keys: dict[str, Any] = {key: value for key, value in settings.items() if value}
    keys |= changed | rig.network.changes()
    # A stamp is made of this table's text, in which 2 and 2.0 would differ.
    for key in ("blank_after", "gamma", "brightness"):
        if key in keys and not isinstance(keys[key], str):
            keys[key] = as_read(keys[key])
    if "white_balance" in keys:
        keys["white_balance"] = [as_read(share) for share in rig.white_balance]
    return keys


def to_json(document: object) -> bytes:
    return json.dumps(document, separators=(",", ":"), ensure_ascii=False).encode()


def _current(milliamps: float | None) -> str | None:
    return None if milliamps is None else f"{milliamps:.12g}mA"


def _lanes_to_table(rig: PlainRig) -> list[dict[str, Any]]:
    """An Ethernet board's hundred lanes would crowd its description, so equal ones are counted."""
    entries = [_lane_to_table(lane) for lane in rig.lanes]
    unpinned = [replace(lane, pin="") for lane in rig.lanes]
    if rig.link != "ethernet" or with_pins(rig.board, unpinned, rig.taken_pins) != rig.lanes:
        return entries
    counted = []
    for entry, run in groupby(map(_lane_to_table, unpinned)):
        if (count := len(list(run))) == 1 or "start_channel" in entry:  # which only a count's first would get
            counted += [entry] * count
        else:
            counted.append(entry | {"count": count})
    return counted


def _lane_to_table(lane: Lane) -> dict[str, Any]:
    fields = {
        key: getattr(lane, key) for key in ("pixels", "order", "pin", "name", "invert", "reverse", "skip")
    }
    fields["max_current"] = _current(lane.max_current_ma)
    if lane.joined:  # with no pin, a host that knows nothing of joining still packs its bytes rightly
        fields |= {"pin": None, "joined": True}
    fields |= {key: getattr(lane, key) for key in ("tail", "start_channel", "supply")}
    fields["layout"] = lane.layout if isinstance(lane.layout, str) else None
    dimmed = {"brightness": lane.brightness} if lane.brightness != 1 else {}
    return {"chip": lane.chip.name} | {key: value for key, value in fields.items() if value} | dimmed


def _lanes(
    keys: dict[str, Any], where: str, board: Board, chips: dict[str, Chip], options: Options
) -> list[Lane]:
    """The lanes that one entry stands for. They are equal, but only the first has its start channel."""

    def place(key: str) -> str:
        return f"--{key}" if key in options else f"{where}{'.' * bool(where)}{key}"

    keys |= {key: options[key] for key in _LANE_DEFAULTS if key in options}
    require(keys, ("chip", "pixels"), where)
    name, count = keys.pop("chip"), keys.pop("count", 1)
    with at(place("count" if where else "lanes")):
        check_lane_count(board, count)
        if count > 1 and "pin" in keys and not keys.get("joined"):
            raise InputError("Several lanes cannot share one pin. Leave out `pin` or `count`.")
    with at(place("chip")):
        chip = find_chip_among(name, chips)
    with at(place("order")):
        keys["order"] = chip.wire_order(keys.get("order", chip.order))
    if "pin" in keys:
        with at(place("pin")):
            board.find_pin(keys["pin"])
    dark = "skip" if keys.get("skip", 0) >= keys["pixels"] else "tail"
    with at(place(dark if keys["pixels"] > 0 else "pixels")):
        first = Lane(chip, max_current_ma=keys.pop("max_current", None), **keys)
    return [first] + [replace(first, start_channel=None)] * (count - 1)
