"""Show a picture at a third of full light and within 2 A: python picture.py FILE 16x16,serpentine SECONDS"""

import sys

from PIL import Image

from pixelwire.host import ColourSettings, Display, connect

if len(sys.argv) != 4:
    sys.exit(__doc__)
file, layout, seconds = sys.argv[1:]
with connect() as device:
    display = Display(device, layout, colour=ColourSettings(brightness=0.33, max_current_ma=2000))
    try:
        print(f"About {display.show_picture(Image.open(file)).milliamps:.0f} mA")
        display.hold(float(seconds))
    finally:
        display.off()
