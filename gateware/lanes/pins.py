"""A shift register for each pin."""

from typing import Any

from amaranth import Cat, Module, Mux, Signal
from amaranth.lib import data, wiring
from amaranth.lib.wiring import In, Out

from pixelwire.gateware.lanes.signatures import PULSES, lane_bytes
from pixelwire.gateware.pipeline import later, pick
from pixelwire.spec.settings.shape import Shape


class Pins(wiring.Component):
    """Each pin has the byte that it is sending and the next, and follows the pulses of that byte's chip.

    Members
    -------
    i : In(lane_bytes)
    pulses : In(array of PULSES)
    rests_high : In(pins)
    filled, has_active : Out(chips)
        As `ColumnPulser` takes them.
    o : Out(pins)
        Registered: a cycle after `pulses`, or two with several chips.
    """

    def __init__(self, *, shape: Shape) -> None:
        self._shape = shape
        super().__init__(
            {
                "i": In(lane_bytes(shape)),
                "pulses": In(data.ArrayLayout(PULSES, shape.chips)),
                "rests_high": In(len(shape.pins)),
                "filled": Out(shape.chips),
                "has_active": Out(shape.chips),
                "o": Out(len(shape.pins), init=shape.pin_mask(shape.starts_high)),
            }
        )

    def elaborate(self, platform: Any) -> Module:
        m, arriving = Module(), self.i.payload
        levels, waiting = [], []
        for pin in range(len(self.o)):
            chip = Signal.like(arriving.chip, name=f"chip{pin}")
            next_byte = Signal(8, name=f"next_byte{pin}", reset_less=True)
            next_active = Signal(name=f"next_active{pin}")
            with m.If(self.i.valid & arriving.for_pin & (arriving.pin == pin)):
                m.d.sync += [
                    chip.eq(arriving.chip),
                    next_byte.eq(arriving.byte),
                    next_active.eq(arriving.active),
                ]

            pulses = PULSES(pick(chip, (each.as_value() for each in self.pulses)))
            if self._shape.chips > 1:  # choosing among them takes a cycle of its own
                pulses = later(m, pulses)
            byte = Signal(8, name=f"byte{pin}", reset_less=True)
            active = Signal(name=f"active{pin}", reset_less=True)
            with m.If(pulses.load | pulses.shift):
                m.d.sync += byte.eq(Mux(pulses.load, next_byte, byte << 1))
            with m.If(pulses.load):
                m.d.sync += active.eq(next_active)
            levels.append(active & Mux(byte[-1], pulses.one, pulses.zero))
            waiting.append((chip, next_active))
        m.d.sync += self.o.eq(Cat(levels) ^ self.rests_high)

        for index in range(self._shape.chips):
            any_active = Cat(active & (chip == index) for chip, active in waiting).any()
            m.d.comb += [
                self.has_active[index].eq(later(m, any_active)),
                self.filled[index].eq(later(m, self.i.valid & arriving.closes & (arriving.chip == index))),
            ]
        return m
