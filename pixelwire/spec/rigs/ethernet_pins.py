"""The header pins of the boards that have Ethernet."""

from typing import NamedTuple

PRIVATE_POSITIONS = (1, 2, 3, 5, 6, 7)
"""The places on a Colorlight card's 16-pin header that are that header's own."""
COMMON_POSITIONS = (8, 9, 10, 11, 12, 13, 14, 15)
"""The places that carry one signal to every header."""


def private_pin(header: int, position: int) -> str:
    return f"J{header}_{position}"


def common_pin(position: int) -> str:
    return f"ALL_{position}"


def is_common(pin: str) -> bool:
    return pin in map(common_pin, COMMON_POSITIONS)


def colorlight_pins(headers: int) -> tuple[str, ...]:
    """A card's pins in the order in which lanes take them: each header's own, and then the common ones."""
    own = (private_pin(header, at) for header in range(1, headers + 1) for at in PRIVATE_POSITIONS)
    return (*own, *map(common_pin, COMMON_POSITIONS))


class RmiiPins(NamedTuple):
    clock: str
    rx0: str
    rx1: str
    crs_dv: str
    tx0: str
    tx1: str
    tx_en: str
    mdc: str
    mdio: str


LAN8720_PINS = RmiiPins(
    clock="gn12",
    rx0="gn11",
    rx1="gp11",
    crs_dv="gp12",
    tx0="gp10",
    tx1="gn9",
    tx_en="gn10",
    mdc="gp13",
    mdio="gn13",
)
"""Where a LAN8720 module's pins fall when it is plugged into pairs 9 to 13 of a ULX3S."""
