"""Tells a store that reads ahead where each lane, or the meter, is about to begin."""

from typing import Any

from amaranth import Module, Signal
from amaranth.lib import stream, wiring
from amaranth.lib.wiring import In, Out

from pixelwire.gateware import table
from pixelwire.gateware.frames.signatures import READ_AHEAD_CYCLES, want
from pixelwire.spec.settings.shape import Shape


class Primer(wiring.Component):
    """After `begin`, it gives a `prime` for the rows from `first` to `last`, and waits for `primed`.

    At other times it passes wants straight on, while they are `permitted`.

    Members
    -------
    begin : In(1)
        Strobes before the first want.
    first, last : In(shape.row_bits)
    primed, permitted : In(1)
    i : In(stream of want)
    o : Out(stream of want)
    """

    def __init__(self, *, shape: Shape) -> None:
        wants = stream.Signature(want(shape))
        super().__init__(
            {
                "settings": In(table.settings(shape)),
                **dict.fromkeys(("begin", "primed"), In(1)),
                "permitted": In(1, init=1),
                **dict.fromkeys(("first", "last"), In(shape.row_bits)),
                "i": In(wants),
                "o": Out(wants),
            }
        )

    def elaborate(self, platform: Any) -> Module:
        m, wanted = Module(), self.o.payload
        row = Signal.like(self.first)
        chip = Signal.like(wanted.chip)
        for number, each in enumerate(self.settings.chips):
            with m.If(each.used & (row >= each.first_row)):
                m.d.sync += chip.eq(number)

        priming, passing = Signal(), Signal()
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
                m.d.sync += [passing.eq(self.permitted & ~self.begin), row.eq(self.first), age.eq(0)]
                with m.If(self.begin):
                    m.next = "FIND_CHIP"
            with m.State("FIND_CHIP"):
                m.d.sync += priming.eq(1)
                m.next = "PRIME"
            with m.State("PRIME"), m.If(self.o.ready):
                m.d.sync += [priming.eq(0), row.eq(row + 1)]
                m.next = "FIND_CHIP"
                with m.If(row == self.last):
                    m.next = "WAIT"
            with m.State("WAIT"):
                with m.If(age != READ_AHEAD_CYCLES):
                    m.d.sync += age.eq(age + 1)
                with m.Elif(self.primed):
                    m.next = "PASS"
        return m
