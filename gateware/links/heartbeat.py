"""The network stack's sense of time."""

from typing import Any

from amaranth import Module, Signal
from amaranth.lib import wiring
from amaranth.lib.cdc import FFSynchronizer
from amaranth.lib.wiring import In, Out

from pixelwire.gateware.network.signatures import TICK_HZ


class Heartbeat(wiring.Component):
    """Changes `o` `TICK_HZ` times a second, for ever. A platform gives it to a link's `phy.heartbeat`."""

    def __init__(self, *, clock_hz: float) -> None:
        self._cycles = round(clock_hz / TICK_HZ)
        super().__init__({"o": Out(1)})

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        wait = Signal(range(-1, self._cycles - 1), init=self._cycles - 2)  # its sign bit is the strobe
        m.d.sync += wait.eq(wait - 1)
        with m.If(wait[-1]):
            m.d.sync += [wait.eq(wait.init), self.o.eq(~self.o)]
        return m


class ChangeDetector(wiring.Component):
    """Strobes `o` in `domain`, three cycles after each change of `i`, which may come from any clock."""

    def __init__(self, *, domain: str = "sync") -> None:
        self._domain = domain
        super().__init__({"i": In(1), "o": Out(1)})

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        level, before = Signal(), Signal()
        m.submodules.synchroniser = FFSynchronizer(self.i, level, o_domain=self._domain)
        m.d[self._domain] += [before.eq(level), self.o.eq(level != before)]
        return m
