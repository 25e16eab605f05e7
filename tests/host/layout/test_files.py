"""Ledmaps and CSV files, clean and as people save them."""

import json
import tracemalloc

import numpy as np
import pytest

from pixelwire.host.layout import Layout
from pixelwire.spec import InputError, InputWarning, Lane, find_chip
from support.samples import sample

pytestmark = pytest.mark.filterwarnings("error")


def test_a_real_ledmap_renumbers_pictures_and_lists():
    path = sample("shows/ledmap_star.json")
    layout = Layout([Lane(find_chip("in-pi42"), 90)], str(path))
    pixels = np.random.default_rng(0).integers(0, 256, (90, 3), np.uint8)
    physical = json.loads(path.read_text())["map"]
    assert np.array_equal(layout.sample(pixels[None])[physical], pixels)
    assert np.array_equal(layout.arrange(pixels)[physical], pixels)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
@pytest.mark.parametrize(
    "text",
    [
        '{"n": "é", "width": 3, "height": 2, "map": [-1, 3, -1, 0, 1, -1]}',
        '{"Width": "3",\r\n "MAP": [-1, 3.0, -1, 0, 1,],}',
        '{"height": 2, "map": [-1, 3, -5, 0, 1, -1]}',
    ],
)
def test_a_ledmap_has_a_size_and_gaps(load, text, encoding):
    layout = load(text, 5, "LEDMAP.JSON", encoding)
    assert (layout.width, layout.height) == (3, 2)
    assert layout.sample([[1, 2, 3], [4, 5, 6]])[:, 0].tolist() == [4, 5, 0, 2, 0]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ('{"map": [0, 1', "line 1: not valid JSON"),
        ("[1, 0, 2]", 'needs a "map"'),
        ('{"map": [0,\n1] // two\n}', "line 2: JSON cannot hold a comment"),
        ('/* mine */ {"map": [0]}', "line 1: JSON cannot hold a comment"),
        ("[" * 100_000, 'needs a "map"'),
        ('{"map": [0, 1.5]}', r"map\[1\] must be a whole number"),
        ('{"map": [true]}', "whole number"),
        ('{"map": [4000000000]}', "under 1,000,000"),
        ('{"map": [-1]}', "only gaps"),
        ('{"map": [0, 9]}', "10 LEDs, but the rig has 4"),
        ('{"map": [0, 1, 2], "width": 1, "height": 2}', "do not fit"),
        ('{"map": [0], "width": 900000, "height": 900000}', "1 to 1,000,000"),
    ],
    ids=lambda text: text[:30],
)
def test_bad_ledmaps_are_refused(load, text, message):
    with pytest.raises(InputError, match=message):
        load(text, 4, "ledmap.json")


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp1252"])
@pytest.mark.parametrize(
    "text",
    [
        "-1.5,0\n0,0\n1.5,3\n",
        "x,y\r\n-1.5,0\r\n0,0\r\n\r\n1.5,3",
        "sep=;\nÉtoile 2024;;\n;;\nX;Y;\n-1,5;0;\n0;0;\n1,5;3;\n",
        "My sign\n-1,5\t0\n0\t0\n1,5\t3\n",
        '"X (mm)","Y (mm)"\n"-1,5","0"\n"0","0"\n"1,5","3"\n',
        "# x y\n  -1,5   0\n# the middle\n0 0\n1,5 3\n",
        "-1.5 , 0\n0 , 0\n15e-1 , +3\n",
        "Y,name,LED,X,z\n3,top,3,1.5,9\n0,left,1,-1.5,9\n0,mid,2,0,9\n",
        "(16 x 2)\n[2024]\nx,y,z\n-1.5,0,n/a\n0,0,\n1.5,3,?\n",
        'at,x,y\n"(1, 1)",-1.5,0\n"(1, 2)",0,0\n"(2, 2)",1.5,3\n',
        "Row,Col\n0,-1.5\n0,0\n3,1.5\n",
        ",x,y\n0,-1.5,0\n1,0,0\n2,1.5,3\n",
        "0,-1.5,0\n1,0,0\n2,1.5,3\n",
        "-1.5,0,7\n0,0,7\n1.5,3,7\n",
    ],
)
def test_every_spelling_of_a_csv_gives_the_same_places(load, text, encoding):
    layout = load(text, 3, encoding=encoding)
    assert layout.positions.tolist() == [[0, 0], [1, 0], [2, 2]]
    assert layout.sample(np.arange(9).reshape(3, 3))[:, 0].tolist() == [0, 1, 8]


def test_a_numbered_led_without_a_place_stays_dark(load):
    assert load("index,x,y\n0,0,0\n1,,\n2,1,0\n", 3).sample([[5, 6]])[:, 0].tolist() == [5, 0, 6]


