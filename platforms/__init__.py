"""Boards: pins, clocks, RAM, building and flashing."""
