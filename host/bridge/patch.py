"""Where the display lies among a sender's channels."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from pixelwire.spec.chips.chip import CHANNELS
from pixelwire.spec.errors import InputError
from pixelwire.spec.network.dmx import UNIVERSE_SLOTS, whole_pixel_slots

Frame = NDArray[np.uint8] | NDArray[np.uint16]


@dataclass(frozen=True, kw_only=True)
class Patch:
    """The settings that must match the sender's. No protocol's packets say enough to infer them all."""

    lane_pixels: tuple[int, ...]
    lane_channels: tuple[int, ...] = ()
    """The channels that each lane's LEDs have. Left out, they have `channels`, or else three."""
    channels: int | None = None
    """The channels sent for every LED. Left out, each LED takes as many as it has."""
    depth: int = 8
    first_universe: int | None = None
    """Left out, it is the protocol's lowest."""
    universe_size: int | None = None
    """Left out, it is as many of the widest pixels as fit: 510 for RGB, 512 for RGBW."""
    sync_universe: int | None = None
    """An sACN sync group to join, for senders whose data does not name it."""
    ddp_offset: int = 0

    def __post_init__(self) -> None:
        if self.channels is not None and not 3 <= self.channels <= len(CHANNELS):
            raise InputError(f"A pixel has 3 to {len(CHANNELS)} channels, not {self.channels}.")
        if not self.lane_channels:
            object.__setattr__(self, "lane_channels", (self.channels or 3,) * len(self.lane_pixels))
        if self.depth not in (8, 16):
            raise InputError(f"--depth is 8 or 16 bits, not {self.depth}.")
        if not 1 <= self.stride <= UNIVERSE_SLOTS:
            raise InputError(f"--universe-size is 1 to 512, and usually 510 or 512, not {self.stride}.")
        if not 0 <= self.ddp_offset < 2**32:
            raise InputError(f"--ddp-offset is a count of bytes from 0 to 2³² - 1, not {self.ddp_offset}.")

    @cached_property
    def pixels(self) -> int:
        return sum(self.lane_pixels)

    @cached_property
    def sent_channels(self) -> tuple[int, ...]:
        """The channels that come for an LED of each lane."""
        return tuple(self.channels or own for own in self.lane_channels)

    @cached_property
    def sent(self) -> NDArray[np.bool_]:
        """(pixels, channels): which places of a frame the sender fills, one after another."""
        counts = np.repeat(self.sent_channels, self.lane_pixels)
        return np.arange(max(self.sent_channels)) < counts[:, None]

    @cached_property
    def stride(self) -> int:
        """The slots of each universe that carry pixels."""
        if self.universe_size is not None:
            return self.universe_size
        return whole_pixel_slots(max(self.sent_channels) * self.depth // 8)

    @cached_property
    def size(self) -> int:
        """The bytes in a frame."""
        return int(self.sent.sum()) * self.depth // 8

    def universes(self, protocol: str, legal: range) -> range:
        """The universes that the display spans, in a protocol that has the `legal` ones."""
        first = legal.start if self.first_universe is None else self.first_universe
        used = range(first, first - self.size // -self.stride)
        if used[0] not in legal or used[-1] not in legal:
            raise InputError(
                f"{protocol} has universes {legal[0]} to {legal[-1]}, and the display would take "
                f"{used[0]} to {used[-1]}. Change --universe, or leave {protocol} out with --listen."
            )
        return used

    def frame(self, data: bytes) -> Frame:
        """The (pixels, channels) array in a frame's bytes. 16-bit values come high byte first."""
        values = np.frombuffer(data, np.uint8 if self.depth == 8 else ">u2")
        native = values.dtype.newbyteorder("=")
        if values.size == self.sent.size:
            frame = values.astype(native, copy=False).reshape(self.sent.shape)
        else:
            frame = np.zeros(self.sent.shape, native)
            frame[self.sent] = values
        return frame[:, : max(self.lane_channels)]
