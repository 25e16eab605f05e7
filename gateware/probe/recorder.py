"""A very small logic analyser."""

from typing import Any

from amaranth import Cat, Module, Signal
from amaranth.lib import wiring
from amaranth.lib.cdc import FFSynchronizer
from amaranth.lib.wiring import In, Out

from pixelwire.gateware.pipeline import later, scratch_memory
from pixelwire.spec.probing import EDGE_BYTES, KEPT_WIDTHS, LONGEST_WIDTH

RECORD = wiring.Signature(
    {"edges": Out(8 * EDGE_BYTES), "level": Out(1), "index": In(range(2 * KEPT_WIDTHS)), "width": Out(8)}
)
"""What was recorded. `level` is the pin's at the end, and `width` follows `index` by a cycle."""


class EdgeRecorder(wiring.Component):
    """Counts a pin's edges, and keeps the time up to each of the first and of the last.

    Edge n's width goes to index n until the memory is full. Later ones go round its second half.

    Parameters
    ----------
    unit_bits
        A width counts units of 2 to this power cycles, and stops at `LONGEST_WIDTH`.

    Members
    -------
    pin : In(1)
        From any clock. An edge in every cycle is kept up with.
    clear, listening : In(1)
    record : Out(RECORD)
        Steady from three cycles after `listening` falls.
    """

    def __init__(self, *, unit_bits: int = 0) -> None:
        self._unit_bits = unit_bits
        super().__init__({"pin": In(1), "clear": In(1), "listening": In(1), "record": Out(RECORD)})

    def elaborate(self, platform: Any) -> Module:
        m, record = Module(), self.record
        write, read = scratch_memory(m, "widths", 8, 2 * KEPT_WIDTHS)
        level = Signal()
        m.submodules.synchroniser = FFSynchronizer(self.pin, level)
        edge = later(m, self.listening & (level != record.level))
        with m.If(self.listening | self.clear):
            m.d.sync += record.level.eq(level)

        cycles = Signal(8 + self._unit_bits, reset_less=True)
        width = cycles[self._unit_bits :]
        with m.If(edge):
            m.d.sync += cycles.eq(1)
        with m.Elif(width != LONGEST_WIDTH):
            m.d.sync += cycles.eq(cycles + 1)

        ring_bits = (KEPT_WIDTHS - 1).bit_length()
        was_half_full = Signal()
        half_full = was_half_full | record.edges[ring_bits]
        with m.If(self.clear):
            m.d.sync += [record.edges.eq(0), was_half_full.eq(0)]
        with m.Elif(edge):
            m.d.sync += [record.edges.eq(record.edges + 1), was_half_full.eq(half_full)]
        m.d.comb += [
            write.addr.eq(Cat(record.edges[:ring_bits], half_full)),
            write.data.eq(width),
            write.en.eq(edge),
            read.addr.eq(record.index),
            record.width.eq(read.data),
        ]
        return m
