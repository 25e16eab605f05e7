"""The 16 bits that end a frame on parts with a current gain."""

from amaranth import C, Cat, Value

from pixelwire.spec.chips.chip import TRAILER_FIELDS, Trailer


def trailer_word(trailer: Trailer, red: Value, green: Value, blue: Value, standby: Value) -> Value:
    """The trailer for these gains, to be sent from bit 15 down. A layout without standby ignores it."""
    fields = {"R": red, "G": green, "B": blue, "standby": standby, "0": 0, "1": 1}

    def fitted(name: str) -> Value:
        width = TRAILER_FIELDS[name]
        return Cat(Value.cast(fields[name]), C(0, width))[:width]

    return Cat(fitted(name) for name in reversed(trailer.layout))
