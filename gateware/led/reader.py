"""From an asynchronous pin to bits and resets."""

from typing import Any

from amaranth import Cat, Module, Signal
from amaranth.lib import wiring
from amaranth.lib.cdc import FFSynchronizer
from amaranth.lib.wiring import In, Out
from amaranth.utils import ceil_log2

from pixelwire.spec.chips.decoding import SYNCHRONISER_STAGES, Decoding

SYMBOLS = wiring.Signature({"start": Out(1), "valid": Out(1), "bit": Out(1), "reset": Out(1)})
"""What a wire carries. For each bit `start` strobes, and a T0H later `valid`; `bit` then holds until the
next. `reset` strobes when a frame ends."""


class GlitchFilter(wiring.Component):
    """Passes the level that most of the last `2 * glitch + 1` samples had.

    A pulse or dip of up to `glitch` cycles vanishes. A longer one keeps its width, `glitch + 1` cycles later.
    """

    def __init__(self, *, glitch: int) -> None:
        self._glitch = glitch
        super().__init__({"i": In(1), "o": Out(1)})

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        samples = Signal(2 * self._glitch + 1)
        # The count of high samples, offset so that its top bit is the majority.
        top = ceil_log2(self._glitch + 1)
        votes = Signal(top + 1, init=(1 << top) - self._glitch - 1)
        m.d.sync += [samples.eq(Cat(self.i, samples)), votes.eq(votes + self.i - samples[-1])]
        m.d.comb += self.o.eq(votes[top])
        return m


class PulseReader(wiring.Component):
    """Reads bits by their high time, and resets by their low time. A line that idles high is turned over.

    Members
    -------
    din : In(1)
        The pin, from any clock.
    o : Out(SYMBOLS)
    silent : Out(1)
        The pin has been at one level, high or low, for as long as a reset. It rises just after `o.reset`.
    """

    def __init__(self, *, decoding: Decoding) -> None:
        self._decoding = decoding
        din = In(1, init=decoding.idles_high)
        super().__init__({"din": din, "o": Out(SYMBOLS), "silent": Out(1, init=1)})

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        counts = self._decoding

        m.submodules.filter = filter_ = GlitchFilter(glitch=counts.glitch)
        upright = ~self.din if counts.idles_high else self.din
        m.submodules.synchroniser = FFSynchronizer(upright, filter_.i, stages=SYNCHRONISER_STAGES)
        level = filter_.o
        last_level = Signal()
        m.d.sync += last_level.eq(level)

        age = Signal(range(counts.threshold))  # of the pulse being measured
        measuring = Signal()
        running = measuring | (level & ~last_level)
        decided = age == counts.threshold - 1
        m.d.sync += [
            self.o.start.eq(running & (age == counts.threshold - counts.t0h - 1)),
            self.o.valid.eq(decided),
        ]
        with m.If(decided):
            m.d.sync += [self.o.bit.eq(level), age.eq(0), measuring.eq(0)]
        with m.Elif(running):
            m.d.sync += [age.eq(age + 1), measuring.eq(1)]

        # Counts up to its top bit and rests there, which spares a wide comparison.
        top = ceil_log2(counts.latch)
        steady = Signal(top + 1, init=1 << top)
        expired = steady[top]
        was_expired = Signal(init=1)
        with m.If(level != last_level):
            m.d.sync += steady.eq((1 << top) - counts.latch + 1)
        with m.Elif(~expired):
            m.d.sync += steady.eq(steady + 1)
        m.d.sync += [
            was_expired.eq(expired),
            self.o.reset.eq(expired & ~was_expired & ~last_level),
            self.silent.eq(expired & was_expired),
        ]
        return m
