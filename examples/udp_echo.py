"""The network stack in a design of your own: it sends every datagram back to where it came from.

Usage: python examples/udp_echo.py > udp_echo.v
"""

from ipaddress import IPv4Interface
from typing import Any

from amaranth import Module, Mux, Signal
from amaranth.back import verilog
from amaranth.lib import wiring
from amaranth.lib.wiring import Out

from pixelwire.gateware import RGMII_PINS, NetworkStack, RgmiiLink

CLOCK_HZ = 50_000_000
MAC = 0x02_00_00_AB_CD_EF
ADDRESS = IPv4Interface("10.1.2.3/24")


class UdpEcho(wiring.Component):
    """`phy` goes to the DDR registers at an RGMII PHY's pins, and `phy.heartbeat` to a `Heartbeat`."""

    def __init__(self) -> None:
        super().__init__({"phy": Out(RGMII_PINS)})

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        m.submodules.link = link = RgmiiLink(clock_hz=CLOCK_HZ)
        m.submodules.stack = stack = NetworkStack()
        wiring.connect(m, link.phy, wiring.flipped(self.phy))
        wiring.connect(m, link.ethernet, stack.ethernet)
        m.d.comb += [
            stack.settings.mac.eq(MAC),
            stack.settings.address.eq(int(ADDRESS.ip)),
            stack.settings.netmask.eq(int(ADDRESS.netmask)),
            stack.configured.eq(1),
        ]

        # Datagrams arrive as words, and leave as bytes.
        heard, said = stack.received, stack.transmit
        index = Signal.like(heard.length)
        last = index == heard.length - 1
        m.d.comb += [
            said.peer.eq(heard.peer),
            said.port.eq(heard.port),
            said.bytes.valid.eq(heard.words.valid),
            said.bytes.payload.data.eq(heard.words.payload.data[index[:2]]),
            said.bytes.payload.last.eq(last),
            heard.words.ready.eq(said.bytes.ready & (last | index[:2].all())),
        ]
        with m.If(said.bytes.valid & said.bytes.ready):
            m.d.sync += index.eq(Mux(last, 0, index + 1))
        return m


if __name__ == "__main__":
    print(verilog.convert(UdpEcho(), name="udp_echo", emit_src=False))
