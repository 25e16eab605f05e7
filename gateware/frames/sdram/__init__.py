"""Frames in SDRAM, for rigs that block RAM cannot hold. `store.py` shows how the parts fit together."""
