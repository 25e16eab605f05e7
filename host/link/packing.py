"""A frame, as the body of a frame packet."""

from collections.abc import Mapping, Sequence
from itertools import groupby
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from pixelwire.host.frames import conform
from pixelwire.spec.chips.chip import Gain
from pixelwire.spec.protocol import GAIN_BYTES, gain_word
from pixelwire.spec.rigs.rig import Lane, chips_of, frame_depth


class _Run(NamedTuple):
    """Neighbouring lanes that are packed alike, and so in one step."""

    rows: slice
    bytes: slice
    depth: int
    columns: list[int]


class FramePacker:
    def __init__(self, lanes: Sequence[Lane]) -> None:
        self._lanes, self._depth = lanes, frame_depth(lanes)
        self._default_gains = {c.name: c.trailer.default_gain for c in chips_of(lanes) if c.trailer}
        self._runs = []
        row, byte = 0, GAIN_BYTES * len(self._default_gains)
        for (depth, columns), alike in groupby(lanes, lambda lane: (lane.chip.depth, lane.columns)):
            pixels = sum(lane.pixels for lane in alike)
            size = pixels * len(columns) * depth // 8
            self._runs.append(_Run(slice(row, row + pixels), slice(byte, byte + size), depth, columns))
            row, byte = row + pixels, byte + size
        self._size = byte

    def body(self, frame: ArrayLike, gains: Mapping[str, Gain] | None = None) -> bytes:
        """The gain words, then each lane's bytes as they go down its wire. A gain left out is the default."""
        values = conform(frame, self._lanes)
        body = np.empty(self._size, np.uint8)
        words = [gain_word((gains or {}).get(name, default)) for name, default in self._default_gains.items()]
        body[: GAIN_BYTES * len(words)].view(">u2")[:] = words
        for run in self._runs:
            source = values[run.rows] if run.depth == self._depth else values[run.rows] >> 8
            wire = body[run.bytes].view(f">u{run.depth // 8}").reshape(-1, len(run.columns))
            for position, column in enumerate(run.columns):
                wire[:, position] = source[:, column]
        return body.tobytes()
