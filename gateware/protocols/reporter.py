"""Counts what happens, and answers the host with statuses and the board's description."""

from typing import Any

from amaranth import Cat, Const, Module, Mux, Signal, Value
from amaranth.lib import stream, wiring
from amaranth.lib.memory import Memory
from amaranth.lib.wiring import In, Out

from pixelwire.gateware.protocols.dispatcher import OUTCOME
from pixelwire.gateware.protocols.packet_writer import PacketWriter
from pixelwire.spec.protocol import STATUS_INTERVAL_BYTES, VERSION, Kind, Packet


class Reporter(wiring.Component):
    """Sends a status after anything changes. Changes that come while one is leaving share the next.

    Members
    -------
    outcome : In(OUTCOME)
    shown, byte_received : In(1)
    queued : In(8)
    o : Out(stream of 8 bits)
    """

    def __init__(self, *, description: bytes) -> None:
        self._description = Packet(Kind.DESCRIPTION, body=description).encode()
        super().__init__(
            {
                "outcome": In(OUTCOME),
                "shown": In(1),
                "byte_received": In(1),
                "queued": In(8),
                "o": Out(stream.Signature(8)),
            }
        )

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        outcome = self.outcome

        events = (self.shown, outcome.damaged, outcome.overrun, outcome.refused)
        counters = [_count(m, event) for event in events]
        header = Cat(Const(VERSION, 8), Const(Kind.STATUS.value, 8), outcome.heard)
        status = Cat(header, outcome.accepted, self.queued, *counters)
        status_bytes = len(status) // 8

        m.submodules.writer = writer = PacketWriter(max_bytes=status_bytes)
        m.submodules.description = rom = Memory(shape=8, depth=len(self._description), init=self._description)
        description = rom.read_port()
        describing = Signal()
        description_ends = Signal()

        # The writer is idle when a snapshot is taken, so it takes a byte of it in every cycle.
        capture = Signal()
        snapshot = Signal(len(status))
        left = Signal(range(status_bytes))
        m.d.sync += [capture.eq(0), snapshot.eq(Mux(capture, status, snapshot >> 8))]
        m.d.comb += writer.i.payload.data.eq(snapshot[:8])
        with m.If(capture):
            m.d.sync += [left.eq(status_bytes - 1), writer.i.valid.eq(1)]
        with m.Elif(writer.i.valid):
            m.d.sync += [
                left.eq(left - 1),
                writer.i.payload.last.eq(left == 1),
                writer.i.valid.eq(~writer.i.payload.last),
            ]

        m.d.comb += [
            self.o.valid.eq(describing | writer.o.valid),
            self.o.payload.eq(Mux(describing, description.data, writer.o.payload)),
            writer.o.ready.eq(self.o.ready),
        ]
        with m.If(describing & self.o.ready):
            m.d.sync += [
                describing.eq(0),
                description.addr.eq(Mux(description_ends, 0, description.addr + 1)),
            ]

        status_due = Signal()
        description_due = Signal()
        with m.FSM():
            with m.State("IDLE"):
                with m.If(status_due):
                    m.d.sync += [capture.eq(1), status_due.eq(0)]
                    m.next = "BUILD_STATUS"
            with m.State("BUILD_STATUS"):
                with m.If(~writer.idle):
                    m.next = "SEND_STATUS"
            with m.State("SEND_STATUS"):
                # Every request is followed by a status, so neither kind of reply can starve the other.
                with m.If(writer.idle & description_due):
                    m.d.sync += description_due.eq(0)
                    m.next = "FETCH_DESCRIPTION"
                with m.Elif(writer.idle):
                    m.next = "IDLE"
            with m.State("FETCH_DESCRIPTION"):
                m.d.sync += [
                    describing.eq(1),
                    description_ends.eq(description.addr == len(self._description) - 1),
                ]
                m.next = "SEND_DESCRIPTION"
            with m.State("SEND_DESCRIPTION"):
                with m.If(self.o.ready & description_ends):
                    m.next = "IDLE"
                with m.Elif(self.o.ready):
                    m.next = "FETCH_DESCRIPTION"

        received = Signal(range(STATUS_INTERVAL_BYTES))
        interval_over = Signal()
        m.d.sync += interval_over.eq(self.byte_received & (received == STATUS_INTERVAL_BYTES - 1))
        with m.If(self.byte_received):
            m.d.sync += received.eq(received + 1)
        with m.If(outcome.done | self.shown | interval_over):
            m.d.sync += status_due.eq(1)
        with m.If(outcome.describe):
            m.d.sync += description_due.eq(1)
        return m


def _count(m: Module, event: Signal) -> Value:
    """A 32-bit count of strobes that never come in consecutive cycles. One carry chain would be too slow."""
    low = Signal(16)
    high = Signal(16)
    carries = Signal()
    m.d.sync += carries.eq(low.all())
    with m.If(event):
        m.d.sync += low.eq(low + 1)
    with m.If(event & carries):
        m.d.sync += high.eq(high + 1)
    return Cat(low, high)
