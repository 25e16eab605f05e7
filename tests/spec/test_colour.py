"""The colour rules that the host and the board share."""

import pytest

from pixelwire.spec.colour import dither_bits, light


@pytest.mark.parametrize(
    ("refresh_hz", "bits"),
    [(0, 0), (38, 0), (99.9, 0), (100, 1), (199, 1), (200, 2), (400, 3), (799, 3), (800, 4), (50_000, 4)],
)
def test_no_pattern_is_slower_than_50_hz(refresh_hz, bits):
    assert dither_bits(refresh_hz) == bits


def test_light_follows_the_curve():
    assert [light("srgb", x) for x in (0, 0.02, 0.5, 1)] == pytest.approx(
        [0, 0.001548, 0.214041, 1], abs=1e-6
    )
    assert light(2, 0.5) == 0.25
