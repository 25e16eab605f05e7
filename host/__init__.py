"""Everything that runs on the computer that feeds a board."""

from pixelwire.host.link.device import Device
from pixelwire.host.link.ports import connect

__all__ = ["Device", "connect"]
