"""The facts of Adalight, AWA and TPM2, and how long a board waits for their senders."""

PROTOCOLS = ("adalight", "tpm2")
"""What a UART rig can accept beside Pixelwire's packets. `adalight` includes AWA."""
USUAL_BAUD = 2_000_000
"""The highest that Hyperion, HyperHDR, Prismatik, LedFx and OpenRGB all offer."""
MIN_BAUD = 9600
"""Any slower, and a byte would last long enough to be taken for part of a silence."""

ADALIGHT = b"Ada"
AWA, AWA_CALIBRATED, AWA_RGBW = b"Awa", b"AwA", b"AWa"
COUNT_BITS = 16
HEADER_CHECK = 0x55
"""A header's last byte is the two bytes of its count and this, by exclusive or."""
AWA_AVOIDED_SUM, AWA_STAND_IN_SUM = 0x41, 0xAA
"""A third sum that would look like the start of a header is sent as another value."""
GREETING = b"Ada\n"

TPM2_START, TPM2_DATA, TPM2_END = 0xC9, 0xDA, 0x36

BEAT_HZ = 1000
"""A board measures silence in beats."""
STOP_BEATS = 24
"""A sender that is silent for this long has stopped. It is under Hyperion's usual 30 ms between frames."""
GREETING_BEATS = 1024
