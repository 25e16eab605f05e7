"""Reads a frame across the lanes of one chip, and slices it into bits for a `Pulser`."""

from collections.abc import Sequence
from typing import Any, NamedTuple

from amaranth import Array, Cat, Const, Module, Mux, Signal
from amaranth.lib import data, stream, wiring
from amaranth.lib.wiring import In, Out

from pixelwire.gateware.encoder import trailer_word
from pixelwire.gateware.frames.fifo import frame_reader
from pixelwire.gateware.protocols.dispatcher import GAIN_WORD
from pixelwire.spec.chips.chip import TRAILER_BITS, Trailer


class Span(NamedTuple):
    """Where a lane's bytes lie in a frame."""

    start: int
    length: int


class Scanner(wiring.Component):
    """Fetches a column, which is the next byte of every lane, while the one before it is being sent.

    A column takes 3 cycles a lane. Each lane's trailer follows its own last byte, and then the lane rests.

    Members
    -------
    start : In(1)
        Begins a frame. Strobe it only while `busy` is low.
    black : In(1)
    gain : In(GAIN_WORD)
        Hold these two for the whole frame. With `black`, zeros take the place of the pixels.
    busy : Out(1)
    read : Out(frame_reader)
    o : Out(stream of bit slices)
    """

    def __init__(self, *, spans: Sequence[Span], trailer: Trailer | None, frame_bytes: int) -> None:
        self._spans, self._trailer = spans, trailer
        self._columns = max(span.length for span in spans) + (TRAILER_BITS // 8 if trailer else 0)
        bit_slice = data.StructLayout({"bits": len(spans), "active": len(spans), "last": 1})
        super().__init__(
            {
                "start": In(1),
                "black": In(1),
                "gain": In(GAIN_WORD),
                "busy": Out(1),
                "read": Out(frame_reader(frame_bytes)),
                "o": Out(stream.Signature(bit_slice)),
            }
        )

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        position = Signal(range(self._columns + 1))
        column = Signal(8 * len(self._spans))
        is_last = Signal()
        fetched = Signal()
        take = Signal()
        m.d.sync += is_last.eq(position == self._columns - 1)
        self._fetch(m, position, column, is_last, fetched, take)
        self._slice(m, position, column, is_last, fetched, take)
        return m

    def _fetch(
        self, m: Module, position: Signal, column: Signal, is_last: Signal, fetched: Signal, take: Signal
    ) -> None:
        count, offset, answer = len(self._spans), self.read.offset, self.read.data
        asking = Signal(range(count))
        answered = Signal(range(count))
        lane_start = Signal.like(offset.payload)

        with m.If(answer.valid):
            m.d.sync += [
                column.eq(Cat(column[8:], Mux(self.black, 0, answer.payload))),
                answered.eq(answered + 1),
                fetched.eq(answered == count - 1),
            ]

        with m.FSM(name="fetch"):
            with m.State("IDLE"):
                m.d.sync += position.eq(0)
                with m.If(self.start):
                    m.next = "FIND_LANE"
            with m.State("FIND_LANE"):
                m.d.sync += lane_start.eq(Array(span.start for span in self._spans)[asking])
                m.next = "ADD"
            with m.State("ADD"):
                # Past the end of a short lane this reads some other byte, which is never sent.
                m.d.sync += [offset.payload.eq(lane_start + position), offset.valid.eq(1)]
                m.next = "ASK"
            with m.State("ASK"):
                with m.If(offset.ready):
                    m.d.sync += [offset.valid.eq(0), asking.eq(asking + 1)]
                    m.next = "FIND_LANE"
                    with m.If(asking == count - 1):
                        m.next = "HOLD"
            with m.State("HOLD"):
                with m.If(take):
                    m.d.sync += [position.eq(position + 1), asking.eq(0), answered.eq(0), fetched.eq(0)]
                    m.next = "FIND_LANE"
                    with m.If(is_last):
                        m.next = "IDLE"

    def _slice(
        self, m: Module, position: Signal, column: Signal, is_last: Signal, fetched: Signal, take: Signal
    ) -> None:
        # The trailer's two bytes travel as two more lanes, so that any lane can switch over to them.
        lane_bytes = [column.word_select(lane, 8) for lane in range(len(self._spans))]
        if self._trailer:
            gain = self.gain
            word = trailer_word(self._trailer, gain.red, gain.green, gain.blue, gain.standby)
            lane_bytes += [word[8:], word[:8]]
        width = len(lane_bytes)
        planes = Signal(8 * width)  # the top bit of every byte, then the next, and so on
        bits_left = Signal(range(8))
        in_last_column = Signal()
        shift = Signal()

        m.d.sync += [take.eq(0), shift.eq(0)]
        with m.If(take):
            m.d.sync += [
                planes.eq(Cat(byte[bit] for bit in reversed(range(8)) for byte in lane_bytes)),
                in_last_column.eq(is_last),
                bits_left.eq(7),
            ]
        with m.Elif(shift):
            m.d.sync += [planes.eq(planes >> width), bits_left.eq(bits_left - 1)]

        with m.If(take | shift):
            m.d.sync += [
                self.o.valid.eq(1),
                self.o.payload.last.eq(shift & in_last_column & (bits_left == 1)),
            ]
        with m.Elif(self.o.valid & self.o.ready):
            m.d.sync += [self.o.valid.eq(0), shift.eq(bits_left != 0), take.eq((bits_left == 0) & fetched)]
            with m.If(self.o.payload.last):
                m.d.sync += self.busy.eq(0)
        with m.Elif(~self.o.valid):
            m.d.sync += take.eq(fetched)
        with m.If(self.start):
            m.d.sync += self.busy.eq(1)

        # Lanes of one length share a phase: one bit each for pixels and the trailer's bytes, then none.
        phases = {}
        for length in sorted({span.length for span in self._spans}):
            phase = Signal(3 if self._trailer else 1, name=f"phase{length}")
            ends = Signal(name=f"ends{length}")
            m.d.sync += ends.eq(position == length)
            with m.If(self.start):
                m.d.sync += phase.eq(1)
            with m.Elif(take & (ends | ~phase[0])):
                m.d.sync += phase.eq(phase << 1)
            phases[length] = phase
        trailer_bits = planes[len(self._spans) : width] if self._trailer else Const(0, 0)
        lane_phases = [phases[span.length] for span in self._spans]
        m.d.comb += [
            self.o.payload.active.eq(Cat(phase.any() for phase in lane_phases)),
            self.o.payload.bits.eq(
                Cat((phase & Cat(planes[lane], trailer_bits)).any() for lane, phase in enumerate(lane_phases))
            ),
        ]
