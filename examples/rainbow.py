"""Ten seconds of rainbow on the board that is plugged in, or on the one that $PIXELWIRE_PORT names."""

import numpy as np

from pixelwire.host import connect

with connect() as device:
    hues = np.linspace(0, 2 * np.pi, device.rig.pixels)[:, None] + [0, 2.1, 4.2]
    for turn in np.linspace(0, 20, int(10 * device.frame_rate.fps)):
        device.show((40 + 40 * np.sin(hues + turn)).astype(np.uint8))
    device.off()
