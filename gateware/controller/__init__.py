"""The controller: packets in on a link, whole frames out on the lanes."""

import sys

from pixelwire.gateware.controller.top import Controller, StandaloneController
from pixelwire.gateware.links import spi, uart
from pixelwire.gateware.protocols import packet_reader, packet_writer

__all__ = ["Controller", "StandaloneController"]

# Released programs import these cores from here.
for _module in (spi, uart, packet_reader, packet_writer):
    sys.modules[f"{__name__}.{_module.__name__.rpartition('.')[2]}"] = _module
