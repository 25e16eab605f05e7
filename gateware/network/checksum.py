"""The Internet checksum (RFC 1071)."""

from typing import Any

from amaranth import Module, Mux, Signal
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

CHECKSUM_LATENCY = 4
RIGHT_SUM = 0xFFFF
"""The sum of data that holds its own checksum."""

_CARRY_BITS = 11  # enough for 2,048 full halves, and so for the longest frame


class Checksum(wiring.Component):
    """Adds up the 16-bit halves of a word in every cycle, in ones' complement.

    Members
    -------
    i : In(32)
        Zero when there is nothing to add.
    restart : In(1)
        Forget all that came before this cycle's `i`.
    o : Out(16)
        The sum, `CHECKSUM_LATENCY` cycles later.
    """

    def __init__(self) -> None:
        super().__init__({"i": In(32), "restart": In(1), "o": Out(16)})

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        halves, restart = Signal(17), Signal()
        total, folded = Signal(16 + _CARRY_BITS), Signal(17)
        m.d.sync += [
            halves.eq(self.i[:16] + self.i[16:]),
            restart.eq(self.restart),
            total.eq(Mux(restart, 0, total) + halves),
            folded.eq(total[:16] + total[16:]),
            self.o.eq(folded[:16] + folded[16]),
        ]
        return m
