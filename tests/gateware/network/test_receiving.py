"""Frames made by Scapy go in at the PHY's pins. Only whole, checked datagrams may come out."""

import random

import pytest
from scapy.layers.inet import ICMP, IP, TCP, UDP, IPOption_NOP, IPOption_Router_Alert, fragment
from scapy.layers.inet6 import IPv6
from scapy.layers.l2 import LLC, Dot1Q, Dot3, Ether

from pixelwire.sim.ethernet.cable import PREAMBLE, on_the_wire, with_fcs
from pixelwire.spec.network.ethernet import EthernetCounters
from support.stacks import BOARD_IP, BOARD_MAC, HOST_IP, HOST_MAC, PHYS, Datagram, Stack, udp

pytestmark = [pytest.mark.slow, pytest.mark.xdist_group("stack")]

EVERYONE = "ff:ff:ff:ff:ff:ff"
PAYLOAD = bytes(range(1, 101))
TO_BOARD = Ether(src=HOST_MAC, dst=BOARD_MAC)


def faults(stack):
    return {name: count for name, count in stack.counters._asdict().items() if count and name != "sent"}


@pytest.mark.parametrize("phy", PHYS)
def test_datagrams_of_every_alignment_arrive_back_to_back(phy):
    stack, generator = Stack(phy), random.Random(1)
    payloads = [generator.randbytes(size) for size in (*range(1, 30), *range(1469, 1473), 1, 1472, 1472, 1)]
    stack.exchange(*map(udp, payloads))
    assert stack.datagrams == [Datagram(payload) for payload in payloads]
    assert faults(stack) == {"received": len(payloads)}


def test_the_shortest_frames_arrive_at_the_full_gigabit_rate_with_a_shrunken_gap_and_preamble():
    stack = Stack()
    burst = on_the_wire(bytes(udp(b"18 bytes fill it..")))
    for _ in range(2000):
        stack.cable.queue_burst(burst[1:], gap_bytes=8)
    stack.settle()
    assert stack.datagrams == [Datagram(b"18 bytes fill it..")] * 2000


@pytest.mark.parametrize(
    ("packet", "expected"),
    [
        (udp(PAYLOAD, to="10.1.2.255", mac=EVERYONE), {"unicast": False}),
        (udp(PAYLOAD, to="255.255.255.255", mac=EVERYONE), {"unicast": False}),
        (udp(PAYLOAD, to="239.255.1.2", mac="01:00:5e:7f:01:02"), {"unicast": False}),
        (udp(PAYLOAD, source="10.1.3.1"), {"local": False, "source": (HOST_MAC, "10.1.3.1", 5000)}),
        (udp(PAYLOAD, flags="DF"), {}),
        (udp(PAYLOAD, options=[IPOption_Router_Alert()]), {}),
        (udp(PAYLOAD, options=[IPOption_NOP()] * 40), {}),
        (TO_BOARD / IP(src=HOST_IP, dst=BOARD_IP) / UDP(sport=5000, dport=4048, chksum=0) / PAYLOAD, {}),
        (bytes(udp(PAYLOAD)) + b"a trailer", {}),
    ],
    ids=["subnet", "all", "group", "routed", "DF", "option", "most options", "no checksum", "trailer"],
)
def test_what_is_for_the_board_arrives(packet, expected):
    stack = Stack()
    stack.exchange(packet)
    assert stack.datagrams == [Datagram(PAYLOAD, **expected)]


def with_udp(payload=PAYLOAD, **fields):
    return (
        TO_BOARD / IP(src=HOST_IP, dst=BOARD_IP) / UDP(**{"sport": 5000, "dport": 4048, **fields}) / payload
    )


def flipped(data, index):
    return data[:index] + bytes([data[index] ^ 0x10]) + data[index + 1 :]


