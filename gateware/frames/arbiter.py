"""Shares a store's writer between a host's packets and the canvas."""

from typing import Any

from amaranth import Module, Signal
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from pixelwire.gateware.frames.signatures import FRAME_WRITER

_DRAIN_CYCLES = 48  # what the host had sent when `hold` rose has arrived by then
_REST_CYCLES = 8

TURN = wiring.Signature({"wanted": Out(1), "granted": In(1)})
"""Hold `wanted` until the frame has had its verdict."""


class FrameArbiter(wiring.Component):
    """The host has the writer unless the guest wants it. A frame that the host has begun is finished first.

    A host's bytes cannot wait here, so `hold` stops them where they can. The guest's turn begins once those
    that were on their way have proved to be no frame.

    Members
    -------
    host, guest : In(FRAME_WRITER)
    turn : In(TURN)
    hold : Out(1)
    o : Out(FRAME_WRITER)
    """

    def __init__(self) -> None:
        super().__init__(
            {
                "host": In(FRAME_WRITER),
                "guest": In(FRAME_WRITER),
                "turn": In(TURN),
                "hold": Out(1),
                "o": Out(FRAME_WRITER),
            }
        )

    def elaborate(self, platform: Any) -> Module:
        m, host = Module(), self.host
        with m.If(self.turn.granted):
            wiring.connect(m, wiring.flipped(self.guest), wiring.flipped(self.o))
        with m.Else():
            wiring.connect(m, wiring.flipped(host), wiring.flipped(self.o))

        host_writes = Signal()
        with m.If(host.drop | host.accepted | host.overrun | host.oversize):
            m.d.sync += host_writes.eq(0)
        with m.Elif(host.bytes.valid | host.gains.valid | host.commit):
            m.d.sync += host_writes.eq(1)

        wait = Signal(range(_DRAIN_CYCLES + 1))
        with m.If(wait != 0):
            m.d.sync += wait.eq(wait - 1)
        with m.FSM():
            with m.State("HOST"), m.If(self.turn.wanted & ~host_writes):
                m.d.sync += [self.hold.eq(1), wait.eq(_DRAIN_CYCLES)]
                m.next = "DRAIN"
            with m.State("DRAIN"):
                with m.If(host_writes):
                    m.next = "REST"
                with m.Elif(wait == 0):
                    m.d.sync += self.turn.granted.eq(1)
                    m.next = "GUEST"
            with m.State("GUEST"), m.If(~self.turn.wanted):
                m.d.sync += [self.turn.granted.eq(0), wait.eq(_REST_CYCLES)]
                m.next = "REST"
            with m.State("REST"), m.If(wait == 0):
                m.d.sync += self.hold.eq(0)
                m.next = "HOST"
        return m
