"""The page in headless Chromium, over the simulated gateware."""

import io
from contextlib import contextmanager
from dataclasses import replace
from types import SimpleNamespace
from urllib.parse import urlsplit

import numpy as np
import pytest
from PIL import Image
from playwright.sync_api import expect

from pixelwire.host import connect
from pixelwire.sim.web import LiveView
from pixelwire.spec import Counters, Gain, Rig
from support.boards import served
from support.bridges import bridge_command, eventually, send
from support.browser import chromium
from support.lighting import ddp

pytestmark = pytest.mark.slow
expect.set_options(timeout=30_000)

MATRIX = Rig.uniform("in-pi42", 64, lanes=4)
STRIP = Rig.uniform("in-pi42", 60)
DEEP = Rig.uniform("in-pi20f", 4)


@pytest.fixture(scope="module")
def browser():
    with chromium() as browser:
        yield browser


@pytest.fixture
def page(browser):
    with browser.new_page(viewport={"width": 1100, "height": 760}) as page:
        errors, requests = [], []
        page.on("pageerror", lambda error: errors.append(error))
        page.on("request", lambda request: requests.append(request.url))
        yield page
    assert errors == []
    assert {urlsplit(url).hostname for url in requests} == {"127.0.0.1"}


@contextmanager
def watching(page, rig, **options):
    with served(rig) as board, LiveView(board.board, port=0, **options) as view:
        page.goto(view.url)
        expect(page.locator("#connection")).to_have_text("Live")
        yield board


class Grid:
    """Finds the LEDs in a screenshot by their outline, and takes them to be evenly spaced."""

    def __init__(self, page, columns, rows):
        self.page, self.box = page, page.locator("#leds").bounding_box()
        ys, xs = np.nonzero(self.picture()[20:-20, 20:-20].max(axis=2) > 12)
        self.pitch = (xs.max() - xs.min()) / (columns - 0.4)
        middle = np.array([xs.min() + xs.max(), ys.min() + ys.max()]) / 2 + 20
        self.first = middle - self.pitch * np.array([columns - 1, rows - 1]) / 2

    def picture(self):
        return np.asarray(Image.open(io.BytesIO(self.page.screenshot(clip=self.box))).convert("RGB"), int)

    def colours(self, *cells):
        """Each from near the LED's rim, away from its highlight."""
        picture = self.picture()
        places = [np.rint(self.first + self.pitch * np.array([x + 0.23, y])).astype(int) for x, y in cells]
        return np.array([picture[y, x] for x, y in places])

    def point_at(self, *cell):
        x, y = self.first + self.pitch * np.array(cell)
        self.page.mouse.click(self.box["x"] + x, self.box["y"] + y)


def test_a_frame_sent_by_ddp_appears_in_the_right_place_and_colour(page):
    frame = np.zeros((256, 3), np.uint8)
    frame[[0, 16, 70, 255]] = [[255, 0, 0], [0, 255, 0], [0, 0, 255], [255, 128, 0]]
    lit = {(0, 0): [255, 0, 0], (15, 1): [0, 255, 0], (6, 4): [0, 0, 255], (0, 15): [255, 188, 0]}
    with watching(page, MATRIX, layout="16x16,serpentine") as board:
        grid = Grid(page, 16, 16)
        with bridge_command("--port", board.port, "--blank-after", "never") as bridge:
            send(bridge.ports["ddp"], ddp(frame.tobytes()))
            eventually(lambda: abs(grid.colours(*lit) - list(lit.values())).max() < 20)
            assert grid.colours(*({*np.ndindex(16, 16)} - {*lit})).max() < 30

            grid.point_at(6, 4)
            expect(page.get_by_role("tooltip")).to_have_text("Lane 1, LED 6 R 0 G 0 B 255")
            expect(page.locator("#probe")).to_contain_text("LED 6")
            expect(page.locator("#lane")).to_have_value("1")
            expect(page.locator("#current")).to_have_text("310")  # 256 mA idle, and 4.5 channels of 12 mA
            expect(page.locator("#frames_shown")).to_have_text(str(board.board.counters.frames_shown))
            expect(page.locator("#verdict")).to_have_text("pass")
            expect(page.locator(".measure").first).to_contain_text("200 to 400 ns")


