"""Keeps packets from the network to what the board's owner has allowed."""

from typing import Any

from amaranth import Cat, Module, Mux, Signal
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from pixelwire.gateware import table
from pixelwire.gateware.frames.signatures import FRAME_WRITER
from pixelwire.gateware.pipeline import later
from pixelwire.spec.chips.chip import GAIN_BITS
from pixelwire.spec.settings.shape import Shape


class RemoteGuard(wiring.Component):
    """Refuses a remote frame with any gain above its limit, and remote settings unless they are allowed.

    Only the table that the board starts with can allow them. A refusal drops the frame from the store, and is
    reported a cycle later as `oversize`.

    Members
    -------
    configured : In(1)
        `settings` holds a whole table.
    remote : In(1)
        The packet came over the network.
    i : In(FRAME_WRITER)
        Its gain bytes are at least 4 cycles apart, and as far from the `commit`.
    o : Out(FRAME_WRITER)
    """

    def __init__(self, *, shape: Shape) -> None:
        super().__init__(
            {
                "settings": In(table.settings(shape)),
                "configured": In(1),
                "remote": In(1),
                "i": In(FRAME_WRITER),
                "o": Out(FRAME_WRITER),
            }
        )

    def elaborate(self, platform: Any) -> Module:
        m, i, o = Module(), self.i, self.o
        started, may_configure = Signal(), Signal()
        with m.If(self.configured & ~started):
            m.d.sync += [started.eq(1), may_configure.eq(self.settings.ethernet.remote_settings)]
        forbidden = later(m, self.remote & (i.is_table & ~may_configure | self._gain_too_high(m)))

        wiring.connect(m, wiring.flipped(i), wiring.flipped(o))
        m.d.comb += [
            o.commit.eq(i.commit & ~forbidden),
            o.drop.eq(i.drop | i.commit & forbidden),
            i.oversize.eq(o.oversize | later(m, i.commit & forbidden)),
        ]
        return m

    def _gain_too_high(self, m: Module) -> Signal:
        """First come the gain words, of two bytes and three levels each. Every later byte is one level."""
        gains, limits = self.i.gains, self.settings.ethernet.gain_limits
        index = Signal(range(len(limits)))
        earlier = Signal(8)
        limit = later(m, limits[index])
        in_words = later(m, index < self.settings.gain_word_bytes)
        word = Cat(gains.payload, earlier)
        word_too_high = Cat(word.word_select(n, GAIN_BITS) > limit for n in range(3)).any()

        too_high = Signal()
        with m.If(gains.valid):
            m.d.sync += [index.eq(index + 1), earlier.eq(gains.payload)]
            with m.If(Mux(in_words, index[0] & word_too_high, gains.payload > limit)):
                m.d.sync += too_high.eq(1)
        with m.If(self.i.commit | self.i.drop):
            m.d.sync += [index.eq(0), too_high.eq(0)]
        return too_high
