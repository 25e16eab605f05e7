"""The sockets of one endpoint, feeding its receiver."""

import errno
import selectors
import socket
import sys
import time
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from functools import partial

from pixelwire.host.bridge.endpoints import RECEIVERS, Endpoint
from pixelwire.host.bridge.patch import Frame, Patch
from pixelwire.host.bridge.protocols import opc
from pixelwire.host.bridge.protocols.receiver import Address
from pixelwire.host.bridge.sharing import Binding, allow_sharing, explain_sharing
from pixelwire.spec.errors import InputError

MAX_CLIENTS = 16

_MAX_DATAGRAM = 65_536
_BURST = 256
_RECEIVE_BUFFER = 1 << 22  # A large frame comes in one burst, faster than it can be read.
_SO_RXQ_OVFL = 40  # Linux's count of the datagrams that a full socket has dropped.
_ANCILLARY_BYTES = 32  # Room for that count.
_FREE_PORT_TRIES = 8
_REMEDIES = {
    errno.EADDRINUSE: (
        "Another bridge has that port, or a program that will not share it. "
        "Stop that, or choose another with --listen."
    ),
    errno.EADDRNOTAVAIL: "Give one of this computer's addresses, or 0.0.0.0 for all of them.",
}


class Listener:
    """Registers its sockets with `selector`, each with the function to call when it can be read."""

    def __init__(
        self,
        endpoint: Endpoint,
        patch: Patch,
        selector: selectors.BaseSelector,
        show: Callable[[Frame], None],
        notify: Callable[[str], None],
    ) -> None:
        self.endpoint = endpoint
        self.receiver = RECEIVERS[endpoint.scheme](patch, self, show, notify)
        self._selector = selector
        self._notify = notify
        self._sockets: list[socket.socket] = []
        self._unfinished: dict[socket.socket, bytes] = {}
        self._overflows: dict[socket.socket, object] = {}
        self._join_failed = False
        self._sharing: str | None = None
        self._udp: socket.socket
        self._member: socket.socket
        try:
            self._bind()
            self.receiver.start()
        except BaseException:
            self.close()
            raise

    def close(self) -> None:
        for each in list(self._sockets):
            self._discard(each)

    @property
    def port(self) -> int:
        return self.endpoint.port

    def check_sharing(self, bound: list[Binding]) -> None:
        """Say so when another program has come to share the port."""
        before, self._sharing = self._sharing, explain_sharing(self.endpoint, self._udp, bound)
        if self._sharing and self._sharing != before:
            self._notify(self._sharing)

    def send(self, packet: bytes, to: Address) -> None:
        with suppress(OSError):  # Whoever asked will ask again.
            self._udp.sendto(packet, to)

    def address_seen_by(self, peer: Address) -> str:
        if self.endpoint.host.is_unspecified:
            # Connecting a UDP socket sends nothing, but makes the system choose a route.
            with suppress(OSError), socket.socket(socket.AF_INET, socket.SOCK_DGRAM) as probe:
                probe.connect(peer)
                return str(probe.getsockname()[0])
        return str(self.endpoint.host)

    def join(self, group: str) -> None:
        """Receive a multicast group, unless this endpoint is for this computer alone."""
        if self.endpoint.host.is_loopback:
            return
        try:
            if self.endpoint.host.is_unspecified:
                self._join_on_any_address(group)
            else:
                self._join_on_one_address(group)
        except OSError as error:
            if not self._join_failed:
                self._notify(f"Cannot join multicast group {group}: {error.strerror}. Send by unicast.")
            self._join_failed = True

    def _join_on_any_address(self, group: str) -> None:
        try:
            self._add_membership(self._member, group)
        except OSError as error:
            if error.errno != errno.ENOBUFS:
                raise
            # Linux allows a socket 20 groups, but gives the bound one whatever any other has joined.
            self._member = self._open(socket.SOCK_DGRAM)
            self._add_membership(self._member, group)

    def _join_on_one_address(self, group: str) -> None:
        # A socket bound to one address hears no multicast, so each group needs its own. Reading them a
        # packet at a time keeps a frame's universes together.
        member = self._open(socket.SOCK_DGRAM)
        allow_sharing(member)
        member.bind((group, self.port))
        self._add_membership(member, group)
        self._watch_datagrams(member, 1)

    def _add_membership(self, member: socket.socket, group: str) -> None:
        request = socket.inet_aton(group) + self.endpoint.host.packed
        member.setsockopt(socket.IPPROTO_IP, socket.IP_ADD_MEMBERSHIP, request)

    def _bind(self) -> None:
        # A free UDP port may be taken for TCP.
        for tries_left in reversed(range(1 if self.port else _FREE_PORT_TRIES)):
            try:
                self.endpoint = replace(self.endpoint, port=self._bind_once())
                return
            except OSError as error:
                self.close()
                if not tries_left:
                    remedy = _REMEDIES.get(error.errno or 0, "Choose another address with --listen.")
                    message = f"Cannot listen on {self.endpoint}: {error.strerror}. {remedy}"
                    raise InputError(message) from error

    def _bind_once(self) -> int:
        self._udp = self._member = self._open(socket.SOCK_DGRAM)
        with suppress(OSError):  # Some systems refuse a size that Linux would only cap.
            self._udp.setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, _RECEIVE_BUFFER)
        address = (str(self.endpoint.host), self.port)
        if self.port:
            self._bind_tcp(address)  # First, so that a second bridge never takes a packet of this one's.
            allow_sharing(self._udp)
            self._udp.bind(address)
        else:
            self._udp.bind(address)  # Not yet shared, or the "free" port could be one that others share.
            allow_sharing(self._udp)
            self._bind_tcp(self._udp.getsockname())
        self._watch_datagrams(self._udp, _BURST)
        return int(self._udp.getsockname()[1])

    def _bind_tcp(self, address: Address) -> None:
        """Only OPC listens there. But holding the TCP port, which is not shared, keeps other bridges out."""
        server = self._open(socket.SOCK_STREAM)
        if not isinstance(self.receiver, opc.OpcReceiver):
            server.bind(address)
            return
        server.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
        server.bind(address)
        server.listen()
        self._watch(server, partial(self._accept, server))

    def _open(self, kind: socket.SocketKind) -> socket.socket:
        self._sockets.append(socket.socket(socket.AF_INET, kind))
        return self._sockets[-1]

    def _watch(self, source: socket.socket, read: Callable[[], None]) -> None:
        source.setblocking(False)
        self._selector.register(source, selectors.EVENT_READ, read)

    def _watch_datagrams(self, source: socket.socket, burst: int) -> None:
        if sys.platform == "linux":
            with suppress(OSError):
                source.setsockopt(socket.SOL_SOCKET, _SO_RXQ_OVFL, 1)
        self._watch(source, partial(self._read_datagrams, source, burst))

    def _discard(self, source: socket.socket) -> None:
        with suppress(KeyError):
            self._selector.unregister(source)
        self._unfinished.pop(source, None)
        self._sockets.remove(source)
        source.close()

    def _read_datagrams(self, source: socket.socket, most: int) -> None:
        for _ in range(most):
            try:
                if sys.platform == "linux":
                    packet, overflows, _, sender = source.recvmsg(_MAX_DATAGRAM, _ANCILLARY_BYTES)
                else:
                    (packet, sender), overflows = source.recvfrom(_MAX_DATAGRAM), []
            except OSError:
                return
            if overflows and overflows != self._overflows.get(source):
                self._overflows[source] = overflows
                self.receiver.overflowed()
            self.receiver.receive(packet, sender, time.monotonic())

    def _accept(self, server: socket.socket) -> None:
        try:
            client, sender = server.accept()
        except OSError:
            return
        if len(self._unfinished) == MAX_CLIENTS:
            # The longest silent goes, so that dead connections cannot lock a sender out.
            self._discard(next(iter(self._unfinished)))
        self._sockets.append(client)
        self._unfinished[client] = b""
        self._watch(client, partial(self._read_stream, client, sender))

    def _read_stream(self, client: socket.socket, sender: Address) -> None:
        if client not in self._unfinished:
            return
        try:
            data = client.recv(_MAX_DATAGRAM)
        except BlockingIOError:
            return
        except OSError:
            data = b""
        messages, rest = opc.split(self._unfinished.pop(client) + data)
        if data:
            self._unfinished[client] = rest
        else:
            self._discard(client)
            messages = [rest] if rest else []  # To be counted as malformed.
        for message in messages:
            self.receiver.receive(message, sender, time.monotonic())
