"""TPM2: `C9 DA`, a length in bytes, the pixels, and `36`."""

from typing import Any

from amaranth import Module, Signal
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from pixelwire.gateware.pipeline import later
from pixelwire.gateware.protocols.serial.signatures import COUNTDOWN, FOREIGN_FRAMES, HEARD
from pixelwire.spec.serial import TPM2_DATA, TPM2_END, TPM2_START


class Tpm2(wiring.Component):
    """Commits a frame if its end byte is where its length says. Commands are passed over as noise.

    Members
    -------
    i : In(HEARD)
    length : Out(COUNTDOWN)
    o : Out(FOREIGN_FRAMES)
    """

    def __init__(self) -> None:
        super().__init__({"i": In(HEARD), "length": Out(COUNTDOWN), "o": Out(FOREIGN_FRAMES)})

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        heard, length, o = self.i, self.length, self.o
        is_start, is_data, is_end = (
            later(m, heard.byte == code) for code in (TPM2_START, TPM2_DATA, TPM2_END)
        )

        # A frame that lost a byte has the next one's start in place of its end, so that counts too.
        may_be_end = ~o.in_frame | length.zero
        started = Signal()
        after_end = Signal()
        with m.If(heard.strobe):
            m.d.sync += [after_end.eq(is_end), started.eq(is_start & o.allowed & (after_end | may_be_end))]

        def on_byte(state: str) -> None:
            with m.If(heard.cut):
                m.next = "HUNT"
            with m.Elif(heard.strobe):
                m.next = state

        m.d.sync += [o.commit.eq(0), o.drop.eq(0)]
        with m.FSM() as fsm:
            with m.State("HUNT"):
                with m.If(started & is_data):
                    on_byte("HIGH")
            with m.State("HIGH"):
                m.d.comb += length.load.eq(heard.strobe)
                on_byte("LOW")
            with m.State("LOW"):
                m.d.comb += length.load.eq(heard.strobe)
                on_byte("FRAME")
            with m.State("FRAME"):
                ending = heard.strobe & length.zero
                m.d.comb += [
                    o.in_frame.eq(1),
                    o.write.eq(heard.strobe & ~length.zero),
                ]
                m.d.sync += [o.commit.eq(ending & is_end), o.drop.eq(ending & ~is_end | heard.cut)]
                with m.If(ending | heard.cut):
                    m.next = "HUNT"
                with m.Elif(heard.strobe & started & is_data & length.suspect):
                    m.d.sync += o.drop.eq(1)
                    m.next = "HIGH"
        m.d.comb += [
            o.engaged.eq(~fsm.ongoing("HUNT")),
            o.recognised.eq(o.commit),
            o.finished.eq(o.commit),
            length.step.eq(o.write),
        ]
        return m
