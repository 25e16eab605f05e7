"""Lanes: which frame goes out when, and its pulses on the pins."""
