"""What the parts of the lanes say to each other."""

from amaranth.lib import data, stream

from pixelwire.spec.settings.shape import Shape

PLACE = data.StructLayout({"slot": 3, "low": 1})
"""Which byte of its pixel a chip's next column is. It is steady until the column has been taken."""

PULSES = data.StructLayout({"load": 1, "shift": 1, "zero": 1, "one": 1})
"""One chip's timing. `load` or `shift` strobes in the cycle before each bit. Then `zero` is high for as long
as a 0's pulse, and `one` for as long as a 1's."""


def lane_bytes(shape: Shape) -> stream.Signature:
    """The next byte of a pin, if `for_pin`. A pin that is not `active` rests. `closes` ends a column."""
    fields = {
        "pin": shape.pin_bits,
        "chip": shape.chip_bits,
        "for_pin": 1,
        "byte": 8,
        "active": 1,
        "closes": 1,
    }
    return stream.Signature(data.StructLayout(fields), always_ready=True)
