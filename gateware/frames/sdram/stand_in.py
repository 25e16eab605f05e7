"""A memory with the SDRAM's bursts, for a simulation that should skip the time in which nothing happens."""

from typing import Any

from amaranth import Cat, Module, Signal
from amaranth.lib import wiring
from amaranth.lib.wiring import In

from pixelwire.gateware.frames.sdram.signatures import BURST, BURSTS, PAGE_WORDS
from pixelwire.gateware.pipeline import later, scratch_memory

_BURST_CYCLES = PAGE_WORDS + 5


class BurstRam(wiring.Component):
    """Takes 21 cycles for a burst, as `SdramController` does for a write. With no refresh, it can rest.

    Members
    -------
    bus : In(BURSTS)
    """

    def __init__(self, *, words: int) -> None:
        self._words = words
        super().__init__({"bus": In(BURSTS)})

    def elaborate(self, platform: Any) -> Module:
        m, bus = Module(), self.bus
        write, read = scratch_memory(m, "words", 32, self._words)
        burst, left = Signal(BURST), Signal(range(_BURST_CYCLES))
        m.d.comb += bus.request.ready.eq(left == 0)
        with m.If(left != 0):
            m.d.sync += left.eq(left - 1)
        with m.Elif(bus.request.valid):
            m.d.sync += [burst.eq(bus.request.payload), left.eq(_BURST_CYCLES - 1)]

        moving, index = (left != 0) & (left <= PAGE_WORDS), (-left)[: len(bus.read.payload.index)]
        m.d.comb += [
            bus.take.eq(moving & burst.write),
            write.en.eq(bus.take),
            write.addr.eq(Cat(index, burst.page)),
            write.data.eq(bus.write_data),
            read.addr.eq(write.addr),
            bus.read.valid.eq(later(m, moving & ~burst.write)),
            bus.read.payload.data.eq(read.data),
            bus.read.payload.index.eq(later(m, index)),
            bus.read.payload.tag.eq(burst.tag),
        ]
        return m
