"""The pins among a simulation's signals. An encoder is full of timers that tick at the rate of its bits."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

_EDGES_STUDIED = 100_000
_NEAR_PS = 5_000_000
_DIFFERENT_PS = 50_000
_STRAY_EDGES = 2
"""Reset may add an edge at the start of one signal, and the dump's end may cut one off another."""


def is_generated(name: str) -> bool:
    """Yosys's `_042_` and Amaranth's `pins$3`."""
    return bool(re.search(r"(?:^|\.)_\d+_(?:\[\d+\])?$|\$", name))


@dataclass(frozen=True, eq=False)
class Net:
    """A signal whose pulses come at an LED's rate."""

    name: str
    depth: int
    edges: NDArray[np.int64]

    @property
    def in_bus(self) -> bool:
        return self.name.endswith("]")

    @cached_property
    def _widths(self) -> NDArray[np.int64]:
        return np.diff(self.edges[:_EDGES_STUDIED])

    @cached_property
    def varies(self) -> bool:
        """Its pulses come in clearly different widths, as 0s and 1s do."""
        inside_frames = [
            widths[widths < _NEAR_PS // 2] for widths in (self._widths[0::2], self._widths[1::2])
        ]
        return all(len(widths) and np.ptp(widths) > _DIFFERENT_PS for widths in inside_frames)

    @cached_property
    def keeps_time(self) -> bool:
        """One of its two kinds of edge comes at an even rate, as a counter's middle bits do not."""
        periods = (np.diff(self.edges[first:_EDGES_STUDIED:2]) for first in (0, 1))
        return any(np.mean(abs(each / np.median(each) - 1) < 0.04) > 0.85 for each in periods)

    def copies(self, other: "Net") -> bool:
        """It has the same widths, perhaps a few cycles apart or upside down."""
        if abs(len(self.edges) - len(other.edges)) > 2 * _STRAY_EDGES:
            return False
        count = min(len(self._widths), len(other._widths)) - 2 * _STRAY_EDGES
        own = self._widths[_STRAY_EDGES:][:count]
        return any(
            abs(own - other._widths[first:][:count]).max() <= 1000 for first in range(2 * _STRAY_EDGES + 1)
        )

    def runs_with(self, pin: "Net") -> bool:
        """It is busy only while `pin` is."""
        edges = self.edges[:_EDGES_STUDIED]
        after = pin.edges[np.minimum(np.searchsorted(pin.edges, edges - _NEAR_PS), len(pin.edges) - 1)]
        return bool(np.mean(abs(after - edges) <= _NEAR_PS) > 0.9)

    def is_beside(self, pin: "Net") -> bool:
        """It is another lane: its name differs only by a number, or its pulses start with `pin`'s."""
        if re.sub(r"\d", "", self.name) == re.sub(r"\d", "", pin.name):
            return True
        return any(np.array_equal(self.edges[first:16:2], pin.edges[first:16:2]) for first in (0, 1))


def find_pins(nets: Sequence[Net]) -> list[int]:
    """The positions of the nets that are pins: the outermost, and any further in with data of its own."""
    named = [net for net in nets if not is_generated(net.name)] or nets
    named = [net for net in named if not net.in_bus or _could_be_a_lane(net, named)] or named
    outermost = min(net.depth for net in named)
    outer = [net for net in named if net.depth == outermost]
    with_data = [net for net in outer if net.varies]
    # Pulses of one width are a timer's, unless they are those of a lane that is all black or all white.
    pins = [
        net for net in outer if any(map(net.is_beside, with_data)) or not any(map(net.runs_with, with_data))
    ]
    for net in sorted(named, key=lambda net: net.depth):
        further_out = (pin for pin in pins if pin.depth < net.depth)
        if net.depth > outermost and net.varies and net.keeps_time and not any(map(net.copies, further_out)):
            pins.append(net)
    return [position for position, net in enumerate(nets) if net in pins]


def _could_be_a_lane(bit: Net, nets: Sequence[Net]) -> bool:
    """A bus is more often a counter than a row of pins, so it needs data, or to lie outside every wire."""
    bus = bit.name.rpartition("[")[0]
    has_data = any(net.varies and net.keeps_time for net in nets if net.name.rpartition("[")[0] == bus)
    return bit.keeps_time and (has_data or all(bit.depth < net.depth for net in nets if not net.in_bus))
