"""Gives the frame store's one writer to Pixelwire's packets or to the foreign protocols."""

from typing import Any

from amaranth import Module, Mux, Signal
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from pixelwire.gateware.frames.signatures import FRAME_WRITER
from pixelwire.gateware.protocols.serial.signatures import FOREIGN_WRITES
from pixelwire.spec.protocol import Format


class WriterSwitch(wiring.Component):
    """The writer goes to whoever began last. What the other left unfinished is dropped as it changes hands.

    A foreign frame is 8-bit colour, of any length, and gives way to a newer one.

    Members
    -------
    own : In(FRAME_WRITER)
    foreign : In(FOREIGN_WRITES)
    takes_rgbw : In(1)
        The rig has room for frames of four bytes a pixel.
    o : Out(FRAME_WRITER)
    damaged, overrun : Out(1)
        Strobe for a foreign frame that is lost.
    """

    def __init__(self) -> None:
        super().__init__(
            {
                "own": In(FRAME_WRITER),
                "foreign": In(FOREIGN_WRITES),
                "takes_rgbw": In(1),
                "o": Out(FRAME_WRITER),
                "damaged": Out(1),
                "overrun": Out(1),
            }
        )

    def elaborate(self, platform: Any) -> Module:
        m, own, foreign, o = Module(), self.own, self.foreign, self.o
        is_foreign = Signal()
        rgbw = Signal()
        changes_hands = Mux(is_foreign, foreign.yields, foreign.in_frame)
        unfit = rgbw & ~self.takes_rgbw
        m.d.sync += [
            is_foreign.eq(is_foreign ^ changes_hands),
            rgbw.eq(Mux(foreign.in_frame, foreign.rgbw, rgbw)),
            self.damaged.eq(is_foreign & (foreign.drop | foreign.commit & unfit)),
            o.commit.eq(Mux(is_foreign, foreign.commit & ~unfit, own.commit)),
            o.drop.eq(changes_hands | self.damaged | own.drop & ~is_foreign),
        ]

        with m.If(is_foreign):
            m.d.comb += [
                o.kind.format.eq(Mux(rgbw, Format.RGBW, Format.RGB)),
                o.kind.newest_wins.eq(1),
                o.bytes.valid.eq(foreign.write),
                o.bytes.payload.eq(foreign.byte),
                self.overrun.eq(o.overrun),
            ]
        with m.Else():
            m.d.comb += [
                *(getattr(o, name).eq(getattr(own, name)) for name in ("kind", "exact", "is_table")),
                *(getattr(own, name).eq(getattr(o, name)) for name in ("accepted", "overrun", "oversize")),
                o.bytes.valid.eq(own.bytes.valid),
                o.bytes.payload.eq(own.bytes.payload),
                o.gains.valid.eq(own.gains.valid),
            ]
        m.d.comb += [o.gains.payload.eq(own.gains.payload), own.bytes.ready.eq(o.bytes.ready)]
        return m
