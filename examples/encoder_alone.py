"""The encoder in a design of your own: an amber dot runs along a dim blue strip, with no host.

    python examples/encoder_alone.py
    iceprog out/encoder_alone/top.bin

The strip's data comes from pin 1 of the iCEBreaker's PMOD 1A, through a level shifter.
"""

from typing import Any

from amaranth import Elaboratable, Module, Mux, Signal
from amaranth.lib import io

from pixelwire.gateware import Encoder
from pixelwire.platforms import build_design


class RunningDot(Elaboratable):
    def __init__(self, *, pixels: int = 30, steps_per_second: float = 20) -> None:
        self.pixels = pixels
        self.steps_per_second = steps_per_second

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        m.submodules.encoder = encoder = Encoder(chip="in-pi42", clock_hz=platform.clock_hz)
        m.submodules.pin = pin = io.Buffer("o", platform.header("P1A1"))
        m.d.comb += pin.o.eq(encoder.pins)

        index, dot = Signal(range(self.pixels)), Signal(range(self.pixels))
        frame = encoder.i
        m.d.comb += frame.payload.last.eq(index == self.pixels - 1)
        with m.If(index == dot):
            m.d.comb += [frame.payload.pixels[0].red.eq(64), frame.payload.pixels[0].green.eq(24)]
        with m.Else():
            m.d.comb += frame.payload.pixels[0].blue.eq(4)

        # `index` and `dot` change only on a transfer, so the payload holds still while it is sent.
        with m.If(frame.valid & frame.ready):
            m.d.sync += index.eq(index + 1)
            with m.If(frame.payload.last):
                m.d.sync += [index.eq(0), dot.eq(Mux(dot == self.pixels - 1, 0, dot + 1)), frame.valid.eq(0)]

        step_cycles = round(platform.clock_hz / self.steps_per_second)
        timer = Signal(range(step_cycles))
        m.d.sync += timer.eq(timer + 1)
        with m.If(timer == step_cycles - 1):
            m.d.sync += [timer.eq(0), frame.valid.eq(1)]
        return m


if __name__ == "__main__":
    print(build_design(RunningDot(), board="icebreaker", out="out/encoder_alone", progress=print).path)
