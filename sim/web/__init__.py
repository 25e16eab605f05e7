"""A page that shows a virtual board's LEDs, counters and waveform as it runs."""

from pixelwire.sim.web.server import LiveView

__all__ = ["LiveView"]
