"""A queue from which a packet comes out whole, or not at all."""

from typing import Any

from amaranth import Module, Signal
from amaranth.lib import stream, wiring
from amaranth.lib.memory import Memory
from amaranth.lib.wiring import In, Out


class PacketQueue(wiring.Component):
    """A ring of `depth` items, a power of two. Items can be read only once they have been committed.

    Members
    -------
    i : In(stream of `shape`, always ready)
    end : In(1)
        Ends the packet. An item in the same cycle is ignored.
    keep : In(1)
        With `end`: commit the packet. Otherwise it is forgotten.
    overflow : Out(1)
        High with `end` and `keep` if the packet did not fit, and so is lost.
    o : Out(stream of `shape`)
        An item a cycle.
    """

    def __init__(self, *, shape: Any, depth: int) -> None:
        if depth < 2 or depth & depth - 1:
            raise ValueError(f"A queue's depth must be a power of two, not {depth}")
        self._shape, self._depth = shape, depth
        super().__init__(
            {
                "i": In(stream.Signature(shape, always_ready=True)),
                "end": In(1),
                "keep": In(1),
                "overflow": Out(1),
                "o": Out(stream.Signature(shape)),
            }
        )

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        m.submodules.ring = ring = Memory(shape=self._shape, depth=self._depth, init=[])
        write, read = ring.write_port(), ring.read_port()
        committed, spoilt = Signal.like(write.addr), Signal()
        following = (write.addr + 1)[: len(write.addr)]

        # One place always stays free, so writing to it can do no harm.
        m.d.comb += [
            write.data.eq(self.i.payload),
            write.en.eq(self.i.valid),
            self.overflow.eq(self.end & self.keep & spoilt),
        ]
        with m.If(self.end):
            m.d.sync += spoilt.eq(0)
            with m.If(self.keep & ~spoilt):
                m.d.sync += committed.eq(write.addr)
            with m.Else():
                m.d.sync += write.addr.eq(committed)
        with m.Elif(self.i.valid & (following == read.addr)):
            m.d.sync += spoilt.eq(1)
        with m.Elif(self.i.valid):
            m.d.sync += write.addr.eq(following)

        waiting = read.addr != committed
        m.d.comb += self.o.payload.eq(read.data)
        m.d.comb += read.en.eq(waiting & (~self.o.valid | self.o.ready))
        with m.If(read.en):
            m.d.sync += [self.o.valid.eq(1), read.addr.eq(read.addr + 1)]
        with m.Elif(self.o.ready):
            m.d.sync += self.o.valid.eq(0)
        return m
