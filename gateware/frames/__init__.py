"""Frames: kept whole in RAM, and read back a byte at a time."""
