"""Tells a store that reads ahead where each lane, or the meter, is about to begin."""

from typing import Any

from amaranth import Module, Signal
from amaranth.lib import stream, wiring
from amaranth.lib.wiring import In, Out

from pixelwire.gateware import table
from pixelwire.gateware.frames.signatures import READ_AHEAD_CYCLES, want
from pixelwire.spec.settings.shape import Shape


class Primer(wiring.Component):
    """After `begin`, it gives a `prime` for the row `first`, or for `every_row`, and waits for `primed`.

    At other times it passes wants straight on, while they are `permitted`.

    Members
    -------
    begin : In(1)
        Strobes before the first want. One that comes while it is busy is kept for afterwards.
    first : In(shape.row_bits)
    primed, permitted : In(1)
    i : In(stream of want)
    o : Out(stream of want)
    """

    def __init__(self, *, shape: Shape, every_row: bool) -> None:
        self._every_row = every_row
        wants = stream.Signature(want(shape))
        super().__init__(
            {
                "settings": In(table.settings(shape)),
                **dict.fromkeys(("begin", "primed"), In(1)),
                "permitted": In(1, init=1),
                "first": In(shape.row_bits),
                "i": In(wants),
                "o": Out(wants),
            }
        )

    def elaborate(self, platform: Any) -> Module:
        m, wanted = Module(), self.o.payload
        row, first = Signal.like(self.first), Signal.like(self.first)
        chip = Signal.like(wanted.chip)
        for number, each in enumerate(self.settings.chips):
            with m.If(each.used & (row >= each.first_row)):
                m.d.sync += chip.eq(number)

        due, priming, passing = Signal(), Signal(), Signal()
        age = Signal(range(READ_AHEAD_CYCLES + 1))
        m.d.comb += [
            wanted.eq(self.i.payload),
            self.o.valid.eq(priming | passing & self.i.valid),
            self.i.ready.eq(passing & self.o.ready),
        ]
        with m.If(priming):
            m.d.comb += [wanted.prime.eq(1), wanted.row.eq(row), wanted.chip.eq(chip), wanted.in_header.eq(0)]

        with m.FSM():
            with m.State("PASS"):
                m.d.sync += [passing.eq(self.permitted & ~due), row.eq(first), age.eq(0), due.eq(0)]
                with m.If(due):
                    m.next = "FIND_CHIP"
            with m.State("FIND_CHIP"):
                m.d.sync += priming.eq(1)
                m.next = "PRIME"
            with m.State("PRIME"), m.If(self.o.ready):
                m.d.sync += [priming.eq(0), row.eq(row + 1)]
                m.next = "WAIT"
                with m.If(self._every_row & ~row.all()):
                    m.next = "FIND_CHIP"
            with m.State("WAIT"):
                with m.If(age != READ_AHEAD_CYCLES):
                    m.d.sync += age.eq(age + 1)
                with m.Elif(self.primed):
                    m.next = "PASS"
        with m.If(self.begin):
            m.d.sync += [due.eq(1), first.eq(self.first), passing.eq(0)]
        return m
