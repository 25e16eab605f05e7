"""Turns a short message into a packet: adds its CRC, stuffs it with COBS, and delimits it."""

from typing import Any

from amaranth import Module, Mux, Signal
from amaranth.lib import stream, wiring
from amaranth.lib.crc.catalog import CRC32_ETHERNET
from amaranth.lib.memory import Memory
from amaranth.lib.wiring import In, Out

from pixelwire.gateware.protocols.signatures import MESSAGE_BYTE
from pixelwire.spec.protocol import CRC_BYTES


class PacketWriter(wiring.Component):
    """Collects a whole message of up to `max_bytes`, then sends it with no gap of over 2 cycles.

    Members
    -------
    i : In(stream of MESSAGE_BYTE)
        The header and body. It is ready only while no packet is leaving.
    o : Out(stream of 8 bits)
    idle : Out(1)
        Nothing is waiting to leave.
    """

    def __init__(self, *, max_bytes: int) -> None:
        if not 0 < max_bytes + CRC_BYTES < 254:
            raise ValueError(f"A message must fit one COBS block, and {max_bytes} bytes do not")
        self._depth = max_bytes + CRC_BYTES + 4  # the first code, two delimiters, and the cursor's rest
        super().__init__(
            {"i": In(stream.Signature(MESSAGE_BYTE)), "o": Out(stream.Signature(8)), "idle": Out(1, init=1)}
        )

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        m.submodules.crc = crc = CRC32_ETHERNET(data_width=8).create()
        m.submodules.buffer = buffer = Memory(shape=8, depth=self._depth, init=[])
        write, read = buffer.write_port(), buffer.read_port()

        byte = Signal(8)
        appended = Signal()
        m.d.sync += [appended.eq(0), crc.valid.eq(0), crc.start.eq(0)]

        def append(value: Any) -> None:
            m.d.sync += [byte.eq(value), appended.eq(1)]

        # COBS turns each zero into the distance to the next. So a zero leaves a hole, and fills the last.
        plain = Signal(8)
        is_zero = Signal()
        hole = Signal(range(self._depth), init=1)  # address 0 keeps the opening delimiter
        cursor = Signal(range(self._depth), init=2)
        distance = Signal(range(self._depth), init=1)
        m.d.sync += [plain.eq(byte), is_zero.eq(byte == 0), write.en.eq(appended)]
        m.d.comb += [write.addr.eq(Mux(is_zero, hole, cursor)), write.data.eq(Mux(is_zero, distance, plain))]
        with m.If(crc.start):
            m.d.sync += [hole.eq(hole.init), cursor.eq(cursor.init)]
        with m.Elif(write.en):
            m.d.sync += [
                hole.eq(Mux(is_zero, cursor, hole)),
                distance.eq(Mux(is_zero, 1, distance + 1)),
                cursor.eq(cursor + 1),
            ]

        crc_index = Signal(range(CRC_BYTES))
        closing = Signal()
        m.d.comb += [
            crc.data.eq(byte),
            self.i.ready.eq(self.idle),
            self.o.payload.eq(Mux(closing, 0, read.data)),
        ]
        with m.If(self.o.valid & self.o.ready):
            m.d.sync += [self.o.valid.eq(0), read.addr.eq(Mux(closing, 0, read.addr + 1))]
        with m.FSM():
            with m.State("COLLECT"):
                with m.If(self.i.valid):
                    append(self.i.payload.data)
                    m.d.sync += crc.valid.eq(1)
                    with m.If(self.i.payload.last):
                        m.d.sync += self.idle.eq(0)
                        m.next = "LET_CRC_SETTLE"
            with m.State("LET_CRC_SETTLE"):
                m.next = "APPEND_CRC"
            with m.State("APPEND_CRC"):
                append(crc.crc.word_select(crc_index, 8))
                m.d.sync += crc_index.eq(crc_index + 1)
                with m.If(crc_index == CRC_BYTES - 1):
                    m.next = "FILL_LAST_HOLE"
            with m.State("FILL_LAST_HOLE"):
                append(0)
                m.next = "FETCH"
            with m.State("FETCH"):
                m.d.sync += [closing.eq(read.addr == hole), self.o.valid.eq(1)]
                m.next = "SEND"
            with m.State("SEND"):
                with m.If(self.o.ready & closing):
                    m.d.sync += [self.idle.eq(1), crc.start.eq(1)]
                    m.next = "COLLECT"
                with m.Elif(self.o.ready):
                    m.next = "FETCH"
        return m