def test_a_ring_shows_the_quarter_that_each_led_is_in(load):
    angles = (np.arange(24) + 0.5) * np.pi / 12
    layout = load("".join(f"{41.3 * np.cos(a):.3f},{41.3 * np.sin(a):.3f}\n" for a in angles), 24)
    quarters = np.kron([[30, 40], [20, 10]], np.ones((50, 50), int))
    assert layout.sample(quarters)[:, 0].tolist() == [10] * 6 + [20] * 6 + [30] * 6 + [40] * 6


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "no coordinates"),
        pytest.param("\n" * 3_000_001, "Remove the empty ones", id="blank lines"),
        ("x,y\n", "no coordinates"),
        ("1O,5\n1,2\n3,4\n", "line 1: x must be a plain number"),
        ("#DIV/0!,5\n1,2\n3,4\n", "line 1: x must be"),
        ("led,x\n0,5\n1,6\n", "line 1: the headings must name both"),
        ("x,y\n1,2\n3\n", "line 3: y must be"),
        ("x,y\n1,2\nnan,4\n", "line 3: x must be"),
        ("x,y\n1,2\n3,5,4\n", "line 3: 3 values.*semicolons"),
        ("1,5,2,5\n3,5,4,5\n", "4 columns"),
        ("x;y\n1,250;2.5\n3;4\n", "points and commas"),
        ("led,x,y\n0,1,1\n0,2,2\n", "line 3: LED 0 comes where 1 should"),
        ("1,2\n3,4\n5,6\n", "3 LEDs, but the rig has 2"),
    ],
)
def test_bad_csv_files_are_refused(load, text, message):
    with pytest.raises(InputError, match=message):
        load(text, 2)


@pytest.mark.parametrize(
    ("text", "warning"),
    [
        ('{"widht": 2, "hieght": 2, "map": [0, 1, 3, 2]}', "no width or height.*4x1.*'widht' and 'hieght'"),
        ('{"w": 2, "height": 2, "map": [0, 1, 3, 2]}', "no width,.*'w'"),
        ('{"width": 2, "height": 2, "map": [0, 1, 1, 2]}', "LED 1 appears twice"),
        ('{"map": [3, 3, 3, 0, 0, -1, -1]}', "LED 0 appears twice, and 1 more"),
    ],
)
def test_a_ledmap_with_a_likely_slip_is_read_with_a_warning(load, text, warning):
    with pytest.warns(InputWarning, match=warning):
        load(text, 4, "ledmap.json")


@pytest.mark.parametrize("name", ["Node", "Node #", "NodeID", "light_no", "Bulb", "pixelIndex", "Order"])
def test_other_names_for_the_leds_number_give_the_wiring_order(load, name):
    assert load(f"{name},x,y\n4,0,0\n3,1,0\n2,2,0\n1,3,0\n", 4).positions[:, 0].tolist() == [3, 2, 1, 0]


def test_a_spreadsheet_may_write_the_leds_number_with_an_exponent(load):
    assert load("node,x,y\n2.00E+00,0,0\n1.00E+00,1,0\n", 2).positions[:, 0].tolist() == [1, 0]


def test_a_column_of_node_names_is_only_names(load):
    assert load("node,x,y\nb,0,0\na,1,0\n", 2).positions[:, 0].tolist() == [0, 1]


@pytest.mark.parametrize(
    ("text", "warning"),
    [
        ("node,x,y\n9,0,0\n1,1,0\n2,2,0\n", "'node' is ignored"),
        ("node,x,y\n#REF!,0,0\n2,1,0\n1,2,0\n", "line 2.*'node' is ignored"),
        ("k,x,y\n2,0,0\n0,1,0\n1,2,0\n", "name it led"),
    ],
)
def test_a_column_that_only_may_be_the_order_is_passed_over_with_a_warning(load, text, warning):
    with pytest.warns(InputWarning, match=warning):
        assert load(text, 3).positions[:, 0].tolist() == [0, 1, 2]


@pytest.mark.parametrize(
    ("text", "places"),
    [
        ("0,0,0\n1,0,0\n2,0,0\n3,0,0\n", [[0, 0], [1, 0], [2, 0], [3, 0]]),
        ("1,0,5\n2,1,5\n3,0,5\n4,1,5\n", [[0, 0], [1, 1], [2, 0], [3, 1]]),
        ("0,0,0\n1,0,0\n2,1,0\n3,1,1\n", [[0, 0], [0, 0], [1, 0], [1, 1]]),
    ],
    ids=["a row", "a zigzag", "a counter, with two LEDs in one place"],
)
def test_an_x_that_counts_is_not_taken_for_a_row_counter(load, text, places):
    assert load(text, 4).positions.tolist() == places


@pytest.mark.parametrize(
    ("name", "head", "row", "tail"),
    [
        ("a.csv", "x,y\n", "1,2\n", ""),
        ("a.txt", "", "[1,2]\n", ""),
        ("a.json", '{"map":[' + "0," * 200, "0,", "0]}"),
        ("a.xmodel", '<custommodel CustomModel="', "1,", '"/>'),
    ],
    ids=["csv", "brackets", "ledmap", "xmodel"],
)
@pytest.mark.slow
def test_a_file_just_over_the_limit_is_refused_before_it_is_taken_apart(load, name, head, row, tail):
    text = head + row * 1_000_001 + tail
    tracemalloc.start()
    try:
        with pytest.raises(InputError, match="1 to 1,000,000"):
            load(text, 4, name)
        assert tracemalloc.get_traced_memory()[1] < 40e6
    finally:
        tracemalloc.stop()
