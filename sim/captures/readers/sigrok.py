"""sigrok's session files: a ZIP archive of a description and of raw samples."""

import math
import re
import zipfile
from collections.abc import Iterator, Sequence

import numpy as np
from numpy.typing import NDArray

from pixelwire.sim.captures.readers.archives import (
    BLOCK_BYTES,
    expanded_size,
    read_section,
    sample_rate,
    whole_number,
)
from pixelwire.sim.captures.readers.capture import Capture, Channel, check_size, select
from pixelwire.sim.trace import PS_PER_SECOND
from pixelwire.spec.errors import InputError

MAX_UNIT_BYTES = 128


def read_sigrok(archive: zipfile.ZipFile, names: Sequence[str], sample_hz: float | None) -> Capture:
    device = read_section(archive, "metadata", "capturefile")
    if device is None:
        raise InputError("It has no logic channels. Convert an analogue one to logic in PulseView first.")
    unit = whole_number(device, "unitsize", default=1)
    if not 1 <= unit <= MAX_UNIT_BYTES:
        raise InputError(f"Its unitsize is {unit}, and must be 1 to {MAX_UNIT_BYTES}. Save it again.")
    rate = sample_rate(device, sample_hz)
    members = _sample_members(archive, device["capturefile"])
    size = expanded_size(members)
    if size == 0 or size % unit:
        raise InputError("Its samples are missing or cut short. Save it again.")
    check_size(0, size // unit / rate)

    # sigrok counts probes from 1 here, but calls an unnamed one by its bit.
    probes = min(whole_number(device, "total probes", default=8 * unit), 8 * unit)
    available = [device.get(f"probe{bit + 1}") or str(bit) for bit in range(probes)]
    bits = select(available, names)
    period_ps = PS_PER_SECOND / rate
    initial, edges = _find_edges(_blocks(archive, members, unit), bits, period_ps)
    return Capture(
        channels=tuple(Channel(available[bit], initial[bit], np.concatenate(edges.pop(bit))) for bit in bits),
        start_ps=0,
        end_ps=round(size // unit * period_ps),
        sample_hz=None if sample_hz == math.inf else rate,
    )


def _sample_members(archive: zipfile.ZipFile, stem: str) -> list[zipfile.ZipInfo]:
    """Format 1's single member, or format 2's numbered ones in order."""
    if stem in archive.namelist():
        return [archive.getinfo(stem)]
    numbered = re.compile(re.escape(stem) + r"-([0-9]{1,9})")
    chunks = {int(match[1]): m for m in archive.infolist() if (match := numbered.fullmatch(m.filename))}
    for number in range(1, len(chunks) + 1):
        if number not in chunks:
            raise InputError(f"Its member {stem}-{number} is missing. Save or copy it again.")
    return [chunks[number] for number in sorted(chunks)]


def _blocks(
    archive: zipfile.ZipFile, members: list[zipfile.ZipInfo], unit: int
) -> Iterator[NDArray[np.uint8]]:
    """The samples, a block at a time, as (samples, bytes). A member may end in the middle of one."""
    spare = b""
    for member in members:
        with archive.open(member) as stream:
            while data := stream.read(BLOCK_BYTES):
                data = spare + data
                whole = len(data) - len(data) % unit
                spare = data[whole:]
                if whole:
                    yield np.frombuffer(data, np.uint8, whole).reshape(-1, unit)


def _find_edges(
    blocks: Iterator[NDArray[np.uint8]], bits: list[int], period_ps: float
) -> tuple[dict[int, int], dict[int, list[NDArray[np.int64]]]]:
    """Each bit's first level, and its edges in picoseconds, block by block."""
    edges = {bit: [np.empty(0, np.int64)] for bit in bits}
    initial: dict[int, int] = {}
    previous = None
    offset = total = 0
    for block in blocks:
        if previous is None:
            previous = block[0]
            initial = {bit: int(previous[bit // 8]) >> bit % 8 & 1 for bit in bits}
        for byte in {bit // 8 for bit in bits}:
            column = np.concatenate((previous[byte : byte + 1], block[:, byte]))
            changes = np.flatnonzero(column[1:] != column[:-1])
            flips = column[changes] ^ column[changes + 1]
            flipped = int(np.bitwise_or.reduce(flips))
            for bit in bits:
                if bit // 8 == byte and flipped >> bit % 8 & 1:
                    samples = changes[flips & 1 << bit % 8 != 0] + offset
                    edges[bit].append(np.rint(samples * period_ps).astype(np.int64))
                    total += len(samples)
        check_size(total, 0)
        previous = block[-1]
        offset += len(block)
    return initial, edges
