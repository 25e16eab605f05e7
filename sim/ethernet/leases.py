"""The least DHCP server that gives one board one address."""

from ipaddress import IPv4Interface

from pixelwire.sim.ethernet.packets import Datagram, Endpoint

SERVER_PORT = 67

_OPTIONS_AT = 240
_NETMASK, _LEASE_TIME, _MESSAGE_TYPE, _SERVER, _END = 1, 51, 53, 54, 255
_DISCOVER, _OFFER, _ACK = 1, 2, 5
_FOR_EVER = b"\xff" * 4


def grant(question: Datagram, server: Endpoint, lease: IPv4Interface) -> Datagram:
    """The offer or acknowledgement that answers `question`, whose first option is its type."""
    kind = _OFFER if question.payload[_OPTIONS_AT + 2] == _DISCOVER else _ACK
    reply = bytearray(question.payload[:_OPTIONS_AT])
    reply[0], reply[16:20] = 2, lease.ip.packed
    options = {
        _MESSAGE_TYPE: bytes([kind]),
        _SERVER: server.address.packed,
        _NETMASK: lease.netmask.packed,
        _LEASE_TIME: _FOR_EVER,
    }
    for code, value in options.items():
        reply += bytes([code, len(value)]) + value
    return Datagram(server, question.source._replace(address=lease.ip), bytes([*reply, _END]))
