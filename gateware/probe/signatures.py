"""What the probe is asked."""

from amaranth.lib import data

REQUEST = data.StructLayout({"doublings": 3, "_spare": 5, "pin": 7, "test_byte": 1})
"""The body of a probe packet: see `pixelwire.spec.probing.Request`."""
