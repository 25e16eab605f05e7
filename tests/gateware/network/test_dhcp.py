"""The DHCP client against replies made by Scapy, with RFC 2131's times."""

import pytest
from scapy.layers.dhcp import BOOTP, DHCP
from scapy.layers.inet import IP, UDP
from scapy.layers.l2 import ARP, Ether

from pixelwire.gateware.network.signatures import Origin
from pixelwire.sim.trace import Trace
from support.stacks import BOARD_MAC, HOST_IP, HOST_MAC, PHYS, Datagram, Stack, udp

pytestmark = [pytest.mark.slow, pytest.mark.xdist_group("stack")]

FALLBACK, LEASED = "169.254.7.7/16", "10.1.2.77"
DISCOVER, OFFER, REQUEST, ACK, NAK = 1, 2, 3, 5, 6
MAC_BYTES = bytes.fromhex(BOARD_MAC.replace(":", ""))


def options(message):
    return dict(option[:2] for option in message[DHCP].options if isinstance(option, tuple))


def kinds(frames):
    return [options(frame)["message-type"] for frame in frames if DHCP in frame]


def answer(question, kind, *, address=LEASED, seconds=800, body=None, **fields):
    fields = {"op": 2, "xid": question[BOOTP].xid, "chaddr": MAC_BYTES, "yiaddr": address, **fields}
    granted = [("server_id", HOST_IP), ("lease_time", seconds), ("subnet_mask", "255.255.252.0")]
    body = body or DHCP(options=[("message-type", kind), "pad", ("router", HOST_IP), *granted, "end"])
    envelope = Ether(src=HOST_MAC, dst=BOARD_MAC) / IP(src=HOST_IP, dst=address) / UDP(sport=67, dport=68)
    return envelope / BOOTP(options=b"\x63\x82\x53\x63", **fields) / body


def asking(phy="rgmii-1000"):
    stack = Stack(phy, ip=FALLBACK, dhcp=1)
    return stack, [*stack.greeting, *stack.exchange(udp(b"so that any PHY has a link"))][-1]


def bound(**lease):
    stack, discover = asking()
    (request,) = stack.exchange(answer(discover, OFFER))
    stack.exchange(answer(request, ACK, **lease))
    return stack


def origin(stack):
    return Origin(stack.level("status.origin"))


@pytest.mark.parametrize("phy", PHYS)
def test_it_takes_a_lease(phy):
    stack, discover = asking(phy)
    assert (discover.dst, discover[IP].src, discover[IP].dst) == (
        "ff:" * 5 + "ff",
        "0.0.0.0",
        "255.255.255.255",
    )
    assert (discover[BOOTP].chaddr[:6], len(discover[BOOTP])) == (MAC_BYTES, 300)
    assert options(discover) == {
        "message-type": DISCOVER,
        "param_req_list": [1],
        "hostname": b"pixelwire-abcdef",
    }

    (request,) = stack.exchange(answer(discover, OFFER))
    assert (request[IP].src, request[BOOTP].ciaddr, request[BOOTP].xid) == (
        "0.0.0.0",
        "0.0.0.0",
        discover.xid,
    )
    assert options(request) == options(discover) | {
        "message-type": REQUEST,
        "requested_addr": LEASED,
        "server_id": HOST_IP,
    }
    assert origin(stack) == Origin.NONE

    (announcement,) = stack.exchange(answer(request, ACK))
    assert (announcement[ARP].psrc, stack.interface, origin(stack)) == (LEASED, f"{LEASED}/22", Origin.LEASE)
    stack.exchange(udp(b"hello", to=LEASED))
    assert stack.datagrams == [Datagram(b"hello")]


def test_it_renews_with_its_server_at_half_time():
    stack = bound()
    for _ in range(2):
        assert stack.wait(399) == []
        (request,) = stack.wait(1.5)
        assert (request.dst, request[IP].src, request[IP].dst) == (HOST_MAC, LEASED, HOST_IP)
        assert request[BOOTP].ciaddr == LEASED
        assert not options(request).keys() & {"requested_addr", "server_id"}
        assert stack.exchange(answer(request, ACK)) == []


