"""The tests' own copy of the datasheets' currents, in milliamperes."""

import numpy as np

GAIN_MILLIAMPS = {
    "in-ph10": [0.2 * (level + 1) for level in range(32)],
    "in-pi20f": [0.4 * (level + 1) + 0.1 * (level >= 10) + 0.1 * (level == 31) for level in range(32)],
}
IDLE = {"in-ph10": 0.25, "in-pi20f": 0.23}
CHANNEL = {"in-pi42": 12, "in-pi42-5ma": 5, "sk6812-rgbw": 20, "ws2815": 20}


def lane_current(chip, values, gain=None):
    """What a lane draws for these uint8 or uint16 values."""
    duty = values / np.iinfo(values.dtype).max
    if chip in GAIN_MILLIAMPS:
        light = duty[:, :3] * [GAIN_MILLIAMPS[chip][level] for level in gain[:3]]
    else:
        light = (duty.max(axis=1) if chip == "ws2815" else duty) * CHANNEL[chip]
    return light.sum() + len(values) * IDLE.get(chip, 1)
