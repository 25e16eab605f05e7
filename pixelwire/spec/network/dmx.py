"""What sACN and Art-Net share: universes of one-byte slots, and 8-bit sequence numbers."""

UNIVERSE_SLOTS = 512
RGB_SLOTS = 510
"""The 170 whole RGB pixels that fit a universe."""
MAX_BOARD_UNIVERSES = 1024
"""The most that the gateware keeps track of."""
SEQUENCE_WINDOW = 20
"""A packet that lags by less than this is stale. A longer jump back is a sender that has restarted."""


def whole_pixel_slots(pixel_bytes: int) -> int:
    """The slots of a universe that are used when no pixel is split: 510 for RGB, and 512 for RGBW."""
    return UNIVERSE_SLOTS - UNIVERSE_SLOTS % pixel_bytes


def steps_behind(sequence: int, last: int) -> int | None:
    """How far a sequence number lags the last: 0 for a repeat, and `None` if it is newer."""
    behind = (last - sequence) % 256
    return behind if behind < SEQUENCE_WINDOW else None
