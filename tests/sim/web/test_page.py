"""The page in headless Chromium, over the simulated gateware."""

import io
import re
from contextlib import contextmanager, suppress
from dataclasses import replace
from types import SimpleNamespace
from urllib.parse import urlsplit

import numpy as np
import pytest
import serial
from PIL import Image
from playwright.sync_api import expect

from pixelwire.host import connect
from pixelwire.sim.board import PortServer, VirtualBoard
from pixelwire.sim.trace import Trace
from pixelwire.sim.web import LiveView
from pixelwire.spec import Counters, Gain, Lane, Rig, find_chip, load_rig
from support.boards import served
from support.bridges import bridge_command, eventually, send
from support.browser import chromium
from support.lighting import ddp, noise
from support.serial_senders import adalight, awa, tpm2

pytestmark = [pytest.mark.slow, pytest.mark.long]
expect.set_options(timeout=30_000)

MATRIX = Rig.uniform("in-pi42", 64, lanes=4)
STRIP = Rig.uniform("in-pi42", 60)
DEEP = Rig.uniform("in-pi20f", 4)
SQUARE = Rig.uniform("in-pi42", 8, lanes=2, layout="4x4,serpentine")
PHONE, LAPTOP = {"width": 360, "height": 640}, {"width": 1366, "height": 650}
RED, GREEN, WHITE = "rgb(255, 107, 122)", "rgb(79, 227, 176)", "rgb(232, 235, 242)"


@pytest.fixture(scope="module")
def browser():
    with chromium() as browser:
        yield browser


@pytest.fixture
def page(browser):
    with browser.new_page(viewport={"width": 1100, "height": 760}, has_touch=True) as page:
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


def pulses(data, start_ns, t1h):
    bits = np.unpackbits(np.frombuffer(data, np.uint8))
    rises = start_ns + 1300 * np.arange(len(bits))
    return np.stack([rises, rises + np.where(bits, t1h, 300)], axis=1).ravel() * 1000


def stand_in(rig):
    """A board that the test plays itself."""
    return SimpleNamespace(rig=rig, frame_listeners=[], pin_listeners=[], counters=Counters())


@contextmanager
def showing(page, rig, t1h=700):
    """A stand-in that has sent two frames on every lane, with ones that last `t1h` nanoseconds."""
    board, data = stand_in(rig), b"\x0f" * rig.lanes[0].bytes
    pin = Trace.toggling(np.concatenate([pulses(data, start, t1h) for start in (10**6, 10**7)]))
    with LiveView(board, port=0) as view:
        board.pin_listeners[0](2 * 10**10, [pin] * len(rig.lanes))
        page.goto(view.url)
        expect(page.locator("#verdict")).not_to_be_empty()
        yield board


def middle(locator):
    box = locator.bounding_box()
    return pytest.approx((box["x"] + box["width"] / 2, box["y"] + box["height"] / 2), abs=3)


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

    def place(self, *cell):
        return tuple(self.first + self.pitch * np.array(cell) + [self.box["x"], self.box["y"]])

    def point_at(self, *cell):
        self.page.mouse.click(*self.place(*cell))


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


def test_each_supply_has_its_current_beside_its_budget(page):
    lanes = tuple(replace(lane, supply="<b>left" * (n < 2)) for n, lane in enumerate(MATRIX.lanes))
    rig = replace(MATRIX, lanes=lanes, supplies={"<b>left": 900}, without=("colour",))
    with watching(page, rig) as board, connect(board.port) as device:
        device.show(np.uint8([[255, 0, 0]] + [[0, 0, 0]] * 255))
        expect(page.locator("#supplies")).to_have_text("<b>left: 140 mA of 900 mA")  # 128 mA are idle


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
    board = stand_in(rig)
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
    board = stand_in(rig)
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


