"""Facts that both ends share: chips, timing, rigs and the link protocol."""

from pixelwire.spec.boards import BOARDS, find_board
from pixelwire.spec.catalogue import CHIPS, find_chip
from pixelwire.spec.chip import Chip, Gain, Trailer, Window
from pixelwire.spec.errors import InputError, LinkError, PixelwireError, TimingError, ToolError
from pixelwire.spec.protocol import Counters
from pixelwire.spec.rig import Lane, Rig
from pixelwire.spec.rigfile import load_rig
from pixelwire.spec.timing import Timing, solve

__all__ = [
    "BOARDS",
    "CHIPS",
    "Chip",
    "Counters",
    "Gain",
    "InputError",
    "Lane",
    "LinkError",
    "PixelwireError",
    "Rig",
    "Timing",
    "TimingError",
    "ToolError",
    "Trailer",
    "Window",
    "find_board",
    "find_chip",
    "load_rig",
    "solve",
]
