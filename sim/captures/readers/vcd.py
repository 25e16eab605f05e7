"""Value change dumps. pyvcd's tokeniser takes a byte at a time, which is too slow for millions of edges."""

import re
from array import array
from collections import Counter
from collections.abc import Iterator, Sequence
from itertools import chain
from typing import NamedTuple, TextIO

import numpy as np

from pixelwire.sim.captures.readers.capture import (
    Capture,
    channel_from_levels,
    check_size,
    read_blocks,
    select,
)
from pixelwire.sim.captures.readers.sampling import stated_rate, with_rate
from pixelwire.sim.trace import PS_PER_SECOND
from pixelwire.spec.errors import InputError

_FEMTOSECONDS = {"s": 10**15, "ms": 10**12, "us": 10**9, "ns": 10**6, "ps": 10**3, "fs": 1}
_LEVELS = dict.fromkeys("0lL", 0) | dict.fromkeys("1hH", 1) | dict.fromkeys("xXzZuUwW-", 2)
_NOT_LOGIC = {"real", "realtime", "string", "event", "parameter"}
_ANALYSERS = re.compile("sigrok|saleae|dsview|kingst", re.IGNORECASE)
_WIDEST_BUS = 64
_CUT_SHORT = "The file may be cut short: export it again."


class _Signal(NamedTuple):
    path: str
    code: str
    bit: int | None
    """Its place in a bus, counted from the last digit."""


class _Header(NamedTuple):
    signals: list[_Signal]
    codes: set[str]
    tick_fs: int
    remarks: str


def looks_like_vcd(start: str) -> bool:
    return bool(re.search(r"^\s*\$(date|version|comment|timescale|scope|var)\b", start, re.MULTILINE))


def read_vcd(text: TextIO, names: Sequence[str], sample_hz: float | None) -> Capture:
    changes: dict[_Signal, tuple[array[int], bytearray]] = {}

    def blocks() -> Iterator[list[str]]:
        for block in read_blocks(text):
            yield block.split()
            check_size(sum(len(levels) for _, levels in changes.values()), 0)

    words = chain.from_iterable(blocks())
    header = _read_header(words)
    chosen = _choose(header.signals, names)
    changes.update((signal, (array("q"), bytearray())) for signal in chosen.values())
    start, end = _read_changes(words, header, changes)
    channels = tuple(
        channel_from_levels(
            name,
            np.frombuffer(changes[signal][0], np.int64),
            np.frombuffer(changes[signal][1], np.uint8),
            start,
        )
        for name, signal in chosen.items()
    )
    return with_rate(
        Capture(channels=channels, start_ps=start, end_ps=end, sample_hz=None),
        sample_hz or stated_rate(header.remarks),
        from_analyser=bool(_ANALYSERS.search(header.remarks)),
        tick_ps=header.tick_fs / 1000,
    )


def _until_end(words: Iterator[str], keyword: str) -> list[str]:
    body: list[str] = []
    for word in words:
        if word == "$end":
            return body
        if len(body) < 1000:
            body.append(word)
    raise InputError(f"Its {keyword} has no $end. {_CUT_SHORT}")


def _read_header(words: Iterator[str]) -> _Header:
    signals: list[_Signal] = []
    codes: set[str] = set()
    scopes: list[str] = []
    remarks: list[str] = []
    timescale = ""
    for word in words:
        if not word.startswith("$"):
            continue
        body = _until_end(words, word)
        match word:
            case "$enddefinitions":
                return _Header(signals, codes, _tick_fs(timescale), " ".join(remarks))
            case "$timescale":
                timescale = "".join(body)
            case "$scope":
                scopes.append(body[-1] if body else "")
            case "$upscope":
                del scopes[-1:]
            case "$var":
                signals += _declare(body, scopes)
                codes.add(body[2])
            case _:
                remarks += body
    raise InputError(f"It has no $enddefinitions. {_CUT_SHORT}")


def _tick_fs(timescale: str) -> int:
    match = re.fullmatch(r"([0-9]{1,9}(?:\.[0-9]+)?)([munpf]?s)", timescale.lower().replace("µ", "u"))
    if match is None or not (tick := round(float(match[1]) * _FEMTOSECONDS[match[2]])):
        raise InputError(f"It needs a line such as '$timescale 1 ns $end', and has {timescale or 'none'}.")
    return tick


