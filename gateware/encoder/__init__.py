"""The sending end of the wire."""

from pixelwire.gateware.encoder.pulser import Pulser
from pixelwire.gateware.encoder.trailer import trailer_word

__all__ = ["Pulser", "trailer_word"]