def test_it_asks_any_server_at_seven_eighths_and_gives_the_address_up_at_the_end():
    stack = bound()
    assert {frame[IP].dst for frame in stack.wait(699)} == {HOST_IP}
    assert {(frame[IP].dst, frame.ciaddr) for frame in stack.wait(100)} == {("255.255.255.255", LEASED)}
    assert origin(stack) == Origin.LEASE
    assert kinds(stack.wait(1.5)) == [DISCOVER]
    assert origin(stack) == Origin.NONE
    stack.wait(10)
    assert stack.interface == FALLBACK


def test_it_falls_back_after_ten_seconds_and_still_takes_a_late_offer():
    stack, _ = asking()
    assert kinds(stack.wait(9.8)) == [DISCOVER] * 2  # after 2 and 6 seconds
    assert origin(stack) == Origin.NONE
    (announcement,) = stack.wait(0.4)
    assert (announcement[ARP].psrc, stack.interface, origin(stack)) == (
        "169.254.7.7",
        FALLBACK,
        Origin.FALLBACK,
    )
    discovers = stack.wait(600)
    assert [frame[IP].src for frame in discovers] == ["0.0.0.0"] * 11  # at 14, 30, 62, and then every 64
    (request,) = stack.exchange(answer(discovers[-1], OFFER))
    stack.exchange(answer(request, ACK))
    assert stack.interface == f"{LEASED}/22"


def test_a_refusal_ends_the_lease_and_it_asks_again_after_a_pause():
    stack = bound()
    (request,) = stack.wait(400.5)
    assert stack.exchange(answer(request, NAK, address="0.0.0.0")) == []
    assert origin(stack) == Origin.NONE
    assert kinds(stack.wait(2.5)) == [DISCOVER]


def test_a_server_that_offers_and_then_falls_silent_is_given_up():
    stack, discover = asking()
    sent = stack.exchange(answer(discover, OFFER)) + stack.wait(15)
    assert kinds(sent) == [REQUEST] * 3 + [DISCOVER]


@pytest.mark.parametrize(
    "fault",
    [
        {"xid": 1},
        {"chaddr": bytes(6)},
        {"op": 1},
        {"address": "0.0.0.0"},
        {"body": b"\x35\x01\x02\x33\x04\x00"},
        {"body": b"\x35\x01\x02\x33"},
        {"body": b"\xff\x35\x01\x02"},
        {"body": b"\x35\x01\x05\xff"},
    ],
    ids=[
        "transaction",
        "client",
        "direction",
        "no address",
        "cut value",
        "cut option",
        "no type",
        "early ACK",
    ],
)
def test_a_foreign_or_damaged_reply_is_passed_over(fault):
    stack, discover = asking()
    assert stack.exchange(answer(discover, OFFER, **fault)) == []
    assert origin(stack) == Origin.NONE
    assert kinds(stack.exchange(answer(discover, OFFER))) == [REQUEST]


def test_a_bare_grant_means_24_bits_and_an_hour():
    stack = bound(body=b"\x35\x01\x05\xff")
    assert stack.interface == f"{LEASED}/24"
    assert stack.wait(1799) == []
    assert kinds(stack.wait(2)) == [REQUEST]


def test_an_endless_lease_is_not_taken_for_a_short_one():
    assert bound(seconds=0xFFFF_FFFF).wait(3600) == []


def test_a_cable_that_comes_back_makes_it_ask_whether_the_lease_still_holds():
    stack = bound()
    stack.cable.run(stack.run.now + 10**7, {"phy.rx": Trace.of(initial=0)})
    assert stack.level("status.speed") == 0
    (request,) = (frame for frame in stack.settle() if DHCP in frame)
    assert (request[IP].dst, request.ciaddr, origin(stack)) == ("255.255.255.255", LEASED, Origin.LEASE)


def test_a_static_board_asks_for_nothing():
    stack = Stack()
    assert kinds(stack.greeting + stack.wait(100)) == []
    assert origin(stack) == Origin.STATIC
