"""A UART, 8N1, at any rate down to four clock cycles a bit. The cycles need not be a whole number."""

import math
from fractions import Fraction
from itertools import pairwise
from typing import Any

from amaranth import Array, Cat, Module, Signal
from amaranth.lib import stream, wiring
from amaranth.lib.cdc import FFSynchronizer
from amaranth.lib.wiring import In, Out

from pixelwire.spec.errors import InputError
from pixelwire.spec.rig import MIN_CYCLES_PER_UART_BIT

_FRAME_BITS = 10
_HALF = Fraction(1, 2)


def _cycles_per_bit(clock_hz: float, baud: int) -> Fraction:
    if not 0 < baud * MIN_CYCLES_PER_UART_BIT <= clock_hz:
        raise InputError(f"A UART needs {MIN_CYCLES_PER_UART_BIT} cycles a bit: {baud} baud is out of reach.")
    return Fraction(round(clock_hz), baud)


def _waits(moments: list[Fraction]) -> list[int]:
    """The cycles to wait before each moment. Rounding the moments, not the waits, keeps errors from adding."""
    cycles = [0, *(math.ceil(moment - _HALF) for moment in moments)]
    return [later - earlier - 1 for earlier, later in pairwise(cycles)]


class UartReceiver(wiring.Component):
    """Samples each bit once, at its centre.

    Members
    -------
    rx : In(1)
        The line. It is synchronised here.
    o : Out(stream of 8 bits, always ready)
    error : Out(1)
        Strobes in place of `o` for a byte with no stop bit. A break gives one strobe, however long it is.
    """

    def __init__(self, *, clock_hz: float, baud: int) -> None:
        bit = _cycles_per_bit(clock_hz, baud)
        # The start edge is seen half a cycle late on average.
        self._waits = _waits([(index + _HALF) * bit - _HALF for index in range(_FRAME_BITS)])
        super().__init__(
            {"rx": In(1, init=1), "o": Out(stream.Signature(8, always_ready=True)), "error": Out(1)}
        )

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        line = Signal(init=1)
        m.submodules.synchroniser = FFSynchronizer(self.rx, line, init=1)
        wait = Signal(range(max(self._waits) + 1))
        index = Signal(range(_FRAME_BITS))

        m.d.sync += [self.o.valid.eq(0), self.error.eq(0)]
        with m.FSM():
            with m.State("IDLE"):
                m.d.sync += [wait.eq(self._waits[0]), index.eq(0)]
                with m.If(~line):
                    m.next = "BITS"
            with m.State("BITS"):
                with m.If(wait != 0):
                    m.d.sync += wait.eq(wait - 1)
                with m.Elif(index == _FRAME_BITS - 1):
                    m.d.sync += [self.o.valid.eq(line), self.error.eq(~line)]
                    with m.If(line):
                        m.next = "IDLE"
                    with m.Else():
                        m.next = "BREAK"
                with m.Else():
                    m.d.sync += [
                        self.o.payload.eq(Cat(self.o.payload[1:], line)),
                        wait.eq(Array(self._waits[1:])[index]),
                        index.eq(index + 1),
                    ]
                    with m.If((index == 0) & line):  # a glitch, not a start bit
                        m.next = "IDLE"
            with m.State("BREAK"):
                with m.If(line):
                    m.next = "IDLE"
        return m


class UartTransmitter(wiring.Component):
    """Sends bytes from a registered pin, with one cycle added to each stop bit.

    Members
    -------
    i : In(stream of 8 bits)
    tx : Out(1)
    """

    def __init__(self, *, clock_hz: float, baud: int) -> None:
        bit = _cycles_per_bit(clock_hz, baud)
        self._waits = _waits([(index + 1) * bit for index in range(_FRAME_BITS)])
        super().__init__({"i": In(stream.Signature(8)), "tx": Out(1, init=1)})

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        wait = Signal(range(max(self._waits) + 1))
        index = Signal(range(_FRAME_BITS))
        rest = Signal(8)

        with m.FSM():
            with m.State("IDLE"):
                m.d.comb += self.i.ready.eq(1)
                m.d.sync += [wait.eq(self._waits[0]), index.eq(0)]
                with m.If(self.i.valid):
                    m.d.sync += [self.tx.eq(0), rest.eq(self.i.payload)]
                    m.next = "BITS"
            with m.State("BITS"):
                with m.If(wait != 0):
                    m.d.sync += wait.eq(wait - 1)
                with m.Elif(index == _FRAME_BITS - 1):
                    m.next = "IDLE"
                with m.Else():
                    m.d.sync += [
                        Cat(self.tx, rest).eq(Cat(rest, 1)),
                        wait.eq(Array(self._waits[1:])[index]),
                        index.eq(index + 1),
                    ]
        return m
