"""Amaranth cores. They know no pins, PLLs or vendor cells."""

from pixelwire.gateware.controller import StandaloneController
from pixelwire.gateware.encoder import Encoder
from pixelwire.gateware.led import Decoder, Led, Repeater

__all__ = ["Decoder", "Encoder", "Led", "Repeater", "StandaloneController"]
