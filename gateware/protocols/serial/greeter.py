"""Says "Ada" to senders that wait for it."""

from typing import Any

from amaranth import Array, Module, Mux, Signal
from amaranth.lib import stream, wiring
from amaranth.lib.wiring import In, Out

from pixelwire.spec.serial import GREETING


class Greeter(wiring.Component):
    """Passes replies on, and puts the greeting between two of them: at power-up, and after each `idle`.

    The next reply begins with a zero, so a Pixelwire host discards the greeting as it would any noise.

    Members
    -------
    idle : In(1)
    i : In(stream of 8 bits)
        Within a packet, it must have each byte by the time that `o` is ready for it.
    o : Out(stream of 8 bits)
    """

    def __init__(self) -> None:
        super().__init__({"idle": In(1), "i": In(stream.Signature(8)), "o": Out(stream.Signature(8))})

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        due = Signal(init=1)
        greeting = Signal()
        index = Signal(range(len(GREETING)))
        with m.If(self.o.ready & greeting):
            m.d.sync += [index.eq(index + 1), greeting.eq(index != len(GREETING) - 1), due.eq(0)]
        with m.Elif(self.o.ready):
            m.d.sync += greeting.eq(due & ~self.i.valid)
        with m.If(self.idle):
            m.d.sync += due.eq(1)
        m.d.comb += [
            self.o.valid.eq(greeting | self.i.valid),
            self.o.payload.eq(Mux(greeting, Array(GREETING)[index], self.i.payload)),
            self.i.ready.eq(self.o.ready & ~greeting),
        ]
        return m
