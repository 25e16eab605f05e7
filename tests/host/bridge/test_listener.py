"""Addresses and multicast. The sockets here are fakes, so nothing reaches a network."""

import errno
import os
import socket
from types import SimpleNamespace
from unittest.mock import Mock

import pytest

from pixelwire.host.bridge import listener
from pixelwire.host.bridge.endpoints import Endpoint
from pixelwire.host.bridge.patch import Patch
from pixelwire.spec import InputError
from support.lighting import ART_POLL, sacn

OURS, THEIRS = "192.0.2.1", "192.0.2.2"
GROUPS = [f"239.255.0.{universe}" for universe in range(1, 51)]


class FakeSocket(Mock):
    """Like Linux's, it can be in 20 groups."""

    def setsockopt(self, level, option, value):
        if (level, option) == (socket.IPPROTO_IP, socket.IP_ADD_MEMBERSHIP):
            if code := self.refusal or (len(self.groups) == 20 and errno.ENOBUFS):
                raise OSError(code, os.strerror(code))
            self.groups.append((socket.inet_ntoa(value[:4]), socket.inet_ntoa(value[4:])))

    def bind(self, address):
        self.address = address

    def getsockname(self):
        return self.address or (OURS, 1)

    def __enter__(self):
        return self

    def __exit__(self, *_):
        pass

    def _get_child_mock(self, **options):
        return Mock(**options)


@pytest.fixture
def listen(monkeypatch):
    def listen(url, refusal=None):
        seen = SimpleNamespace(sockets=[], notices=[])

        def make(*_):
            seen.sockets.append(FakeSocket(groups=[], address=None, refusal=refusal))
            return seen.sockets[-1]

        monkeypatch.setattr(listener, "socket", SimpleNamespace(**{**vars(socket), "socket": make}))
        patch = Patch(lane_pixels=(170 * len(GROUPS),))
        seen.listener = listener.Listener(Endpoint.parse(url), patch, Mock(), Mock(), seen.notices.append)
        seen.joined = lambda: [group for each in seen.sockets for group in each.groups]
        return seen

    return listen


def test_on_loopback_no_group_is_joined(listen):
    assert listen("sacn").joined() == []


@pytest.mark.parametrize("host", ["0.0.0.0", OURS])
def test_on_a_network_every_group_is_joined_and_then_the_sync_group(listen, host):
    seen = listen(f"sacn://{host}")
    seen.listener.receiver.receive(sacn(1, b"", sync_universe=999), (THEIRS, 1), 0)
    assert seen.joined() == [(group, host) for group in [*GROUPS, "239.255.3.231"]]
    seen.listener.close()
    assert all(each.close.called for each in seen.sockets)


def test_one_address_does_not_open_the_others(listen):
    assert {each.address for each in listen(f"sacn://{OURS}").sockets} == {
        (at, 5568) for at in [OURS, *GROUPS]
    }


def test_a_network_without_multicast_gets_one_warning(listen):
    [notice] = listen("sacn://0.0.0.0", refusal=errno.ENODEV).notices
    assert "unicast" in notice


def test_a_poll_reply_names_the_address_that_the_desk_can_reach(listen):
    seen = listen("artnet://0.0.0.0")
    seen.listener.receiver.receive(ART_POLL, (THEIRS, 6454), 0)
    replies = [call.args for call in seen.sockets[0].sendto.call_args_list]
    assert len(replies) == 50
    assert {(socket.inet_ntoa(reply[10:14]), to) for reply, to in replies} == {(OURS, (THEIRS, 6454))}


@pytest.mark.parametrize(
    ("text", "meaning"),
    [
        ("ddp", "ddp://127.0.0.1:4048"),
        ("E1.31://", "sacn://127.0.0.1:5568"),
        ("Art-Net://0.0.0.0/", "artnet://0.0.0.0:6454"),
        ("opc://localhost", "opc://127.0.0.1:7890"),
        ("ddp://:0", "ddp://127.0.0.1:0"),
    ],
)
def test_endpoints_default_to_loopback_and_the_usual_port(text, meaning):
    assert str(Endpoint.parse(text)) == meaning


@pytest.mark.parametrize(
    ("text", "remedy"),
    [
        ("dpp://", "'ddp'"),
        ("ddp://:65536", "like"),
        ("4048", "like"),
        ("ddp://desk", "IPv4"),
        ("sacn://239.255.0.1", "joined"),
    ],
)
def test_bad_endpoints_are_refused(text, remedy):
    with pytest.raises(InputError, match=remedy):
        Endpoint.parse(text)