def test_a_joined_lane_shows_its_own_bits_and_a_verdict(page):
    chip = find_chip("ws2811")
    rig = replace(STRIP, lanes=(Lane(chip, 50, order="RGB"), Lane(chip, 30, order="GRB", joined=True)))
    frame = np.zeros(rig.shape, np.uint8)
    frame[[0, 50, 79]] = [[1, 2, 3], [4, 5, 6], [7, 8, 9]]
    with watching(page, rig) as board, connect(board.port) as device:
        device.show(frame)
        for lane, pixel, sent in [(0, 0, "R 1, G 2, B 3"), (1, 0, "G 5, R 4, B 6"), (1, 29, "G 8, R 7, B 9")]:
            page.get_by_label("Lane", exact=True).select_option(str(lane))
            page.get_by_role("spinbutton").fill(str(pixel))
            expect(page.locator("#wave")).to_have_accessible_name(f"The waveform of {sent}")
            expect(page.locator("#judged")).to_have_text(f"Lane {lane} · ws2811 on P1A1")
            expect(page.locator("#verdict")).to_have_text("pass")


def test_the_link_counts_frames_that_get_no_reply(page):
    rig = Rig.uniform("ws2812b", 4, lanes=2, accept=("adalight", "tpm2"), baud=2_000_000, dither=False)
    with watching(page, rig) as board, serial.Serial(board.port, rig.baud) as port:
        for count, sender in enumerate((adalight, awa, tpm2), 1):
            port.write(sender(noise(24, count)))
            expect(page.locator("#frames_shown")).to_have_text(str(count))


@pytest.mark.xdist_group("ethernet")
def test_the_link_counts_ddp_sent_straight_to_the_board(page):
    board = VirtualBoard(Rig.uniform("in-pi42", 8, board="ulx3s-85f", link="ethernet", dither=False))
    with LiveView(board, port=0) as view, PortServer(board) as server:
        page.goto(view.url)
        for count in (1, 2):
            send(urlsplit(server.listening[0]).port, ddp(noise(24, count)))
            expect(page.locator("#frames_shown")).to_have_text(str(count))


def test_a_files_layout_outlasts_configure(page, tmp_path):
    (tmp_path / "corners.csv").write_text("x,y,z\n0,0,0\n1,0,0\n1,0,1\n0,0,1\n")
    text = 'chip = "in-pi42"\npixels = 4\nlayout = "corners.csv"\naxes = "x,-z"\n'
    (file := tmp_path / "rig.toml").write_text(text)
    with watching(page, load_rig(file)) as board, connect(board.port) as device:
        file.write_text(f'{text}name = "Again"')
        device.configure(load_rig(file))
        expect(page.locator("#name")).to_have_text("Again")
        page.locator("#stage").press("ArrowUp")
        expect(page.get_by_role("tooltip")).to_contain_text("LED 3")


def test_a_failing_verdict_is_red_and_marks_the_row_at_fault(page):
    with showing(page, SQUARE, t1h=1040):
        expect(page.locator("#verdict")).to_have_text("fail")
        expect(page.locator("#verdict")).to_have_css("color", RED)
        expect(page.locator(".measure.fail")).to_have_text(re.compile(r"T1H.*1040 ns.*620 to 1000 ns", re.S))
        for row, colour in [(0, GREEN), (1, RED)]:
            expect(page.locator(".needle").nth(row)).to_have_css("background-color", colour)
        needle, window = page.evaluate(
            "['.fail .needle', '.fail .window'].map(s => document.querySelector(s).getBoundingClientRect())"
        )
        assert needle["right"] > window["right"] + 2


def test_an_error_count_turns_red_as_it_rises(page):
    with watching(page, STRIP) as board, serial.Serial(board.port, STRIP.baud) as port:
        errors = page.locator("#crc_errors")
        expect(errors).to_have_text("0")
        expect(errors).to_have_css("color", WHITE)
        for count in ("1", "2"):
            port.write(b"\0not a packet\0")
            expect(errors).to_have_text(count)
            expect(errors).to_have_css("color", RED)
        expect(page.locator("#overruns")).to_have_css("color", WHITE)


