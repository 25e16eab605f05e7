"""Watches the SDRAM's data wires, whose timing no tool can check."""

from typing import Any

from amaranth import Cat, Module, Mux, Signal, Value
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from pixelwire.gateware.frames.sdram.signatures import BURSTS, PAGE_WORDS, SPARE_PAGE, Asker

INTERVAL_BITS = 16
"""A test begins every 65,536 cycles, which is about once a millisecond."""


class WireTest(wiring.Component):
    """Passes bursts on. Now and then, between two, it writes a pattern to a spare page and reads it back.

    Every data wire changes level between the words of a pair, and the pattern differs from the last test's.
    It does not test the address wires, or the chip's other pages.

    Members
    -------
    i : In(BURSTS)
        Its `errors` stops at its highest value.
    o : Out(BURSTS)
    """

    def __init__(self) -> None:
        super().__init__({"i": In(BURSTS), "o": Out(BURSTS)})

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        timer = Signal(INTERVAL_BITS + 5)
        number = timer[INTERVAL_BITS:]
        begin = Signal()
        m.d.sync += begin.eq(timer[:INTERVAL_BITS] == 0)
        self._insert_bursts(m, begin, number)
        self._compare(m, number)
        m.d.sync += timer.eq(timer + 1)
        return m

    def _insert_bursts(self, m: Module, begin: Value, number: Value) -> None:
        i, o = self.i, self.o
        bursts_left = Signal(2)  # a bit each for the read and the write
        has_bus = Signal()
        index = Signal(range(PAGE_WORDS))
        m.d.comb += [
            i.read.valid.eq(o.read.valid),
            i.read.payload.eq(o.read.payload),
            i.take.eq(o.take & ~has_bus),
            o.write_data.eq(Mux(has_bus, _pattern(number, index), i.write_data)),
        ]
        with m.If(bursts_left[0]):
            m.d.comb += [
                o.request.valid.eq(1),
                o.request.payload.write.eq(bursts_left[1]),
                o.request.payload.page.eq(SPARE_PAGE),
                o.request.payload.tag.asker.eq(Asker.TEST),
            ]
        with m.Else():
            wiring.connect(m, wiring.flipped(i.request), wiring.flipped(o.request))

        with m.If(o.request.valid & o.request.ready):
            m.d.sync += [has_bus.eq(bursts_left[0]), bursts_left.eq(bursts_left >> 1)]
        with m.If(begin):
            m.d.sync += bursts_left.eq(0b11)
        with m.If(o.take & has_bus):
            m.d.sync += index.eq(index + 1)

    def _compare(self, m: Module, number: Value) -> None:
        word = self.o.read.payload
        ours = self.o.read.valid & (word.tag.asker == Asker.TEST)
        wrong = Signal()
        m.d.sync += wrong.eq(ours & (word.data != _pattern(number, word.index)))
        with m.If(wrong & ~self.i.errors.all()):
            m.d.sync += self.i.errors.eq(self.i.errors + 1)


def _pattern(number: Value, index: Value) -> Value:
    byte = Cat(index[1:], number) ^ index[0].replicate(8)
    return Cat(byte, ~byte).replicate(2)
