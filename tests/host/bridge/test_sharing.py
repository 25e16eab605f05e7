"""The bridge beside a sender that binds the same port, as OLA, QLC+, dmxnet and the sacn library do."""

import socket
import sys
from ipaddress import IPv4Address
from unittest.mock import Mock

import pytest

from pixelwire.host.bridge.endpoints import Endpoint
from pixelwire.host.bridge.patch import Patch
from pixelwire.host.bridge.server import Bridge
from pixelwire.host.bridge.sharing import Binding, explain_sharing
from pixelwire.spec import InputError
from support.bridges import LOOPBACK, SCHEMES, loopback_socket, send
from support.lighting import art_dmx

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="systems differ in how they share a port")


def bridge_on(scheme, port, notices):
    endpoint = Endpoint.parse(f"{scheme}://{LOOPBACK}:{port}")
    return Bridge(Mock(), Patch(lane_pixels=(1,)), [endpoint], blank_after=60, notify=notices.append)


def neighbour(port, *options):
    udp = socket.socket(socket.AF_INET, socket.SOCK_DGRAM)
    for option in (socket.SO_REUSEADDR, *options):
        udp.setsockopt(socket.SOL_SOCKET, option, 1)
    udp.bind((LOOPBACK, port))
    return udp


def free_port():
    with bridge_on("artnet", 0, []) as bridge:
        return bridge.listeners[0].port


@pytest.mark.parametrize("scheme", SCHEMES)
@pytest.mark.parametrize("options", [(), (socket.SO_REUSEPORT,)], ids=["QLC+", "OLA"])
def test_a_sender_may_start_after_the_bridge_which_says_who_gets_unicast(scheme, options):
    notices = []
    with bridge_on(scheme, 0, notices) as bridge:
        bridge.poll()
        assert notices == []
        other = neighbour(bridge.listeners[0].port, *options)
    other.close()
    assert ["unicast" in notice and "start the bridge last" in notice for notice in notices] == [True]


@pytest.mark.parametrize("options", [(), (socket.SO_REUSEPORT,)], ids=["QLC+", "OLA"])
def test_a_bridge_that_starts_last_gets_the_unicast(options):
    notices, port = [], free_port()
    with neighbour(port, *options), bridge_on("artnet", port, notices) as bridge:
        for _ in range(8):
            send(port, art_dmx(0, b"ab"))
        bridge.poll()
    assert (bridge.tally.packets, len(notices)) == (8, 1)


@pytest.mark.parametrize("second", SCHEMES)
@pytest.mark.parametrize("first", ["sacn", "opc"])
def test_a_second_bridge_is_refused_until_the_first_has_gone(first, second):
    with bridge_on(first, 0, []) as bridge, pytest.raises(InputError, match="Another bridge"):
        bridge_on(second, port := bridge.listeners[0].port, [])
    with bridge_on(second, port, []) as bridge:
        assert bridge.listeners[0].port == port


@pytest.mark.parametrize(
    ("ours", "theirs", "advice"),
    [
        ("127.0.0.1", "0.0.0.0", "The bridge gets those for 127.0.0.1"),
        ("0.0.0.0", "192.0.2.1", "It gets those for 192.0.2.1"),
        ("0.0.0.0", "0.0.0.0", "broadcast or multicast"),
        ("127.0.0.1", "192.0.2.1", None),
    ],
)
def test_the_narrower_address_gets_the_unicast(ours, theirs, advice):
    bound = [Binding(IPv4Address(theirs), 6454, 0), Binding(IPv4Address(ours), 5568, 0)]
    with loopback_socket() as udp:
        said = explain_sharing(Endpoint.parse(f"artnet://{ours}"), udp, bound)
    assert advice in said if advice else said is None