def test_a_tapped_led_keeps_its_mark_and_values(page):
    page.set_viewport_size(PHONE)
    with showing(page, SQUARE):
        place = Grid(page, 4, 4).place(1, 3)
        page.touchscreen.tap(*place)
        expect(page.locator("#probe")).to_contain_text("LED 6")
        expect(page.locator("#judged")).to_have_text("Lane 1 · in-pi42 on P1A2")
        expect(page.get_by_role("tooltip")).to_have_text("Lane 1, LED 6 R 0 G 0 B 0")
        assert middle(page.locator("#chosen")) == place
        page.set_viewport_size(LAPTOP)
        expect(page.locator("#chosen")).to_be_visible()
        page.locator("#stage").tap(position={"x": 9, "y": 9})
        expect(page.locator("#chosen")).to_be_hidden()


def test_the_keyboard_chooses_any_led(page):
    with showing(page, SQUARE):
        grid, tip = Grid(page, 4, 4), page.get_by_role("tooltip")
        page.keyboard.press("Tab")
        steps = {"Left": "0, LED 0", "Down": "0, LED 7", "Right": "0, LED 6", "Up": "0, LED 1"}
        for arrow, led in steps.items():
            page.keyboard.press(f"Arrow{arrow}")
            expect(tip).to_contain_text(f"Lane {led}")
        page.keyboard.press("Escape")
        expect(tip).to_be_hidden()
        for key in ("Tab", "ArrowDown", "Tab", "5", "9"):  # there is no LED 59
            page.keyboard.press(key)
        expect(tip).to_contain_text("Lane 1, LED 5")
        expect(page.locator("#probe")).to_contain_text("LED 5.")
        assert middle(page.locator("#chosen")) == grid.place(2, 3)


@pytest.mark.parametrize("screen", [PHONE, LAPTOP], ids=["phone", "laptop"])
def test_nothing_is_cut_off(page, screen):
    page.set_viewport_size(screen)
    name = "Gutter above the garage, from the porch to the far corner"
    with showing(page, replace(SQUARE, lanes=tuple(replace(lane, name=name) for lane in SQUARE.lanes))):
        assert page.evaluate("document.documentElement.scrollWidth") == screen["width"]
        assert page.locator("#lane").evaluate(
            """menu => {
                const context = new OffscreenCanvas(1, 1).getContext("2d");
                context.font = getComputedStyle(menu).font;
                const lines = Math.floor(menu.clientHeight / (1.2 * parseFloat(context.font)));
                return context.measureText(menu.selectedOptions[0].text).width < lines * menu.clientWidth;
            }"""
        )
        if screen is LAPTOP:
            for part in (page.locator(".measure", has_text="reset"), page.locator("#wave")):
                expect(part).to_be_in_viewport(ratio=1)


def test_a_failure_takes_the_verdict_away_and_says_so_wherever_the_page_is_scrolled(page):
    page.set_viewport_size(PHONE)
    with suppress(ZeroDivisionError), showing(page, SQUARE):
        page.evaluate("scrollTo(0, document.body.scrollHeight)")
        expect(page.locator("h1")).not_to_be_in_viewport()
        raise ZeroDivisionError
    expect(page.locator("#connection")).to_contain_text("Connection lost")
    expect(page.locator("#connection")).to_be_in_viewport(ratio=1)
    expect(page.locator("#verdict")).to_be_empty()


def test_only_a_board_with_a_button_offers_one_to_press(page):
    with showing(page, STRIP):
        expect(page.locator("#press")).to_be_hidden()
    board, presses = stand_in(STRIP), []
    board.button = SimpleNamespace(press=lambda: presses.append(1))
    with LiveView(board, port=0) as view:
        page.goto(view.url)
        with page.expect_response("**/press"):
            page.click("#press")
    assert presses == [1]


def test_it_says_when_the_simulation_has_stopped_and_finds_the_next_run(page):
    with showing(page, STRIP):
        expect(page.locator("#rig")).to_contain_text("60 × in-pi42")
    for _ in range(2):  # so that one look for the next run has failed
        page.wait_for_event("websocket")
    assert page.locator("#connection").inner_text() == "The simulation has stopped."
    expect(page.locator("#verdict")).to_be_empty()
    with LiveView(stand_in(DEEP), port=urlsplit(page.url).port):
        expect(page.locator("#connection")).to_have_text("Live")
        expect(page.locator("#rig")).to_contain_text("4 × in-pi20f")
