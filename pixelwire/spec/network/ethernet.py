"""What a board's network stack and its hosts must agree on."""

from ipaddress import IPv4Interface
from typing import NamedTuple

MAX_DATAGRAM_BYTES = 1472
"""The most that UDP carries in one Ethernet frame. The board neither makes nor joins fragments."""

DATAGRAM_OVERHEAD_BYTES = 66
"""The preamble, three headers, the FCS and the gap."""
TOP_MEGABITS = {"rmii": 100, "rgmii": 1000}

ETHERNET_COUNTER_BITS = 32

TICK_HZ = 16
"""The stack counts every long wait in ticks."""


class EthernetCounters(NamedTuple):
    """Every frame that arrives adds one to exactly one of the first seven. They all wrap."""

    received: int = 0
    """Frames that were whole, and for this board."""
    ignored: int = 0
    """Frames for others, or of a kind that the board does not speak, such as fragments, VLAN and IPv6."""
    bad_fcs: int = 0
    """Frames whose check sequence was wrong, or in which the PHY reported an error."""
    bad_length: int = 0
    """Runts, giants, and packets whose IP or UDP length does not fit."""
    bad_ip_checksum: int = 0
    bad_checksum: int = 0
    """Packets whose UDP, ICMP or IGMP checksum was wrong."""
    overflows: int = 0
    """Good frames that found no room in a queue."""
    sent: int = 0
    unsent: int = 0
    """Answers that were withheld: too long, or bound for another subnet."""


def fallback_address(mac: int) -> IPv4Interface:
    """The link-local address that a board takes while no DHCP server answers: 169.254.1.0 to 254.255."""
    return IPv4Interface(f"169.254.{1 + (mac >> 8 & 0xFF) % 254}.{mac & 0xFF}/16")
