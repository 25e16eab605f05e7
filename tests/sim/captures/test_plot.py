from xml.etree import ElementTree

import numpy as np
import pytest
from PIL import Image

from pixelwire.sim.captures.plot import canvas, plot_reports
from support.captures import judge, pulses

RED, WINDOW = "#d6303c", "#cfecdb"


def test_a_failing_bar_stands_outside_its_window(tmp_path):
    name = "<b>&\1"
    plot_reports([judge(pulses(b"\x0f" * 3, t0h=450), name=name)], tmp_path / "a.svg")
    svg = ElementTree.parse(tmp_path / "a.svg").getroot()
    window = next(shape for shape in svg if shape.get("fill") == WINDOW)
    [bar] = [shape for shape in svg if shape.get("fill") == RED and shape.get("rx") == "0"]
    left, width = float(window.get("x")), float(window.get("width"))
    centre = float(bar.get("x")) + float(bar.get("width")) / 2
    assert 220 + (centre - left) / width * (380 - 220) == pytest.approx(450, abs=1)
    assert "<b>& against ws2812b" in [shape.text for shape in svg]


@pytest.mark.parametrize("system_font", [True, False])
def test_png(tmp_path, monkeypatch, system_font):
    if not system_font:
        monkeypatch.setattr(canvas, "_system_font", lambda *_: None)
    plot_reports([judge(pulses(bytes(3)), rate=5e6)], tmp_path / "a.PNG")
    pixels = np.asarray(Image.open(tmp_path / "a.PNG"))[::4, ::4]
    assert (pixels == list(bytes.fromhex(WINDOW[1:]))).all(axis=2).mean() > 0.1