GOOD = bytes(udp(PAYLOAD))
FRAGMENTS = fragment(IP(src=HOST_IP, dst=BOARD_IP) / UDP(dport=4048) / (PAYLOAD * 2), 104)
REFUSED = {
    "another MAC": (udp(PAYLOAD, mac="02:00:00:ab:cd:ee"), "ignored"),
    "another address": (udp(PAYLOAD, to="10.1.2.4"), "ignored"),
    "another subnet's broadcast": (udp(PAYLOAD, to="10.1.3.255", mac=EVERYONE), "ignored"),
    "another group": (udp(PAYLOAD, to="224.0.0.251", mac="01:00:5e:00:00:fb"), "ignored"),
    "from a group": (Ether(src="03:00:00:00:00:01", dst=BOARD_MAC) / udp(PAYLOAD)[IP], "ignored"),
    "first fragment": (TO_BOARD / FRAGMENTS[0], "ignored"),
    "last fragment": (TO_BOARD / FRAGMENTS[-1], "ignored"),
    "VLAN": (TO_BOARD / Dot1Q(vlan=5) / udp(PAYLOAD)[IP], "ignored"),
    "full VLAN": (TO_BOARD / Dot1Q(vlan=5) / udp(bytes(1472))[IP], "ignored"),
    "IPv6": (TO_BOARD / IPv6(src="fe80::1", dst="fe80::2") / UDP(dport=4048) / PAYLOAD, "ignored"),
    "version 5": (udp(PAYLOAD, version=5), "ignored"),
    "TCP": (TO_BOARD / IP(src=HOST_IP, dst=BOARD_IP) / TCP(dport=4048), "ignored"),
    "ICMP error": (TO_BOARD / IP(src=HOST_IP, dst=BOARD_IP) / ICMP(type=3) / PAYLOAD, "ignored"),
    "spanning tree": (Dot3(src=HOST_MAC, dst="01:80:c2:00:00:00") / LLC() / bytes(35), "ignored"),
    "empty": (udp(b""), "ignored"),
    "IP checksum": (udp(PAYLOAD, chksum=0x1234), "bad_ip_checksum"),
    "UDP checksum": (with_udp(chksum=0x1234), "bad_checksum"),
    "last byte": (flipped(GOOD, len(GOOD) - 1), "bad_checksum"),
    "cut": (GOOD[:-1], "bad_length"),
    "IP length 0": (udp(PAYLOAD, len=0), "bad_length"),
    "IP length 24": (udp(PAYLOAD, len=24), "bad_length"),
    "IP length 65535": (udp(PAYLOAD, len=65535), "bad_length"),
    "header of 4 words": (udp(PAYLOAD, ihl=4), "bad_length"),
    "header past the end": (udp(b"x", ihl=15), "bad_length"),
    "UDP length 8": (with_udp(len=8), "bad_length"),
    "UDP length short": (with_udp(len=107), "bad_length"),
    "UDP length long": (with_udp(len=109), "bad_length"),
    "giant": (udp(bytes(1473)), "bad_length"),
    "giant that wraps 2,048": (GOOD + bytes(2048), "bad_length"),
    "giant that wraps 4,096": (GOOD + bytes(4096), "bad_length"),
    "jumbo": (udp(bytes(8972)), "bad_length"),
}


@pytest.mark.parametrize("case", REFUSED)
def test_a_damaged_or_foreign_packet_is_counted_and_spoils_no_other(case):
    packet, counter = REFUSED[case]
    stack = Stack()
    assert stack.exchange(udp(b"before"), packet, udp(b"after")) == []
    assert stack.datagrams == [Datagram(b"before"), Datagram(b"after")]
    assert faults(stack) == {"received": 2, counter: 1}


@pytest.mark.parametrize("phy", PHYS)
def test_damage_on_the_wire_is_counted_and_spoils_no_other_frame(phy):
    stack, burst = Stack(phy), on_the_wire(GOOD)
    places = range(len(PREAMBLE), len(burst))
    for place in places:
        stack.cable.queue_burst(flipped(burst, place))
        stack.cable.queue_burst(burst[:place])
        stack.cable.queue_burst(burst, error_at=place)
        stack.cable.queue(GOOD)
    stack.settle()
    assert stack.datagrams == [Datagram(PAYLOAD)] * len(places)
    assert faults(stack) == {"received": len(places), "bad_fcs": 3 * len(places)}


def test_a_runt_is_refused_although_its_packet_is_whole():
    stack = Stack()
    for size in range(1, 19):
        stack.cable.queue_burst(PREAMBLE + with_fcs(bytes(udp(bytes(size)))))
    stack.settle()
    assert stack.datagrams == [Datagram(bytes(18))]  # 64 bytes with its FCS
    assert faults(stack) == {"received": 1, "bad_length": 17}


@pytest.mark.parametrize("phy", PHYS)
def test_noise_with_no_gaps_does_not_stall_it(phy):
    stack, generator = Stack(phy), random.Random(2)
    for _ in range(1000):
        stack.cable.queue_burst(b"\x55\xd5" + generator.randbytes(generator.randrange(6)), gap_bytes=1)
    stack.settle()
    stack.exchange(udp(b"first"), udp(b"second"))
    assert stack.datagrams == [Datagram(b"first"), Datagram(b"second")]


def test_a_full_queue_loses_whole_datagrams_and_counts_them_while_ping_is_still_answered():
    stack = Stack(stall=1)
    ping = TO_BOARD / IP(src=HOST_IP, dst=BOARD_IP) / ICMP()
    replies = stack.exchange(*(udp(bytes([n]) * 1400) for n in range(4)), udp(b"fits"), ping)
    assert [reply[ICMP].type for reply in replies] == [0]
    stack.set(stall=0)
    stack.settle()
    assert [datagram.payload for datagram in stack.datagrams] == [b"\0" * 1400, b"\1" * 1400, b"fits"]
    assert stack.counters._replace(sent=0) == EthernetCounters(received=4, overflows=2)
