"""Adalight, AWA and TPM2 as senders make them, written from the protocols and not from our receivers."""


def header(letters, count):
    high, low = divmod(count, 256)
    return letters + bytes((high, low, high ^ low ^ 0x55))


def adalight(pixels):
    return header(b"Ada", len(pixels) // 3 - 1) + pixels


def adalight_counting_all(pixels):
    """As LedFx 2.2.1, OpenRGB and pyadalight send it."""
    return header(b"Ada", len(pixels) // 3) + pixels


def awa_sums(payload):
    a = b = c = 0
    for position, byte in enumerate(payload):
        a = (a + byte) % 255
        b = (b + a) % 255
        c = (c + (byte ^ position % 256)) % 255
    return bytes((a, b, 0xAA if c == 0x41 else c))


def awa(pixels):
    return header(b"Awa", len(pixels) // 3 - 1) + pixels + awa_sums(pixels)


def awa_calibrated(pixels):
    payload = pixels + bytes((255, 176, 176, 112))
    return header(b"AwA", len(pixels) // 3 - 1) + payload + awa_sums(payload)


def awa_rgbw(pixels):
    return header(b"AWa", len(pixels) // 4 - 1) + pixels + awa_sums(pixels)


def tpm2(pixels):
    return b"\xc9\xda" + len(pixels).to_bytes(2, "big") + pixels + b"\x36"
