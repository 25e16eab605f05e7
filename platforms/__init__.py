"""Boards: pins, clocks, RAM, building and flashing."""

from pixelwire.platforms.bitstream import build_design

__all__ = ["build_design"]
