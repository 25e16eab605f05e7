"""Where a controller goes in an UltraPlus."""

from pixelwire.platforms.floorplan import Floorplan

_UP_THE_LEFT = [f"X6/Y{row}/ram" for row in range(1, 30, 2)]
_DOWN_THE_RIGHT = [f"X19/Y{row}/ram" for row in range(29, 0, -2)]

BLOCK_RAMS: Floorplan = {
    # The SPRAMs and the link's pins are at the bottom, and the multipliers are along both sides.
    "queue.free queue.waiting queue.gains locator.rows locator.places places.waiting colours.waiting "
    "curve_words balance dither scaler framing probe table_words description_words writer counts palette "
    "inbox": [*_UP_THE_LEFT, *_DOWN_THE_RIGHT]
}
MULTIPLIERS: Floorplan = {
    "locator curve balance": [f"X0/Y{row}/mac16_0" for row in (10, 15, 23)],
    "scaler mixer fader": [f"X25/Y{row}/mac16_0" for row in (23, 15, 10, 5)],
}
