"""A virtual board whose every pulse is accounted for, and the ways in which a link damages bytes."""

from collections import Counter
from collections.abc import Callable, Mapping
from dataclasses import replace
from random import Random
from typing import NamedTuple

import numpy as np

from pixelwire.sim.board import DirectLink, ShownFrame, VirtualBoard
from pixelwire.sim.trace import PS_PER_SECOND, Trace
from pixelwire.spec import CHIPS, Rig
from pixelwire.spec.chips.timing import solve

# Real parts, but for a short reset: a frame's time would otherwise be nearly all waiting.
PLAIN, DEEP = (
    replace(CHIPS[name], name=f"brief-{name}", reset_ns=10_000) for name in ("in-pi42", "in-pi20f")
)
BAUD = 12_000_000

Outcomes = Counter[str]


class Shown(NamedTuple):
    rig: str
    """The name of the rig that was in force."""
    values: bytes


class _Board(VirtualBoard):
    """Keeps what all the lane pins did, in use or not, and during a change of settings too."""

    lanes: list[Trace]

    def advance(self, until_ps: int, link_pins: Mapping[str, Trace] | None = None) -> dict[str, Trace]:
        outputs = super().advance(until_ps, link_pins)
        self.lanes.append(outputs["lanes"])
        return outputs


class Bench:
    def __init__(self, rig: Rig, seed: int) -> None:
        self.random = Random(seed)
        self.board = _Board(rig)
        self.board.lanes = []
        self.link = DirectLink(self.board)
        self._latched: list[tuple[Rig, ShownFrame]] = []
        self.board.frame_listeners.append(lambda frame: self._latched.append((self.board.rig, frame)))
        self.device = self.link.connect()
        self.take_shown()

    def send(self, data: bytes) -> None:
        while data:
            data = data[self.link.transport.write(memoryview(data)) :]

    def colours(self, size: int) -> bytes:
        """A third of these bytes are 0 or 255, which COBS and UARTs find hardest."""
        pairs = zip(self.random.randbytes(size), self.random.choices(range(6), k=size), strict=True)
        return bytes((0, 255)[choice] if choice < 2 else byte for byte, choice in pairs)

    def take_shown(self) -> list[Shown]:
        """Let the board finish, and return what it has shown since the last call. A stray pulse raises."""
        self.link.drain()
        latched, lanes = self._latched, Trace.join(self.board.lanes)
        self._latched, self.board.lanes = [], []
        expected: Counter[str] = Counter()
        for rig, frame in latched:
            expected.update({wire.pin: wire.chip.frame_bits(wire.pixels) for wire in rig.wires})
            assert set(frame.gains.ravel()) <= {0, DEEP.gains.recommended}, "a wrong gain was latched"
        assert not int(np.bitwise_or.reduce(lanes.values)) & ~self.board.shape.pin_mask(tuple(expected))
        for pin, count in expected.items():
            self._check_pulses(lanes.bit(self.board.shape.pins.index(pin)), count)
        return [Shown(rig.name, frame.values.tobytes()) for rig, frame in latched]

    def _check_pulses(self, pin: Trace, count: int) -> None:
        assert len(pin.times) == 2 * count, "a partial frame reached a pin"
        hertz = self.board.shape.clock_hz
        cycles = np.rint((pin.times[1::2] - pin.times[::2]) * (hertz / PS_PER_SECOND))
        timings = [solve(chip, hertz) for chip in (PLAIN, DEEP)]
        assert set(np.unique(cycles)) <= {n for t in timings for n in (t.t0h, t.t1h)}, "a pulse was cut short"


def in_order(part: list[Shown], whole: list[Shown]) -> bool:
    rest = iter(whole)
    return all(item in rest for item in part)


Damage = Callable[[Random, bytes, int], bytes]
"""What becomes of some bytes, when a fault strikes at a place among them."""

DAMAGE: dict[str, Damage] = {
    "flipped bit": lambda random, data, at: (
        data[:at] + bytes([data[at] ^ 1 << random.randrange(8)]) + data[at + 1 :]
    ),
    "lost byte": lambda random, data, at: data[:at] + data[at + 1 :],
    "repeated byte": lambda random, data, at: data[: at + 1] + data[at:],
    "extra byte": lambda random, data, at: data[:at] + random.randbytes(1) + data[at:],
}
