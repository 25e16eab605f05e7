"""How a header gets past an LED that keeps the pixel behind it."""

from typing import Any

from amaranth import Module, Mux, Signal
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out


class HeaderLag(wiring.Component):
    """Chooses each bit to forward: the header a pixel late, and then the later pixels as they come.

    The lag closes the gap that the kept pixel would leave, so the next LED sees one unbroken frame.

    Members
    -------
    valid, bit : In(1)
        Of the symbols that arrive.
    earlier : In(1)
        While `valid` is high, the bit that arrived a pixel before this one.
    caught_up : In(1)
        The header and the kept pixel have both arrived.
    o : Out(1)
        It changes as `valid` strobes, and holds until the next strobe.
    """

    def __init__(self) -> None:
        super().__init__({"valid": In(1), "bit": In(1), "earlier": In(1), "caught_up": In(1), "o": Out(1)})

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        held = Signal()
        m.d.comb += self.o.eq(Mux(self.valid, Mux(self.caught_up, self.bit, self.earlier), held))
        m.d.sync += held.eq(self.o)
        return m
