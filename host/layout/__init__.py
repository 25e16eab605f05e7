"""Where each LED is, and what part of a picture it shows."""

from pixelwire.host.layout.layout import Layout

__all__ = ["Layout"]
