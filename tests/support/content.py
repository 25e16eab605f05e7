"""Content for tests: an FSEQ writer that follows the format's description, and a way to read any source."""

import struct
import zlib

import numpy as np
import zstandard

from pixelwire.host.layout import Layout
from pixelwire.host.sources.opening import open_source
from pixelwire.host.sources.timeline import Timeline
from pixelwire.spec import Lane, find_chip


def strip(pixels, chip="in-pi42", **more):
    return [Lane(find_chip(chip), pixels, **more)]


def read(name, lanes, layout=None, *, frames=None, **options):
    """A source's frames, and the time at which each ends."""
    timeline = Timeline(open_source(str(name), **options), Layout(lanes, layout), frames=frames)
    slots = list(filter(None, timeline))  # all are drawn afterwards, as a late one would be
    return np.array([slot.draw() for slot in slots]), [slot.end for slot in slots]


def fseq(frames, *, version=2, compression=None, ranges=(), block=10, step_ms=25, raw_first_block=False):
    """The file for an array of (frames, channels)."""
    if ranges:
        frames = np.hstack([frames[:, start : start + length] for start, length in ranges])
    table, body, entries = b"", frames.tobytes(), 0
    if compression:
        squeeze = (
            zlib.compress
            if compression == "zlib"
            else zstandard.ZstdCompressor(write_content_size=False).compress
        )
        firsts = range(0, len(frames), block)
        blocks = [squeeze(frames[first : first + block].tobytes()) for first in firsts]
        if raw_first_block:
            blocks[0] = frames[:block].tobytes()
        table = b"".join(struct.pack("<II", f, len(b)) for f, b in zip(firsts, blocks, strict=True)) + bytes(
            16
        )
        body, entries = b"".join(blocks), len(blocks) + 2
    table += b"".join(number.to_bytes(3, "little") for pair in ranges for number in pair)
    variables = struct.pack("<H2s", 10, b"zz") + b"other\0"
    fixed = (28 if version == 1 else 32) + len(table)
    head = struct.pack(
        "<4sHBBHIIBB", b"PSEQ", fixed + len(variables), 0, version, fixed, *frames.shape[::-1], step_ms, 0
    )
    if version == 1:
        head += bytes(
            [3, 0, 0, 2, 1, 2, 0, 0]
        )  # universes, gamma and encoding, where version 2 has compression
    else:
        kind = [None, "zstd", "zlib"].index(compression)
        head += bytes([entries >> 8 << 4 | kind, entries & 255, len(ranges), 0]) + bytes(8)
    return head + table + variables + body
