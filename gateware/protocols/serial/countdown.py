"""The one length counter, which the foreign protocols take turns at."""

from typing import Any

from amaranth import Cat, Module, Mux, Signal
from amaranth.lib import wiring
from amaranth.lib.wiring import In

from pixelwire.gateware.pipeline import later
from pixelwire.gateware.protocols.serial.signatures import COUNTDOWN


class Countdown(wiring.Component):
    """`value` changes two cycles after a strobe from any user, and its flags follow in the third.

    Members
    -------
    byte : In(8)
    rig_bytes : In(24)
    users : In(COUNTDOWN).array(users)
    """

    def __init__(self, *, users: int) -> None:
        super().__init__({"byte": In(8), "rig_bytes": In(24), "users": In(COUNTDOWN).array(users)})

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        value = Signal(16)
        zero = Signal()
        stepping = Signal()
        changing = Signal()
        m.d.sync += [
            stepping.eq(Cat(user.step for user in self.users).any()),
            changing.eq(Cat(user.step | user.load for user in self.users).any()),
            zero.eq(value == 0),
        ]
        # With `stepping` as the adder's own operand, an iCE40 needs only one cell for each bit.
        with m.If(changing):
            m.d.sync += value.eq(Mux(stepping, value + stepping.replicate(16), Cat(self.byte, value)))
        suspect = later(m, value[8:] > self.rig_bytes[8:])
        for user in self.users:
            m.d.comb += [user.value.eq(value), user.zero.eq(zero), user.suspect.eq(suspect)]
        return m
