"""Where to listen: `ddp://127.0.0.1:4048` and the like."""

import re
from dataclasses import dataclass
from ipaddress import IPv4Address
from typing import Self

from pixelwire.host.bridge.protocols.artnet import ArtNetReceiver
from pixelwire.host.bridge.protocols.ddp import DdpReceiver
from pixelwire.host.bridge.protocols.opc import OpcReceiver
from pixelwire.host.bridge.protocols.receiver import Receiver
from pixelwire.host.bridge.protocols.sacn import SacnReceiver
from pixelwire.spec.errors import InputError, unknown

LOOPBACK = IPv4Address("127.0.0.1")
RECEIVERS: dict[str, type[Receiver]] = {
    "ddp": DdpReceiver,
    "sacn": SacnReceiver,
    "artnet": ArtNetReceiver,
    "opc": OpcReceiver,
}

_OTHER_NAMES = {"e131": "sacn", "e1.31": "sacn", "art-net": "artnet"}
_URL = re.compile(r"(?P<scheme>[a-z][a-z0-9.-]*)(?:://(?P<host>[^:/]*)(?::(?P<port>[0-9]{1,5}))?/?)?")


@dataclass(frozen=True)
class Endpoint:
    scheme: str
    host: IPv4Address
    port: int

    @classmethod
    def parse(cls, text: str) -> Self:
        """The address defaults to loopback, and the port to the protocol's own. Port 0 takes a free one."""
        url = _URL.fullmatch(text.strip().casefold())
        if url is None or int(url["port"] or 0) > 0xFFFF:
            raise InputError(f"Cannot listen on {text!r}. Write it like ddp://127.0.0.1:4048, or just ddp.")
        scheme = _OTHER_NAMES.get(url["scheme"], url["scheme"])
        if scheme not in RECEIVERS:
            raise unknown("protocol", scheme, RECEIVERS)
        try:
            host = LOOPBACK if url["host"] in (None, "", "localhost") else IPv4Address(url["host"])
        except ValueError:
            host = None
        if host is None or host.is_multicast:
            raise InputError(
                f"Cannot listen on {url['host']!r}. Give one of this computer's IPv4 addresses, or 0.0.0.0 "
                "for all of them. sACN's multicast groups are then joined for you."
            )
        return cls(scheme, host, int(url["port"] or RECEIVERS[scheme].port))

    def __str__(self) -> str:
        return f"{self.scheme}://{self.host}:{self.port}"
