"""The controller: packets in on a UART or SPI, whole frames out on the lanes.

A pixel passes through `uart` or `spi`, `packet_reader`, `dispatcher`, `fifo`, `scanner` and then the
encoder's `Pulser`. `sequencer` says when, and `reporter` and `packet_writer` answer the host.
"""

from pixelwire.gateware.controller.top import Controller, StandaloneController

__all__ = ["Controller", "StandaloneController"]
