"""The channels of a pixel, and their order on the wire."""

from pixelwire.spec.errors import InputError

CHANNELS = "RGBWC"
"""The columns of a frame: red, green, blue, white, and a second white."""
CHANNEL_NAMES = ("red", "green", "blue", "white", "white2")
"""The same, as the cores' ports name them."""
UNUSED = "X"
"""In an order, a slot that lights nothing. It is sent as zeros."""
MAX_SLOTS = 6


def check_order(order: str, channels: int) -> str:
    """`order` in capitals, provided that it names each of `channels` channels once."""
    if sorted(order.upper().replace(UNUSED, "")) != sorted(CHANNELS[:channels]):
        raise InputError(f"The colour order {order!r} must use each letter of {CHANNELS[:channels]} once.")
    return order.upper()


def used_columns(order: str) -> list[int]:
    """The frame's column for each slot on the wire that lights something."""
    return [CHANNELS.index(letter) for letter in order if letter != UNUSED]


def slot_columns(order: str) -> list[int | None]:
    """The frame's column for each slot on the wire, or `None` for an unused slot."""
    return [None if letter == UNUSED else CHANNELS.index(letter) for letter in order]
