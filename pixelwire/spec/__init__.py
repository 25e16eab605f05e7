"""Facts that both ends share: chips, timing, rigs and the link protocol."""

from pixelwire.spec.chips.catalogue import CHIPS, find_chip
from pixelwire.spec.chips.chip import Chip, Gain, Header, Trailer, Window
from pixelwire.spec.chips.timing import Timing, solve
from pixelwire.spec.errors import InputError, InputWarning, LinkError, PixelwireError, TimingError, ToolError
from pixelwire.spec.protocol import Counters
from pixelwire.spec.rigs.boards import BOARDS, find_board
from pixelwire.spec.rigs.network import Network
from pixelwire.spec.rigs.rig import Lane, Rig
from pixelwire.spec.rigs.rigfile import load_rig

__all__ = [
    "BOARDS",
    "CHIPS",
    "Chip",
    "Counters",
    "Gain",
    "Header",
    "InputError",
    "InputWarning",
    "Lane",
    "LinkError",
    "Network",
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
