"""The three sums, modulo 255, that end an AWA frame."""

from typing import Any

from amaranth import Cat, Module, Mux, Signal
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from pixelwire.gateware.pipeline import later
from pixelwire.spec.serial import AWA_AVOIDED_SUM, AWA_STAND_IN_SUM


class AwaSums(wiring.Component):
    """For each byte, sum A gains the byte, B gains the new A, and C gains the byte xor its position.

    The sums go round a ring of three registers with one adder, a sum in each cycle. Modulo 255, a carry
    is worth 1, and is added on the way to the second register. They are held inverted, where such a sum
    never reaches 0, so that 255 needs no turning into 0.

    Members
    -------
    byte : In(8)
        Steady for three cycles after `add`.
    clear : In(1)
    add : In(1)
    advance : In(1)
        After the payload, moves on from one sum to the next.
    last : In(1)
        The sum in turn is C.
    matches : Out(1)
        `byte` was the sum in turn, two cycles ago.
    """

    def __init__(self) -> None:
        super().__init__(
            {"byte": In(8), "clear": In(1), "add": In(1), "advance": In(1), "last": In(1), "matches": Out(1)}
        )

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        newest, middle, oldest = (Signal(8, name=name) for name in ("newest", "middle", "oldest"))
        carry = Signal()
        position = Signal(8)
        adding_a = later(m, self.add)
        adding_b = later(m, adding_a)
        adding_c = later(m, adding_b)
        turning = later(m, self.add | adding_a | adding_b | self.advance)

        from_byte = Signal(8)
        m.d.sync += from_byte.eq(~(self.byte ^ Mux(adding_b, position, 0)))  # C's turn follows B's
        operand = Mux(adding_b, newest, from_byte)
        total = (Cat(1, oldest) + Cat(carry & adding_b, operand))[1:]  # one adder, with a carry in
        with m.If(self.clear):
            m.d.sync += [newest.eq(~0), middle.eq(~0), oldest.eq(~0), carry.eq(0), position.eq(0)]
        with m.Else():
            m.d.sync += position.eq(position + adding_c)
            with m.If(turning):
                m.d.sync += [Cat(newest, carry).eq(total), middle.eq(newest + carry), oldest.eq(middle)]

        stands_in = later(m, ~oldest == AWA_AVOIDED_SUM) & later(m, self.byte == AWA_STAND_IN_SUM)
        m.d.sync += self.matches.eq((self.byte == ~oldest) | self.last & stands_in)
        return m
