"""What headers, wider gains and the larger catalogue added."""

import json

from pixelwire.spec import CHIPS, Gain, Header, load_rig
from support.cli import run

NAMES = """
    ws2812b-early ws2812b-adafruit ws2812b-later ws2811-400k tm1814 tm1914 fw1906 sm16703p sm16804eb
    sm16825e ucs8903 ucs8904 gs8208 pl9823 ucs1903
"""
EVERY_KEY = """
chip = "mine"
pixels = 1

[chips.mine]
like = "ws2812b"
order = "XGRBW"
idles_high = true
keep_alive = "100ms"
clearance_ns = 20
thresholds_ns = [500]
input_high_volts = 2.5
header = { layout = ["0xA5", "00001111", "complement:1", "complement"] }

[chips.mine.trailer]
layout = ["W", "R", "G", "B", "standby", "0000001"]
milliamps = { first = 2, last = 8, levels = 4 }
recommended = 1
"""


def test_the_catalogue_keeps_its_names():
    assert set(NAMES.split()) <= set(CHIPS)


def test_a_chips_keys_keep_their_meaning(tmp_path):
    (tmp_path / "rig.toml").write_text(EVERY_KEY)
    (chip,) = load_rig(tmp_path / "rig.toml").chips
    assert (chip.slots, chip.channels, chip.idles_high, chip.keep_alive) == (5, 4, True, 0.1)
    assert (chip.clearance_ns, chip.thresholds_ns, chip.input_high_volts) == (20, (500,), 2.5)
    assert chip.header == Header(layout=("0xa5", "00001111", "complement:1", "complement"))
    assert chip.header.pack() == 0xA50FF0_5AF00F
    assert chip.trailer.pack(Gain(0, 1, 2, True, white=3, white2=None)) == 0b11_00_01_10_1_0000001
    assert chip.gains.milliamps == (2, 4, 6, 8)

    shown = json.loads(run("chips", "mine", "--rig", tmp_path / "rig.toml", "--json").stdout)
    keys = {"header", "idles_high", "keep_alive", "clearance_ns", "thresholds_ns", "input_high_volts"}
    assert set(shown) >= keys | {"revision_of"}