def _declare(body: list[str], scopes: list[str]) -> list[_Signal]:
    """A wire, or each bit of a bus."""
    if len(body) < 4 or not re.fullmatch(r"[0-9]{1,9}", body[1]):
        raise InputError(f"'$var {' '.join(body)}' lacks a type, a width, a code or a name. Export it again.")
    kind, width, code = body[0], int(body[1]), body[2]
    path = ".".join([*scopes, " ".join(body[3:]).replace(" [", "[")])
    if kind in _NOT_LOGIC or width > _WIDEST_BUS:
        return []
    if width == 1:
        return [_Signal(path.removesuffix("[0:0]"), code, None)]
    first, step = 0, 1
    if match := re.fullmatch(r"(.*)\[([0-9]{1,9}):([0-9]{1,9})\]", path):
        path, first, step = match[1], int(match[3]), 1 if int(match[2]) > int(match[3]) else -1
    return [_Signal(f"{path}[{first + step * bit}]", code, bit) for bit in range(width)]


def _choose(signals: list[_Signal], names: Sequence[str]) -> dict[str, _Signal]:
    """The signals to read, by name. A name has its scopes only if it needs them."""
    # A net appears in every module that it passes through, under one code.
    nets: dict[tuple[str, int | None, str], _Signal] = {}
    for signal in sorted(signals, key=lambda signal: signal.path.count(".")):
        nets.setdefault((signal.code, signal.bit, signal.path.rpartition(".")[2] if names else ""), signal)
    kept = set(nets.values())
    signals = [s for s in dict.fromkeys(signals) if s in kept or s.path in names]
    if not names and any(signal.bit is None for signal in signals):
        signals = [signal for signal in signals if signal.bit is None]
    if not signals:
        raise InputError("It declares no logic signal. Dump the LEDs' data line as a wire.")
    leaves = [signal.path.rpartition(".")[2] for signal in signals]
    uses = Counter(leaves)
    labels = [leaf if uses[leaf] == 1 else s.path for leaf, s in zip(leaves, signals, strict=True)]
    paths = [signal.path for signal in signals]
    searched = paths if any("." in name for name in names) else labels
    return {labels[n]: signals[n] for n in select(searched, names)}


def _read_changes(
    words: Iterator[str], header: _Header, changes: dict[_Signal, tuple["array[int]", bytearray]]
) -> tuple[int, int]:
    """Fill `changes` with times and levels. Returns the first and the last time."""
    watchers: dict[str, list[tuple[int, array[int], bytearray]]] = {code: [] for code in header.codes}
    for signal, (times, levels) in changes.items():
        watchers[signal.code].append((signal.bit or 0, times, levels))
    start, now, tick_fs, word = None, 0, header.tick_fs, ""
    try:
        for word in words:
            kind = word[0]
            if kind == "#":
                time = (int(word[1:]) * tick_fs + 500) // 1000
                if time < now:
                    raise InputError(f"Time runs backwards at {word}. {_CUT_SHORT}")
                now = time
                if start is None:
                    start = now
            elif kind in _LEVELS:
                for _, times, levels in watchers[word[1:]]:
                    times.append(now)
                    levels.append(_LEVELS[kind])
            elif kind in "bB":
                for bit, times, levels in watchers[next(words)]:
                    # Leading zeros are left out; a leading x or z stands for all the digits above it.
                    digit = word[-1 - bit] if bit < len(word) - 1 else word[1].replace("1", "0")
                    times.append(now)
                    levels.append(_LEVELS[digit])
            elif kind in "rRsS":
                next(words)
            elif word == "$comment":
                _until_end(words, word)
            elif kind != "$":
                raise KeyError(word)
    except InputError:
        raise
    except OverflowError:
        pass  # the size check names it
    except (KeyError, IndexError, ValueError, StopIteration):
        raise InputError(f"{word[:40]!r} is not a time or a change of a known signal. {_CUT_SHORT}") from None
    if start is None:
        raise InputError(f"It declares signals but holds no times. {_CUT_SHORT}")
    check_size(0, min(now, 2**63) / PS_PER_SECOND)
    return start, now
