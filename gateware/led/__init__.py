"""The LED's end of the wire: cores that decode, forward and show what an encoder sends."""

from pixelwire.gateware.led.decoder import Decoder
from pixelwire.gateware.led.part import Led
from pixelwire.gateware.led.repeater import Repeater

__all__ = ["Decoder", "Led", "Repeater"]
