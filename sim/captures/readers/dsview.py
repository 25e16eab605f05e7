"""DSView's `.dsl` files: a ZIP archive of a `header`, and of each probe's samples as packed bits."""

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

_BLOCK_NAME = re.compile(r"L-([0-9]{1,4})/([0-9]{1,9})")
_PROBE_KEY = re.compile(r"probe([0-9]{1,4})")


def read_dsview(archive: zipfile.ZipFile, names: Sequence[str], sample_hz: float | None) -> Capture:
    header = read_section(archive, "header", "total samples") or {}
    blocks = _blocks_by_probe(archive)
    if whole_number(header, "device mode", default=0) != 0:
        raise InputError("DSView saved it in oscilloscope or analogue mode. Export it as CSV instead.")
    if not header or not blocks:
        raise InputError(
            "It has no logic samples as DSView 1.0 and later save them. Export it as VCD or CSV."
        )
    rate, samples = sample_rate(header, sample_hz), whole_number(header, "total samples", default=0)
    check_size(0, samples / rate)
    probes = _probe_names(header, list(blocks))
    chosen = [list(probes)[n] for n in select(list(probes.values()), names)]
    expanded_size([block for probe in chosen for block in blocks[probe]])

    channels: list[Channel] = []
    for probe in chosen:
        if not 0 < samples <= 8 * expanded_size(blocks[probe]):
            raise InputError(f"The samples of {probes[probe]} are missing or cut short. Save it again.")
        earlier = sum(len(channel.edges) for channel in channels)
        initial, flips = _find_flips(_stretches(archive, blocks[probe]), samples, earlier)
        edges = np.rint(flips * (PS_PER_SECOND / rate)).astype(np.int64)
        channels.append(Channel(probes[probe], initial, edges))
    return Capture(
        channels=tuple(channels),
        start_ps=0,
        end_ps=round(samples * PS_PER_SECOND / rate),
        sample_hz=None if sample_hz == math.inf else rate,
    )


def _blocks_by_probe(archive: zipfile.ZipFile) -> dict[int, list[zipfile.ZipInfo]]:
    numbered = {
        (int(match[1]), int(match[2])): member
        for member in archive.infolist()
        if (match := _BLOCK_NAME.fullmatch(member.filename))
    }
    blocks: dict[int, list[zipfile.ZipInfo]] = {}
    for probe, number in sorted(numbered):
        own = blocks.setdefault(probe, [])
        if number != len(own):
            raise InputError(f"Its member L-{probe}/{len(own)} is missing. Save or copy it again.")
        own.append(numbered[probe, number])
    return blocks


def _probe_names(header: dict[str, str], probes: list[int]) -> dict[int, str]:
    """Some versions number the names without the gaps of unused probes, so DSView pairs them in order."""
    named = {int(match[1]): name for key, name in header.items() if (match := _PROBE_KEY.fullmatch(key))}
    if len(named) == len(probes):
        named = dict(zip(probes, (named[number] for number in sorted(named)), strict=True))
    return {probe: named.get(probe) or str(probe) for probe in probes}


def _stretches(archive: zipfile.ZipFile, blocks: list[zipfile.ZipInfo]) -> Iterator[NDArray[np.uint8]]:
    for block in blocks:
        with archive.open(block) as stream:
            while data := stream.read(BLOCK_BYTES):
                yield np.frombuffer(data, np.uint8)


def _find_flips(
    stretches: Iterator[NDArray[np.uint8]], samples: int, earlier_edges: int
) -> tuple[int, NDArray[np.int64]]:
    """The first level, and the samples that differ from the one before. The lowest bit is the earliest."""
    found = [np.empty(0, np.int64)]
    initial = last = offset = 0
    for packed in stretches:
        if not offset:
            initial = last = int(packed[0]) & 1
        differs = packed ^ (packed << 1 | np.insert(packed[:-1] >> 7, 0, last))
        busy = np.flatnonzero(differs)
        bits = np.flatnonzero(np.unpackbits(differs[busy], bitorder="little"))
        flips = 8 * (offset + busy[bits // 8]) + bits % 8
        found.append(flips[flips < samples])
        earlier_edges += len(found[-1])
        check_size(earlier_edges, 0)
        last, offset = int(packed[-1]) >> 7, offset + len(packed)
    return initial, np.concatenate(found)
