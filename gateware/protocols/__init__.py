"""Protocols: between streams of bytes and whole frames."""
