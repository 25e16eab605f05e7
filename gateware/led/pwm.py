"""From levels to duty cycles."""

from typing import Any

from amaranth import Cat, Module, Signal
from amaranth.lib import data, wiring
from amaranth.lib.wiring import In, Out

from pixelwire.spec.chips.decoding import Dimming


class Pwm(wiring.Component):
    """Holds each output high for `level / 2**depth` of the time, in at most one pulse a period.

    A period has `2**step_bits` steps. The bits of a level below those lengthen some periods' pulses by a
    step, spread as evenly as they can be. Levels are read between periods, so no pulse is cut or doubled.

    Members
    -------
    levels : In(ArrayLayout(depth, channels))
    o : Out(channels)
        Registered.
    """

    def __init__(self, *, dimming: Dimming, depth: int, channels: int) -> None:
        self._dimming, self._depth = dimming, depth
        super().__init__({"levels": In(data.ArrayLayout(depth, channels)), "o": Out(channels)})

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        step_bits, step_cycles = self._dimming.step_bits, self._dimming.step_cycles

        divider = Signal(range(step_cycles))
        stepping = Signal()
        period_ending = Signal()
        position = Signal(self._depth)
        step, period = position[:step_bits], position[step_bits:]
        m.d.sync += [divider.eq(divider + 1), stepping.eq(0), period_ending.eq(0)]
        with m.If(divider == step_cycles - 1):
            m.d.sync += [divider.eq(0), stepping.eq(1), period_ending.eq(step.all())]
        with m.If(stepping):
            m.d.sync += position.eq(position + 1)

        levels = Signal.like(self.levels)
        with m.If(period_ending):
            m.d.sync += levels.eq(self.levels)
        # Counting periods with the bits reversed spaces the longer pulses out.
        m.d.sync += self.o.eq(Cat(level > Cat(period[::-1], step) for level in levels))
        return m
