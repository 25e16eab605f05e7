"""What the colour stage asks of the lanes, and what its own parts say to each other."""

from amaranth.lib import data, wiring
from amaranth.lib.wiring import In, Out

from pixelwire.spec.settings.layout import DEMAND_BITS
from pixelwire.spec.settings.shape import Shape

REFRESH = wiring.Signature({"keep": Out(1), "again": Out(1)})
"""The frame that is showing should stay in its slot, and should be sent again."""

LIMIT = data.StructLayout({"supply": 16, "limited": 1})
"""A frame's factor for the supply's budget, and whether any budget has dimmed it."""


def measurement(shape: Shape) -> wiring.Signature:
    """`start` asks for a lane's current in the next frame. `row` and `chip` hold until `done` strobes."""
    return wiring.Signature(
        {
            "start": Out(1),
            "row": Out(shape.row_bits),
            "chip": Out(shape.chip_bits),
            "done": In(1),
            "demand": In(DEMAND_BITS),
        }
    )


def lane_scales(shape: Shape) -> wiring.Signature:
    """With the strobe, the factor that keeps a lane of the next frame within its own budget."""
    return wiring.Signature({"strobe": Out(1), "row": Out(shape.row_bits), "scale": Out(16)})
