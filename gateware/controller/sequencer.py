"""Decides what the lanes send next: a frame from the FIFO, a black one, or nothing."""

import math
from typing import Any

from amaranth import Module, Signal, signed
from amaranth.lib import stream, wiring
from amaranth.lib.wiring import In, Out

POWER_UP_SECONDS = 300e-6
"""Pins float while an FPGA is configured. This much low clears what even the slowest LED made of that."""


class Sequencer(wiring.Component):
    """Sends one black frame after power-up, then each queued frame, and black again after a silence.

    A black frame keeps the last frame's gains, so that it does not wake LEDs from standby.

    Members
    -------
    head : In(stream of the tag)
        The oldest frame. It is released once the LEDs have latched it.
    activity : In(1)
        A frame is arriving, so the host is not silent.
    start, black : Out(1)
    tag : Out(tag_bits)
    sending : In(1)
        High from the cycle after `start` until the last bit has been taken.
    latched : In(1)
        Every lane has finished its reset.
    shown : Out(1)
        Strobes as a frame from the FIFO is released.
    """

    def __init__(self, *, clock_hz: int, blank_after: float | None, tag_bits: int, first_tag: int) -> None:
        self._power_up_cycles = math.ceil(POWER_UP_SECONDS * clock_hz)
        self._silence_cycles = math.ceil((blank_after or 0) * clock_hz)
        super().__init__(
            {
                "head": In(stream.Signature(tag_bits)),
                "activity": In(1),
                "start": Out(1),
                "black": Out(1, init=1),
                "tag": Out(tag_bits, init=first_tag),
                "sending": In(1),
                "latched": In(1),
                "shown": Out(1),
            }
        )

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        longest = max(self._power_up_cycles, self._silence_cycles)
        timer = Signal(signed(longest.bit_length() + 1), init=self._power_up_cycles)
        expired = timer[-1]
        finished = Signal()
        m.d.sync += [self.start.eq(0), self.shown.eq(0), finished.eq(~self.sending & self.latched)]
        m.d.comb += self.head.ready.eq(self.shown)
        with m.If(~expired):
            m.d.sync += timer.eq(timer - 1)

        def send(*, black: bool) -> None:
            m.d.sync += [self.start.eq(1), self.black.eq(black)]
            m.next = "STARTING"

        with m.FSM():
            with m.State("POWER_UP"):
                with m.If(expired):
                    send(black=True)
            with m.State("IDLE"):
                with m.If(self.head.valid):
                    m.d.sync += self.tag.eq(self.head.payload)
                    send(black=False)
                if self._silence_cycles:
                    with m.Elif(expired & ~self.black):
                        send(black=True)
            with m.State("STARTING"):
                with m.If(self.sending):
                    m.next = "SENDING"
            with m.State("SENDING"):
                with m.If(finished):
                    m.d.sync += self.shown.eq(~self.black)
                    m.next = "RELEASING"
            with m.State("RELEASING"):
                m.next = "IDLE"

        if self._silence_cycles:
            with m.If(self.shown | self.activity & ~self.black):
                m.d.sync += timer.eq(self._silence_cycles)
        return m
