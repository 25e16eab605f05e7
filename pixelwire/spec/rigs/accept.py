"""The protocols that a board can take beside Pixelwire's own."""

import re
from collections.abc import Iterable

from pixelwire.spec import serial
from pixelwire.spec.errors import InputError, unknown
from pixelwire.spec.rigs.network import LIGHTING_PROTOCOLS

PROTOCOLS_BY_LINK = {"uart": serial.PROTOCOLS, "ethernet": LIGHTING_PROTOCOLS}
_LINK_OF = {name: link for link, names in PROTOCOLS_BY_LINK.items() for name in names}
_OTHER_NAMES = {"awa": "adalight", "art-net": "artnet", "e1.31": "sacn", "e131": "sacn"}


def parse_accept(names: str | Iterable[str]) -> tuple[str, ...]:
    """The protocols in a list or in a text such as `adalight,tpm2`, in one order and one spelling."""
    written = names if isinstance(names, str) else ",".join(names)
    found = [_OTHER_NAMES.get(word, word) for word in re.findall(r"[^\s,;]+", written.casefold())]
    if found == ["none"]:
        return ()
    for name in found:
        if name not in _LINK_OF:
            raise unknown("protocol", name, _LINK_OF)
    return tuple(name for name in _LINK_OF if name in found)


def check_accept(accept: Iterable[str], link: str, baud: int) -> None:
    for name in accept:
        if _LINK_OF[name] != link:
            raise InputError(f"To accept {name}, the link must be {_LINK_OF[name]}, not {link}.")
        if link == "uart" and baud < serial.MIN_BAUD:
            raise InputError(f"To accept {name}, the baud must be {serial.MIN_BAUD} or more, not {baud}.")


def check_none_is_possible(link: str) -> None:
    """For a file or option that says to accept nothing, which `Rig` would take for the link's default."""
    if link == "ethernet":
        raise InputError(f"accept: A board on Ethernet takes one or more of {', '.join(LIGHTING_PROTOCOLS)}.")
