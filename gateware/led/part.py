"""The whole LED."""

from typing import Any

from amaranth import Module
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from pixelwire.gateware.led.decoder import Decoder
from pixelwire.gateware.led.pwm import Pwm
from pixelwire.spec.chips.chip import Chip
from pixelwire.spec.chips.decoding import solve_dimming


class Led(wiring.Component):
    """A `Decoder` whose colour drives PWM outputs.

    It has the parameters and members of `Decoder`, and one more.

    Members
    -------
    pwm : Out(channels)
        Registered, and high for lit: red in bit 0, then green, blue and any whites. A latch takes effect
        when the period ends. In standby all are low. The gain sets a current, so it is not in the duty.

    Raises
    ------
    TimingError
        If the clock is too slow for the chip.
    """

    def __init__(self, *, chip: Chip | str, clock_hz: float, lamp: bool = False) -> None:
        self._decoder = Decoder(chip=chip, clock_hz=clock_hz, lamp=lamp)
        self.chip, self.decoding = self._decoder.chip, self._decoder.decoding
        self.dimming = solve_dimming(self.chip, clock_hz)
        super().__init__({**self._decoder.signature.members, "pwm": Out(self.chip.channels)})

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        m.submodules.decoder = decoder = self._decoder
        for name, member in decoder.signature.members.items():
            outer, inner = getattr(self, name), getattr(decoder, name)
            m.d.comb += inner.eq(outer) if member.flow == In else outer.eq(inner)

        m.submodules.pwm = pwm = Pwm(dimming=self.dimming, depth=self.chip.depth, channels=self.chip.channels)
        with m.If(getattr(decoder, "standby", 0) == 0):
            m.d.comb += pwm.levels.eq(decoder.colour.as_value())
        m.d.comb += self.pwm.eq(pwm.o)
        return m
