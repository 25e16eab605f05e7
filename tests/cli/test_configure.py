"""`configure`, `off`, `info` and `play --on-board`, run as a user runs them, against a virtual board."""

import json
import re
from dataclasses import replace

import numpy as np
import pytest

from pixelwire.host import connect
from pixelwire.spec import Rig, load_rig
from pixelwire.spec.settings.image import table_image
from support.boards import STRIP, served
from support.cli import refusal, succeed
from support.hurried import with_period

pytestmark = pytest.mark.slow


@pytest.fixture
def board(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    with served(STRIP) as board:
        monkeypatch.setenv("PIXELWIRE_PORT", board.port)
        yield board


def test_a_rig_file_is_loaded_and_info_says_that_it_is_not_the_flashed_one(board, tmp_path):
    assert "differs" not in succeed("info").stdout
    lanes = '[[lane]]\npixels = 3\nmax_current = "90mA"\n[[lane]]\npixels = 2\n'
    (tmp_path / "porch.toml").write_text(f'chip = "ws2812b"\nmax_current = "0.2A"\ngamma = 2.2\n{lanes}')
    result = succeed("configure", "porch.toml")
    assert "5 LEDs on 2 lanes" in result.stdout and "until the board loses power" in result.stderr
    assert [(lane.chip.name, lane.pixels) for lane in board.board.rig.lanes] == [
        ("ws2812b", 3),
        ("ws2812b", 2),
    ]
    shown = succeed("info").stdout
    for fact in ("differs from the flashed rig", "200 mA, kept by the board", "budget 90 mA", "gamma 2.2"):
        assert fact in shown

    succeed("configure", "--pixels", 60, "--max-current", "none")
    assert not json.loads(succeed("info", "--json").stdout)["differs_from_flashed"]


PORCH = """
name = "Porch"
chip = "ws2812b"
max_current = "0.2A"
max_gain = 7
no_dither = true
[[lane]]
pixels = 3
max_current = "90mA"
reverse = true
[[lane]]
pixels = 1
pin = "P1B1"
"""


@pytest.fixture
def porch(board, tmp_path):
    (tmp_path / "porch.toml").write_text(PORCH)
    with connect(board.port) as device:
        device.configure("porch.toml")
    return load_rig("porch.toml")


def test_options_that_describe_no_lanes_change_only_what_they_name(board, porch):
    assert "4 LEDs on 2 lanes" in succeed("configure", "--brightness", "20%").stdout
    assert board.board.rig == replace(porch, brightness=0.2)
    assert re.search(r"Highest gain: +7", succeed("info").stdout)
    result = succeed("configure", "--dither", "--layout", "2x2", "--order", "BGR", "--max-current", "None")
    lanes = tuple(replace(lane, order="BGR") for lane in porch.lanes)
    changed = {"brightness": 0.2, "dither": True, "layout": "2x2", "max_current_ma": None}
    assert board.board.rig == replace(porch, lanes=lanes, **changed)
    assert "gone" not in result.stderr


def test_options_that_describe_lanes_keep_the_boards_limits(board, porch):
    assert "--max-current none" in " ".join(refusal("configure", "--pixels", 100).split())
    succeed("configure", "--pixels", 5, "--lanes", 2)
    rig = board.board.rig
    assert (rig.max_current_ma, rig.max_gain) == (200, 7)
    assert [(lane.pixels, lane.max_current_ma) for lane in rig.lanes] == [(5, 90), (5, None)]


def test_options_override_a_file_and_a_file_that_drops_limits_gets_warnings(board, porch, tmp_path):
    (tmp_path / "bare.toml").write_text('chip = "ws2812b"\npixels = 2\nbrightness = 1\n')
    warnings = " ".join(succeed("configure", "bare.toml", "--brightness", "50%").stderr.split())
    assert board.board.rig == Rig.uniform("ws2812b", 2, brightness=0.5)
    for gone in ("budget of 200 mA is gone", "limit of 7 is gone", "max_current for P1A1"):
        assert gone in warnings


SUPPLIED = """
chip = "in-pi42"
pixels = 3
supplies = { left = "90mA", right = "80mA" }
lane = [{ supply = "left", brightness = "50%" }, { supply = "right" }]
"""


@pytest.mark.long
def test_supplies_are_shown_and_kept_and_never_dropped_in_silence(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for name, text in {
        "two": SUPPLIED,
        "joined": SUPPLIED.replace('"right" }', '"right", joined = true }'),
        "one": SUPPLIED.replace('supply = "right"', ""),
    }.items():
        (tmp_path / f"{name}.toml").write_text(text)
    with served(load_rig("two.toml")) as board:
        monkeypatch.setenv("PIXELWIRE_PORT", board.port)
        shown = " ".join(succeed("info").stdout.split())
        for fact in ("left 90 mA, right 80 mA, kept by the board", "brightness 50%", "supply right"):
            assert fact in shown
        warnings = succeed("play", "solid:ffffff", "--raw", "--frames", 1).stderr
        assert "supplies" in warnings and "brightness" in warnings

        succeed("configure", "--pixels", 4, "--lanes", 3)
        assert [lane.supply for lane in board.board.rig.lanes] == ["left", "right", ""]
        assert "idle current" in " ".join(refusal("configure", "--pixels", 100).split())
        assert "no supply for P1A2" in " ".join(succeed("configure", "one.toml").stderr.split())
        assert "gone" not in succeed("configure", "joined.toml").stderr
        assert "same supply" in " ".join(refusal("configure", "--pixels", 4).split())
        succeed("configure", "--pixels", 4, "--max-current", "none")
        assert not board.board.rig.has_budget


def test_the_board_colours_plain_frames_and_off_ends_them(board):
    succeed("configure", "--pixels", 2, "--gamma", 2, "--white-balance", "1,1,0.5", "--no-dither")
    np.save("frame.npy", np.uint8([[[255, 102, 204], [0, 51, 0]]]))
    succeed("play", "frame.npy", "--on-board")
    assert board.frames[-1].values.tolist() == [[255, 41, 82], [0, 10, 0]]
    succeed("off")
    assert not board.frames[-1].values.any()


def test_a_picture_that_expects_gamma_gets_a_warning_from_a_board_without_it(board):
    assert "--gamma srgb" in succeed("play", "solid:808080", "--on-board", "--frames", 1).stderr
    assert board.frames[-1].values.tolist() == [[128] * 3] * 60


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["configure"], "Give a rig file"),
        (["configure", "nowhere.toml"], "nowhere.toml"),
        (["configure", "--link", "spi"], "link SPI, not UART"),
        (["configure", "--board", "ulx3s-25f"], "board ulx3s-25f, not icebreaker"),
        (["configure", "--layout", "16x16"], "256"),
        (["configure", "--pixels", 5, "--layout", "16x16"], "256"),
        (["configure", "--brightness", "150%"], "--brightness takes 0 to 1"),
        (["play", "rainbow", "--on-board", "--brightness", "10%"], "--brightness would be ignored"),
    ],
)
def test_what_is_refused_leaves_the_board_as_it_was(board, arguments, message):
    assert message in " ".join(refusal(*arguments).split())
    assert board.board.rig == STRIP
    assert not any(frame.values.any() for frame in board.frames)


def test_standby_is_refused_for_leds_that_have_none(board):
    assert "(in-pi42) have no standby mode" in refusal("off", "--standby")


def test_info_shows_a_frame_that_was_really_late(board, monkeypatch):
    def with_short_bits(rig, shape, **options):
        image = table_image(rig, shape, **options)
        return image | {"table": with_period(image["table"], shape, 4)}

    assert json.loads(succeed("info", "--json").stdout)["counters"]["late_frames"] == 0
    monkeypatch.setattr("pixelwire.host.link.session.table_image", with_short_bits)
    with connect(board.port) as device:
        device.configure(Rig.uniform("in-pi42", 2, lanes=16))
        before = device.counters().late_frames
        device.off()
    assert json.loads(succeed("info", "--json").stdout)["counters"]["late_frames"] == before + 1
    assert re.search(rf"Late frames:? +{before + 1}\b", succeed("info").stdout)
