"""Where the display lies among a sender's channels."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from pixelwire.spec.chips.chip import CHANNELS
from pixelwire.spec.errors import InputError

UNIVERSE_SLOTS = 512

Frame = NDArray[np.uint8] | NDArray[np.uint16]


@dataclass(frozen=True, kw_only=True)
class Patch:
    """The settings that must match the sender's. No protocol's packets say enough to infer them."""

    lane_pixels: tuple[int, ...]
    channels: int = 3
    depth: int = 8
    first_universe: int | None = None
    """Left out, it is the protocol's lowest."""
    universe_size: int | None = None
    """Left out, it is as many whole pixels as fit: 510 for RGB, 512 for RGBW."""
    sync_universe: int | None = None
    """An sACN sync group to join, for senders whose data does not name it."""
    ddp_offset: int = 0

    def __post_init__(self) -> None:
        if not 3 <= self.channels <= len(CHANNELS):
            raise InputError(f"A pixel has 3 to {len(CHANNELS)} channels, not {self.channels}.")
        if self.depth not in (8, 16):
            raise InputError(f"--depth is 8 or 16 bits, not {self.depth}.")
        if not 1 <= self.stride <= UNIVERSE_SLOTS:
            raise InputError(f"--universe-size is 1 to 512, and usually 510 or 512, not {self.stride}.")
        if not 0 <= self.ddp_offset < 2**32:
            raise InputError(f"--ddp-offset is a count of bytes from 0 to 2³² - 1, not {self.ddp_offset}.")

    @property
    def pixels(self) -> int:
        return sum(self.lane_pixels)

    @property
    def stride(self) -> int:
        """The slots of each universe that carry pixels."""
        if self.universe_size is not None:
            return self.universe_size
        return UNIVERSE_SLOTS - UNIVERSE_SLOTS % (self.channels * self.depth // 8)

    def size(self, depth: int | None = None) -> int:
        """The bytes in a frame."""
        return self.pixels * self.channels * (depth or self.depth) // 8

    def universes(self, protocol: str, legal: range) -> range:
        """The universes that the display spans, in a protocol that has the `legal` ones."""
        first = legal.start if self.first_universe is None else self.first_universe
        used = range(first, first - self.size() // -self.stride)
        if used[0] not in legal or used[-1] not in legal:
            raise InputError(
                f"{protocol} has universes {legal[0]} to {legal[-1]}, and the display would take "
                f"{used[0]} to {used[-1]}. Change --universe, or leave {protocol} out with --listen."
            )
        return used

    def frame(self, data: bytes, depth: int) -> Frame:
        """The (pixels, channels) array in a frame's bytes. 16-bit values come high byte first."""
        if depth == 8:
            return np.frombuffer(data, np.uint8).reshape(self.pixels, -1)
        return np.frombuffer(data, ">u2").astype(np.uint16).reshape(self.pixels, -1)