def test_gain_and_standby_are_applied(page):
    white = np.full(DEEP.shape, 65535, np.uint16)
    with watching(page, DEEP) as board, connect(board.port) as device:
        grid = Grid(page, 4, 1)
        device.show(white, gains={"in-pi20f": Gain(11, 5, 0)})
        # 2.4 and 0.4 mA against the recommended 4.9, in sRGB.
        eventually(lambda: abs(grid.colours((1, 0)) - [255, 186, 81]).max() < 12)
        grid.point_at(1, 0)
        expect(page.get_by_role("tooltip")).to_contain_text("B 65535 gain 11, 5, 0")
        device.show(white, gains={"in-pi20f": Gain(11, 5, 0, standby=True)})
        expect(page.get_by_role("tooltip")).to_contain_text("standby")
        assert grid.colours((0, 0)).max() < 30


def test_named_strips_are_drawn_apart_under_their_names(page):
    names = ["Porch", "<i>Gutter</i>", "Tree"]
    rig = Rig.uniform("in-pi42", 20, lanes=3)
    rig = replace(
        rig, lanes=tuple(replace(lane, name=name) for lane, name in zip(rig.lanes, names, strict=True))
    )
    board = SimpleNamespace(rig=rig, frame_listeners=[], pin_listeners=[], counters=Counters())
    with LiveView(board, port=0) as view:
        page.goto(view.url)
        expect(page.locator(".strip b")).to_have_text(names)
        strips, labels = (
            [each.bounding_box() for each in page.locator(s).all()] for s in (".strip", ".strip p")
        )
        for above, label in zip(strips[:-1], labels[1:], strict=True):
            assert above["y"] + above["height"] < label["y"]
        page.mouse.click(*(strips[2][side] + strips[2]["width"] / 40 for side in "xy"))
        expect(page.get_by_role("tooltip")).to_contain_text("Lane 2 (Tree), LED 0")
    with LiveView(board, port=0, layout="20x3") as view:
        page.goto(view.url)
        expect(page.locator("#connection")).to_have_text("Live")
        expect(page.locator(".strip")).to_have_count(0)


def test_text_from_the_rig_stays_text(page):
    text = "</script><img src=x onerror=alert(1)>&amp;"
    lane = replace(DEEP.lanes[0], name=text, chip=replace(DEEP.chips[0], name=text))
    rig = replace(DEEP, name=text, lanes=(lane,))
    board = SimpleNamespace(rig=rig, frame_listeners=[], pin_listeners=[], counters=Counters())
    with LiveView(board, port=0) as view:
        page.goto(view.url)
        expect(page.locator("#connection")).to_have_text("Live")
        Grid(page, 4, 1).point_at(0, 0)
        for place in ("#name", "#rig", "#lane", "#tip"):
            expect(page.locator(place)).to_contain_text(text)
        assert text in page.title() and page.locator("img").count() == 0


def test_a_frozen_browser_does_not_stall_the_board_and_then_catches_up(page):
    with watching(page, STRIP) as board, connect(board.port) as device:
        debugger = page.context.new_cdp_session(page)
        debugger.send("Debugger.enable")
        debugger.send("Debugger.pause")
        for level in range(100):
            device.show(np.full(STRIP.shape, level, np.uint8))
        device.flush()
        eventually(lambda: len(board.frames) == 101)
        debugger.send("Debugger.disable")
        expect(page.locator("#current")).to_have_text("898.6")  # 60 × (1 + 36 × 99 / 255)


def test_it_says_when_the_connection_is_lost_and_finds_the_next_run(page):
    with watching(page, STRIP):
        expect(page.locator("#rig")).to_contain_text("60 × in-pi42")
    expect(page.locator("#connection")).to_contain_text("Connection lost")
    with served(DEEP) as board, LiveView(board.board, port=urlsplit(page.url).port):
        expect(page.locator("#connection")).to_have_text("Live")
        expect(page.locator("#rig")).to_contain_text("4 × in-pi20f")
