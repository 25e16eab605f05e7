"""Long waits, counted in the network stack's ticks."""

import math

from amaranth import Module, Signal, Value

from pixelwire.gateware.network.signatures import TICK_HZ


def ticks(seconds: float) -> int:
    """How many ticks to count so that at least this long has passed. The first may come at once."""
    return math.ceil(seconds * TICK_HZ) + 1


def countdown(m: Module, tick: Value, name: str, most: int) -> Signal:
    """A register that each tick brings nearer to zero. A later statement loads it."""
    left = Signal(range(most + 1), name=name)
    with m.If(tick & (left != 0)):
        m.d.sync += left.eq(left - 1)
    return left
