"""Matrices, lanes and scaling. Each expected grid is the LEDs' numbers as seen from the front."""

import numpy as np
import pytest

from pixelwire.host.layout import Layout
from pixelwire.spec import InputError, Lane, find_chip

CHIP = find_chip("in-pi42")


def strip(pixels, **more):
    return [Lane(CHIP, pixels, **more)]


def numbered(width, height):
    return (np.arange(width * height, dtype=np.uint8) + 1).repeat(3).reshape(height, width, 3)


@pytest.mark.parametrize(
    ("text", "grid"),
    [
        ("3x2", [[0, 1, 2], [3, 4, 5]]),
        ("3x2,serpentine", [[0, 1, 2], [5, 4, 3]]),
        (" 3 × 2: Serpentine Top_Right", [[2, 1, 0], [3, 4, 5]]),
        ("3X2,bottom-left,serpentine", [[5, 4, 3], [0, 1, 2]]),
        ("3x2,bottom-right", [[5, 4, 3], [2, 1, 0]]),
        ("3x2,columns", [[0, 2, 4], [1, 3, 5]]),
        ("3x2,columns,serpentine,bottom-right", [[5, 2, 1], [4, 3, 0]]),
        ("4x2,panel=2x2,serpentine", [[0, 1, 4, 5], [3, 2, 7, 6]]),
        ("4x2,panel=2x1,panels-serpentine", [[0, 1, 2, 3], [6, 7, 4, 5]]),
        ("4x2,panel=2x1,panels-columns,panels-bottom-left,top-right", [[3, 2, 7, 6], [1, 0, 5, 4]]),
        ("strip", [[0, 1, 2, 3]]),
    ],
)
def test_matrix_wiring(text, grid):
    grid = np.array(grid)
    layout = Layout(strip(grid.size // 2) * 2, text)
    picture = numbered(*grid.shape[::-1])
    assert np.array_equal(layout.sample(picture)[grid], picture)
    assert layout.positions[grid[-1, 1]].tolist() == [1, len(grid) - 1]


def test_reversed_lanes_and_skipped_leds():
    layout = Layout(strip(4, skip=1) + strip(5, skip=2, reverse=True), "3x2")
    assert layout.sample(numbered(3, 2))[:, 0].tolist() == [0, 1, 2, 3, 0, 0, 6, 5, 4]
    assert layout.arrange(numbered(5, 1)[0])[:, 0].tolist() == [0, 1, 2, 3, 0, 0, 0, 5, 4]
    assert np.isnan(layout.positions[[0, 4, 5]]).all()


def test_a_list_follows_the_wire_and_not_the_matrix():
    pixels = numbered(6, 1)[0]
    assert np.array_equal(Layout(strip(6), "3x2,serpentine").arrange(pixels), pixels)


@pytest.mark.parametrize(("dtype", "unit"), [(np.uint8, 1), (np.uint16, 301)])
@pytest.mark.parametrize(
    ("scaling", "rows"),
    [
        ("fit", [[0, 0, 0, 0], [10, 20, 30, 40], [10, 20, 30, 40], [0, 0, 0, 0]]),
        ("fill", [[20, 20, 30, 30]] * 4),
        ("stretch", [[10, 20, 30, 40]] * 4),
    ],
)
def test_scaling_a_wide_picture(scaling, rows, dtype, unit):
    stripes = np.array([[8, 12, 18, 22, 28, 32, 38, 42]] * 4)
    if scaling == "fill":
        stripes = np.array([[10, 10, 20, 20, 30, 30, 40, 40]] * 4)
    frame = Layout(strip(16), "4x4", scaling=scaling).sample((stripes * unit).astype(dtype))
    assert frame.dtype == dtype
    assert np.array_equal(frame[:, 1].reshape(4, 4), np.array(rows) * unit)


def test_a_picture_spans_a_strip():
    assert Layout(strip(4)).sample(np.array([[10, 50], [30, 70]]))[:, 0].tolist() == [20, 20, 60, 60]


def test_alpha_fades_to_black():
    assert Layout(strip(1)).sample([[[200, 100, 0, 51]]]).tolist() == [[40, 20, 0]]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("8x8", "64 LEDs, but the rig has 16 once 1 are skipped"),
        ("2x2", "4 LEDs, but the rig has 16"),
        ("4x4,serpentin", "Did you mean 'serpentine'"),
        ("4x4,rows,columns", "both rows and columns"),
        ("4x4,panel=3x2", "do not tile"),
        ("4x4,panel=0x2", "above zero"),
        ("4x4,panels-columns", "no size"),
        ("0x4", "above zero"),
        ("99999x99999", "1 to 1,000,000"),
        ("square", "not a file"),
        ("", "not a file"),
        ("16x16 sign.csv", "Cannot read"),
    ],
)
def test_bad_layouts_are_refused(text, message):
    with pytest.raises(InputError, match=message):
        Layout(strip(17, skip=1), text)
