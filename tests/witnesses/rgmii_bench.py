"""What cocotb runs for `test_rgmii.py`: cocotbext-eth's PHY talks to `examples/udp_echo.py`."""

import random

import cocotb
from cocotb.triggers import Timer, with_timeout
from cocotbext.eth import GmiiFrame, RgmiiPhy
from scapy.layers.inet import ICMP, IP, UDP
from scapy.layers.l2 import ARP, Ether

BOARD_MAC, BOARD_IP = "02:00:00:ab:cd:ef", "10.1.2.3"
HOST_MAC, HOST_IP = "02:00:00:00:00:01", "10.1.2.1"
TO_BOARD = Ether(src=HOST_MAC, dst=BOARD_MAC) / IP(src=HOST_IP, dst=BOARD_IP)


def datagram(payload):
    return GmiiFrame.from_payload(bytes(TO_BOARD / UDP(sport=5000, dport=7) / payload))


async def answer(phy):
    """The board's next frame, other than an announcement of its address."""
    while True:
        frame = await with_timeout(phy.tx.recv(), 1, "ms")
        assert frame.get_preamble() == b"\x55" * 7 + b"\xd5"
        assert frame.check_fcs() and frame.error is None and len(frame.get_payload()) >= 60
        if (packet := Ether(bytes(frame.get_payload()))).dst == HOST_MAC:
            return packet


async def echo(phy):
    packet = (await answer(phy))[UDP]
    return bytes(packet.payload)[: packet.len - 8]


async def converse(phy):
    question = ARP(hwsrc=HOST_MAC, psrc=HOST_IP, pdst=BOARD_IP)
    await phy.rx.send(GmiiFrame.from_payload(bytes(Ether(src=HOST_MAC, dst="ff:ff:ff:ff:ff:ff") / question)))
    reply = (await answer(phy))[ARP]
    assert (reply.op, reply.hwsrc, reply.psrc) == (2, BOARD_MAC, BOARD_IP)

    await phy.rx.send(GmiiFrame.from_payload(bytes(TO_BOARD / ICMP(seq=9) / b"a ping of some length")))
    reply = (await answer(phy))[ICMP]
    assert (reply.type, reply.seq, reply.load) == (0, 9, b"a ping of some length")

    bad_fcs, phy_error = datagram(b"bad FCS"), datagram(b"RX_ER")
    bad_fcs.data[-1] ^= 1
    phy_error.error = [index == 30 for index in range(len(phy_error.data))]
    payloads = [bytes(range(256)), *(random.Random(size).randbytes(size) for size in (1, 19, 20, 21, 22))]
    for frame in (bad_fcs, phy_error, *map(datagram, payloads)):
        await phy.rx.send(frame)
    assert [await echo(phy) for _ in payloads] == payloads


@cocotb.test()
async def a_link_of_either_speed(dut):
    """The second speed comes as a cable is moved, with no reset."""
    pins = dut.txd, dut.tx_ctl, dut.txc, dut.rxd, dut.rx_ctl, dut.rxc
    first, second = (float(speed) * 1e6 for speed in cocotb.plusargs["megabits"].split(","))
    phy = RgmiiPhy(*pins, speed=first)
    await Timer(10, "us")
    await converse(phy)
    phy.set_speed(second)
    await Timer(60, "us")
    await converse(phy)
