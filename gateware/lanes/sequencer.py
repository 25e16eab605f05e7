"""Decides what the lanes send next: a frame from the FIFO, a black one, or nothing."""

import math
from typing import Any

from amaranth import Module, Mux, Signal, Value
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
        expired = self._add_timer(m, restart=self.shown | self.activity & ~self.black)
        finished = Signal()
        m.d.sync += [self.start.eq(0), self.shown.eq(0), finished.eq(~self.sending & self.latched)]
        m.d.comb += self.head.ready.eq(self.shown)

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
        return m

    def _add_timer(self, m: Module, restart: Value) -> Value:
        """True once the power-up wait is over, and after each `restart` once the silence is.

        It counts cycles and laps of them: an hour in one carry chain would be too slow. Both count up from
        0, since loading a mix of ones and zeros breaks an iCE40's carry chain into slow pieces.
        """
        lap_bits = max(self._power_up_cycles.bit_length(), self._silence_cycles.bit_length() // 2)
        whole_laps, rest = divmod(self._silence_cycles, 1 << lap_bits)
        cycles = Signal(lap_bits + 1)  # its top bit is the carry, which `laps` takes a cycle later
        laps = Signal(range(whole_laps + 1))
        restarted = Signal()
        expired = Signal()
        silent = (laps == whole_laps) & (cycles == max(rest, 1))
        with m.If(~expired):
            m.d.sync += cycles.eq(cycles[:lap_bits] + 1)
            m.d.sync += expired.eq(Mux(restarted, silent, cycles == self._power_up_cycles))
            with m.If(cycles[-1]):
                m.d.sync += laps.eq(laps + 1)
        if self._silence_cycles:
            with m.If(restart):
                m.d.sync += [cycles.eq(0), laps.eq(0), restarted.eq(1), expired.eq(0)]
        return expired
