"""Finds packets in a byte stream: undoes their COBS stuffing and checks their CRC."""

from typing import Any

from amaranth import Cat, Module, Mux, Signal
from amaranth.lib import data, stream, wiring
from amaranth.lib.crc.catalog import CRC32_ETHERNET
from amaranth.lib.wiring import In, Out

from pixelwire.spec.protocol import CRC_BYTES, HEADER_BYTES

HEADER = data.StructLayout({"version": 8, "kind": 8, "sequence": 8})

PACKETS = wiring.Signature(
    {
        "header": Out(HEADER),
        "body": Out(stream.Signature(8, always_ready=True)),
        "end": Out(1),
        "intact": Out(1),
    }
)
"""Packets as they arrive. `header` is valid from the first body byte until `end` strobes. Only then does
`intact` say whether any of it can be trusted."""


class PacketReader(wiring.Component):
    """Every zero byte ends a packet and clears all state, so no fault outlives the next one.

    Members
    -------
    i : In(stream of 8 bits, always ready)
        At most one byte in 8 cycles.
    error : In(1)
        Marks the packet in progress as damaged, or begins a damaged one.
    o : Out(PACKETS)
    """

    def __init__(self) -> None:
        super().__init__({"i": In(stream.Signature(8, always_ready=True)), "error": In(1), "o": Out(PACKETS)})

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        m.submodules.crc = crc = CRC32_ETHERNET(data_width=8).create()

        stuffed = Signal(8)
        delimiter = Signal()
        other = Signal()
        m.d.sync += [
            stuffed.eq(self.i.payload),
            delimiter.eq(self.i.valid & (self.i.payload == 0)),
            other.eq(self.i.valid & (self.i.payload != 0)),
        ]

        # COBS: a code byte n is followed by n - 1 plain bytes, then by an implied zero unless n is 255.
        plain_left = Signal(8)
        at_code = Signal(init=1)
        zero_due = Signal()
        begun = Signal()
        damaged = Signal()
        m.d.sync += [at_code.eq(plain_left == 0), crc.valid.eq(other & (~at_code | zero_due))]
        with m.If(other):
            m.d.sync += [
                begun.eq(1),
                crc.data.eq(Mux(at_code, 0, stuffed)),
                plain_left.eq(Mux(at_code, stuffed, plain_left) - 1),
            ]
            with m.If(at_code):
                m.d.sync += zero_due.eq(stuffed != 255)

        # A byte belongs to the body only once four more have come, since the last four are the CRC.
        header, latest = self.o.header.as_value(), Signal(8 * CRC_BYTES)
        seen = Signal(HEADER_BYTES + CRC_BYTES)  # a thermometer: one more bit set for each byte
        m.d.sync += self.o.body.valid.eq(crc.valid & seen[-1])
        with m.If(crc.valid):
            m.d.sync += [seen.eq(Cat(1, seen)), Cat(self.o.body.payload, latest).eq(Cat(latest, crc.data))]
            with m.If(~seen[HEADER_BYTES - 1]):
                m.d.sync += header.eq(Cat(header[8:], crc.data))

        crc_matches = Signal()
        m.d.sync += [
            crc_matches.eq(crc.match_detected),
            crc.start.eq(delimiter),
            self.o.end.eq(delimiter & begun),
        ]
        with m.If(delimiter):
            m.d.sync += self.o.intact.eq(crc_matches & at_code & seen[-1] & ~damaged)
            m.d.sync += [state.eq(0) for state in (plain_left, zero_due, begun, damaged, seen)]
        with m.If(self.error):
            m.d.sync += [begun.eq(1), damaged.eq(1)]
        return m
