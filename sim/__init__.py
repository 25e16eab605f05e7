"""The gateware without a board, and waveforms from anywhere.

`board` and `leds` are not imported here, so that `captures` can be used without loading Amaranth.
"""

from pixelwire.sim.trace import Trace

__all__ = ["Trace"]
