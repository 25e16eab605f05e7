"""Amaranth cores. They know no pins, PLLs or vendor cells."""
