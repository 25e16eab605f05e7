"""Decides which protocol a byte belongs to, when pixels can look like any protocol's header."""

from typing import Any

from amaranth import Cat, Module, Signal
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from pixelwire.gateware.pipeline import later
from pixelwire.gateware.protocols.serial.signatures import FOREIGN_FRAMES, HEARD
from pixelwire.spec.protocol import VERSION


class Turns(wiring.Component):
    """Nothing starts inside a packet or a frame. Between them, there are two rules.

    At a *boundary*, any protocol may start. A boundary is the end of a frame or packet that looked right, or
    the end of a silence. Anywhere else, bytes have been lost and what follows may be pixels, so only the
    *speaker* may start: the last protocol to show itself since that silence. With no speaker, any may.

    A Pixelwire packet shows itself by a zero, any byte and the version, and lasts until the next zero.

    Members
    -------
    i : In(HEARD)
    foreign : In(FOREIGN_FRAMES).array(protocols)
    intact : In(1)
        Strobes after a Pixelwire packet has passed its CRC.
    for_packets : Out(1)
        At `i.strobe`: the byte may belong to a Pixelwire packet.
    in_packet : Out(1)
    host_present : Out(1)
        Pixelwire has been spoken more recently than anything foreign, however long ago.
    """

    def __init__(self, *, protocols: int) -> None:
        super().__init__(
            {
                "i": In(HEARD),
                "foreign": In(FOREIGN_FRAMES).array(protocols),
                "intact": In(1),
                "for_packets": Out(1),
                "in_packet": Out(1),
                "host_present": Out(1),
            }
        )

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        heard = self.i
        is_zero, is_version = later(m, heard.byte == 0), later(m, heard.byte == VERSION)
        in_frame = Cat(each.in_frame for each in self.foreign).any()
        engaged = [each.engaged for each in self.foreign]
        at_boundary = Signal(init=1)
        host_speaks = Signal()
        foreign_speaks = Signal(len(self.foreign))

        after_zero = Signal()
        after_code = Signal()
        code_at_boundary = Signal()
        may_open = at_boundary | ~foreign_speaks.any()
        opens = after_code & is_version
        with m.If(in_frame):
            m.d.sync += [after_zero.eq(0), after_code.eq(0), self.in_packet.eq(0)]
        with m.Elif(heard.strobe):
            m.d.sync += [
                after_zero.eq(is_zero),
                after_code.eq(after_zero & ~is_zero & may_open),
                self.in_packet.eq(opens | self.in_packet & ~is_zero),
            ]
        m.d.sync += self.for_packets.eq(~in_frame & (may_open | after_code | self.in_packet))

        with m.If(heard.strobe):
            m.d.sync += [code_at_boundary.eq(at_boundary), at_boundary.eq(at_boundary & is_zero)]
        with m.If(heard.stopped | self.intact | Cat(each.finished for each in self.foreign).any()):
            m.d.sync += at_boundary.eq(1)

        # Dark pixels often look like the start of a packet, so one that is not yet checked ousts nobody.
        host_shows = later(m, self.intact | heard.strobe & opens & code_at_boundary & ~foreign_speaks.any())
        recognised = Cat(each.recognised for each in self.foreign)
        with m.If(heard.stopped | host_shows | recognised.any()):
            m.d.sync += [host_speaks.eq(host_shows), foreign_speaks.eq(recognised)]
        m.d.sync += self.host_present.eq((self.host_present | host_shows) & ~Cat(engaged).any())

        for index, protocol in enumerate(self.foreign):
            others = [other for other in range(len(self.foreign)) if other != index]
            outspoken = self.in_packet | host_speaks | Cat(foreign_speaks[other] for other in others).any()
            m.d.sync += protocol.allowed.eq(
                ~Cat(engaged[other] for other in others).any() & (at_boundary | ~outspoken)
            )
        return m
