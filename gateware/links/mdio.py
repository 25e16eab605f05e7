"""A PHY's management bus (IEEE 802.3, clause 22), and the LAN8720's set-up over it."""

import math
from typing import Any

from amaranth import Cat, Const, Module, Mux, Signal
from amaranth.lib import data, wiring
from amaranth.lib.cdc import FFSynchronizer
from amaranth.lib.wiring import In, Out

_MDC_HZ = 1_000_000  # the standard allows 2.5 MHz, but a module's jumper wires are slow
_PREAMBLE_BITS, _FRAME_BITS = 32, 32
_ANSWER_BITS = 18  # the turnaround and the data

ACCESS = data.StructLayout({"phy": 5, "register": 5, "write": 1, "value": 16})
MDIO_BUS = wiring.Signature(
    {"access": Out(ACCESS), "start": Out(1), "done": In(1), "answered": In(1), "value": In(16)}
)
"""`access` is taken with a strobe of `start`. After a read, `answered` and `value` are valid with `done`."""


class Mdio(wiring.Component):
    """Does one access at a time, in 65 cycles of MDC, which then rests low.

    MDIO changes as MDC falls, and is sampled just before MDC rises. It needs a pull-up.

    Members
    -------
    bus : In(MDIO_BUS)
    mdc, o, oe : Out(1)
    i : In(1)
        It is synchronised here.
    """

    def __init__(self, *, clock_hz: float) -> None:
        self._half_cycles = max(2, math.ceil(clock_hz / _MDC_HZ / 2))
        super().__init__({"bus": In(MDIO_BUS), "mdc": Out(1), "o": Out(1), "oe": Out(1), "i": In(1, init=1)})

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        line = Signal(init=1)
        m.submodules.synchroniser = FFSynchronizer(self.i, line, init=1)
        access = self.bus.access
        frame, writing = Signal(_FRAME_BITS), Signal()  # bits leave at the top, as the line's come in
        left = Signal(range(_PREAMBLE_BITS + _FRAME_BITS + 1))  # bits after this one; the last is idle
        wait = Signal(range(self._half_cycles))
        m.d.comb += [self.bus.value.eq(frame[:16]), self.bus.answered.eq(~frame[16])]
        m.d.sync += self.bus.done.eq(0)

        def after_half_a_cycle() -> Any:
            m.d.sync += wait.eq(Mux(wait == 0, self._half_cycles - 1, wait - 1))
            return m.If(wait == 0)

        with m.FSM():
            with m.State("IDLE"):
                with m.If(self.bus.start):
                    start, turnaround, operation = (
                        Const(0b01, 2),
                        Const(0b10, 2),
                        Cat(access.write, ~access.write),
                    )
                    m.d.sync += [
                        frame.eq(
                            Cat(access.value, turnaround, access.register, access.phy, operation, start)
                        ),
                        writing.eq(access.write),
                        left.eq(_PREAMBLE_BITS + _FRAME_BITS),
                        wait.eq(self._half_cycles - 1),
                    ]
                    m.next = "LOW"
            with m.State("LOW"):
                m.d.sync += [
                    self.mdc.eq(0),
                    self.o.eq(frame[-1] | (left > _FRAME_BITS)),
                    self.oe.eq(left > Mux(writing, 0, _ANSWER_BITS)),
                ]
                with after_half_a_cycle():
                    with m.If((left != 0) & (left <= _FRAME_BITS)):
                        m.d.sync += frame.eq(Cat(line, frame))
                    m.next = "HIGH"
            with m.State("HIGH"):
                m.d.sync += self.mdc.eq(1)
                with after_half_a_cycle():
                    m.d.sync += left.eq(left - 1)
                    m.next = "LOW"
                    with m.If(left == 0):
                        m.d.sync += [self.mdc.eq(0), self.bus.done.eq(1)]
                        m.next = "IDLE"
        return m


_CONTROL, _STATUS, _ADVERTISEMENT, _SPECIAL_MODES = 0, 1, 4, 18
_RESET_BIT, _LINK_BIT = 15, 2
_RMII_ALL_CAPABLE = 0x40E0
_FULL_DUPLEX_100_ONLY = 0x0101
_NEGOTIATE_AFRESH = 0x1200


class Lan8720Manager(wiring.Component):
    """Makes a LAN8720 negotiate 100 Mbit/s at full duplex, whatever mode it latched at power-up.

    It makes one access at each `tick`. It looks for the PHY at addresses 1 and 0, sets its mode, resets it
    so that the mode takes hold, and starts the negotiation. From then on each tick reads the link's state.
    If the PHY stops answering, all begins again.

    Members
    -------
    tick : In(1)
    bus : Out(MDIO_BUS)
    polled : Out(1)
        Strobes when `linked` is fresh.
    linked : Out(1)
    """

    def __init__(self) -> None:
        super().__init__({"tick": In(1), "bus": Out(MDIO_BUS), "polled": Out(1), "linked": Out(1)})

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        bus, address = self.bus, Signal(init=1)
        m.d.comb += [
            bus.start.eq(self.tick),
            bus.access.phy.eq(address),
            self.linked.eq(bus.answered & bus.value[_LINK_BIT]),
        ]

        def write(register: int, value: Any, *, then: str) -> None:
            m.d.comb += [bus.access.register.eq(register), bus.access.write.eq(1), bus.access.value.eq(value)]
            with m.If(bus.done):
                m.next = then

        with m.FSM():
            with m.State("FIND"):
                m.d.comb += bus.access.register.eq(_STATUS)
                with m.If(bus.done & bus.answered):
                    m.next = "SET_MODE"
                with m.Elif(bus.done):
                    m.d.sync += address.eq(~address)
            with m.State("SET_MODE"):
                write(_SPECIAL_MODES, _RMII_ALL_CAPABLE | address, then="RESET")
            with m.State("RESET"):
                write(_CONTROL, 1 << _RESET_BIT, then="AWAIT_RESET")
            with m.State("AWAIT_RESET"):
                m.d.comb += bus.access.register.eq(_CONTROL)
                with m.If(bus.done & ~bus.answered):
                    m.next = "FIND"
                with m.Elif(bus.done & ~bus.value[_RESET_BIT]):
                    m.next = "ADVERTISE"
            with m.State("ADVERTISE"):
                write(_ADVERTISEMENT, _FULL_DUPLEX_100_ONLY, then="NEGOTIATE")
            with m.State("NEGOTIATE"):
                write(_CONTROL, _NEGOTIATE_AFRESH, then="POLL")
            with m.State("POLL"):
                m.d.comb += [bus.access.register.eq(_STATUS), self.polled.eq(bus.done)]
                with m.If(bus.done & ~bus.answered):
                    m.next = "FIND"
        return m
