from itertools import combinations
from xml.etree import ElementTree

import numpy as np
import pytest
from PIL import Image, ImageFont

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


def drawn(monkeypatch, report):
    saved = []
    monkeypatch.setattr(canvas.Canvas, "save", lambda self, path: saved.append(self))
    plot_reports([report], None)
    return saved[0].labels


def test_a_failing_panel_has_its_counts(monkeypatch):
    widths = pulses("1" * 30, t1h=792) + pulses("1" * 18, t1h=833)
    labels = drawn(monkeypatch, judge(widths))
    assert {"fail: 46 of 46", "17", "29"} <= {label.text for label in labels if label.colour == RED}


@pytest.mark.parametrize("rate", [None, 5e6, 24e6, 100e6])
@pytest.mark.parametrize("jitter", [0, 60, 250])
def test_no_two_labels_collide(monkeypatch, rate, jitter):
    random = np.random.default_rng(0)
    widths = np.array(pulses(random.bytes(900), 310, 810, 1240, reset=985_800) * 3, float)
    widths += random.uniform(-jitter, jitter, widths.shape)
    widths[[100, -1], 1] = 7000, 141_700_000

    def outline(label):
        font = canvas._system_font(label.size, label.bold) or ImageFont.load_default(label.size)
        width = font.getlength(label.text)
        left = label.x - width * {"start": 0, "middle": 0.5, "end": 1}[label.anchor]
        return left, left + width, label.baseline - label.size, label.baseline, label.text

    for a, b in combinations(map(outline, drawn(monkeypatch, judge(widths, rate=rate))), 2):
        assert a[1] + 2 <= b[0] or b[1] + 2 <= a[0] or a[3] <= b[2] or b[3] <= a[2], (a, b)
