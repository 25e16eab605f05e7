"""Shares a single-port RAM between the lanes and the writer."""

from typing import Any

from amaranth import Module, Mux
from amaranth.lib import stream, wiring
from amaranth.lib.wiring import In, Out

from pixelwire.gateware.frames.signatures import frame_reader
from pixelwire.gateware.frames.writer import accesses
from pixelwire.gateware.pipeline import later
from pixelwire.gateware.ram import RAM_LATENCY, RamSignature
from pixelwire.spec.settings.shape import Shape


class RamPort(wiring.Component):
    """Reads never wait, and are answered after `RAM_LATENCY + 3` cycles. The writer has the other cycles.

    When the writer finds none free, `permit` falls for one cycle. That leaves a gap in the requests, which
    arrives here a few cycles later. A byte that was never committed reads as zero, which pads a short frame
    with black and hides the RAM's contents at power-up.

    Members
    -------
    read : In(frame_reader)
    writer : In(accesses)
    replayed : Out(stream of 8 bits)
        The bytes that the writer has read.
    ram : Out(RamSignature(shape.memory))
    """

    def __init__(self, *, shape: Shape) -> None:
        self._shape = shape
        super().__init__(
            {
                "read": In(frame_reader(shape)),
                "writer": In(accesses(shape)),
                "replayed": Out(stream.Signature(8, always_ready=True)),
                "ram": Out(RamSignature(shape.memory)),
            }
        )

    def elaborate(self, platform: Any) -> Module:
        m, ram, answer = Module(), self.ram, self.read.answer
        reading, request, access = self.read.request.valid, self.read.request.payload, self.writer.payload
        granted, waiting = self.writer.valid & ~reading, self.writer.valid & reading
        m.d.comb += [
            self.writer.ready.eq(~reading),
            self.read.permit.eq(later(m, ~waiting | later(m, waiting))),
        ]

        # First cycle: choose who has the RAM. Second: add the offset to its slot's address.
        slot = later(m, Mux(reading, request.slot, access.slot))
        offset = later(m, Mux(reading, request.offset, access.offset))
        m.d.comb += [
            ram.address.eq(later(m, slot * self._shape.slot_unit + offset)),
            ram.write.eq(later(m, granted & access.write, 2)),
            ram.write_data.eq(later(m, access.byte, 2)),
        ]

        data_due = 2 + RAM_LATENCY
        beyond = ~later(m, (request.offset - request.length)[-1]) & later(m, reading)
        byte = later(m, Mux(later(m, beyond, data_due - 1), 0, ram.read_data))
        m.d.comb += [
            answer.valid.eq(later(m, reading, data_due + 1)),
            answer.payload.tag.eq(later(m, request.tag, data_due + 1)),
            answer.payload.byte.eq(byte),
            self.replayed.valid.eq(later(m, granted & ~access.write, data_due + 1)),
            self.replayed.payload.eq(byte),
        ]
        return m
