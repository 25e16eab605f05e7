"""Saving and storing, as a user runs them. Starting `sim` again is a power cycle."""

import json
import time
from contextlib import contextmanager
from itertools import groupby

import numpy as np
import pytest

from pixelwire.sim.flash import PARTS, FlashMemory
from pixelwire.spec import Rig
from support.boards import STRIP, served
from support.cli import refusal, running_sim, succeed

pytestmark = pytest.mark.slow

KEEPING = Rig.uniform("in-pi42", 60, with_=("flash",))


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture
def powered(monkeypatch):
    @contextmanager
    def powered(*options):
        with running_sim("--flash", "flash.bin", *options) as sim:
            monkeypatch.setenv("PIXELWIRE_PORT", sim.port)
            yield sim

    return powered


def info():
    return json.loads(succeed("info", "--json").stdout)


def until(condition):
    deadline = time.monotonic() + 60
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.02)


@pytest.mark.long
def test_a_saved_rig_outlasts_the_power_until_it_is_forgotten(powered):
    rig = ("--with", "flash", "--pixels", 60)
    with powered(*rig):
        assert "--save keeps it" in succeed("configure", "--pixels", 7).stderr
        assert info()["rig_from"] == "configured"
        assert "starts with this rig" in succeed("configure", "--save").stdout
    with powered(*rig, "--hold-button"):
        assert "ignored, since the button was held" in succeed("info").stdout
    with powered(*rig):
        said = info()
        assert (said["pixels"], said["rig_from"], said["flash"]["rig_lasts"]) == (7, "saved", True)
        assert "from the next power-up" in succeed("configure", "--forget").stdout
    with powered(*rig):
        said = info()
        assert (said["pixels"], said["rig_from"], said["flash"]["starts_with"]) == (60, "flashed", "flashed")


@pytest.mark.long
def test_a_stored_show_is_what_play_shows_and_off_stops_it(monkeypatch):
    np.save("three.npy", np.random.default_rng(0).integers(0, 256, (3, 60, 3), np.uint8))
    options = ("three.npy", "--fps", 200, "--brightness", "40%", "--no-dither")
    memory = FlashMemory(PARTS["W25Q32JV"])
    with served(KEEPING, flash=memory) as board:
        monkeypatch.setenv("PIXELWIRE_PORT", board.port)
        succeed("play", *options[:2], "max", *options[3:])
        played = [frame.values.tolist() for frame in board.frames[1:]]
        stored = json.loads(succeed("store", *options, "--json").stdout)
        assert (stored["seconds"], stored["room"]) == (0.015, (4 << 20) - 0x140000)
    with served(KEEPING, flash=memory) as board:
        monkeypatch.setenv("PIXELWIRE_PORT", board.port)

        def changes():
            return [values for values, _ in groupby(frame.values.tolist() for frame in board.frames[1:])]

        until(lambda: len(changes()) > 3)
        assert len(played) == 3 and changes()[:4] == [*played, played[0]]
        assert info()["flash"]["show"] == "playing"
        succeed("off")
        assert info()["flash"]["show"] == "stopped"
        assert not board.frames[-1].values.any()
        assert "will not play" in succeed("configure", "--pixels", 5).stderr
        assert "made for other lanes" in succeed("info").stdout
        assert "configure --save" in succeed("store", "solid:red").stderr
        succeed("store", "--erase")
        assert info()["flash"]["show"] == "none"


@pytest.mark.long
def test_the_network_saves_an_address_and_stores_only_with_remote_save(powered):
    rig = ("--board", "ulx3s-85f", "--link", "ethernet", "--ip", "10.0.0.7/24", "--pixels", 8, "--no-dither")
    with powered(*rig, "--remote-save"):
        succeed("store", "solid:red")
        assert "Add --save" in " ".join(refusal("configure", "--ip", "10.0.0.9/24").split())
        moved = succeed("configure", "--ip", "10.0.0.9/24", "--save")
        assert "udp://10.0.0.9" in moved.stderr and "will not play" not in moved.stderr
    with powered(*rig, "--remote-save"):
        said = info()
        assert (said["rig"]["ip"], said["flash"]["show"]) == ("10.0.0.9/24", "playing")
    with powered(*rig):
        assert info()["flash"]["ignored"] == "other rig"
        for command in (["store", "--erase"], ["configure", "--save"]):
            assert "lacks remote_save" in refusal(*command)
        succeed("off")
        assert info()["flash"]["show"] == "stopped"


def test_a_board_without_the_flash_says_so_and_is_not_changed(monkeypatch):
    with served(STRIP) as board:
        monkeypatch.setenv("PIXELWIRE_PORT", board.port)
        for command in (["configure", "--pixels", 5, "--save"], ["store", "solid:red"]):
            assert "--with flash" in refusal(*command)
        assert board.board.rig == STRIP
        assert (info()["rig_from"], info()["flash"]) == ("flashed", None)


@pytest.fixture
def rig_file(tmp_path):
    (tmp_path / "rig.toml").write_text(
        'board = "tinyfpga-bx"\nlink = "spi"\nchip = "ws2812b"\npixels = 300\n'
    )
    return ("--dry-run", "--rig", "rig.toml")


def test_a_dry_run_measures_a_list_with_no_board(rig_file):
    said = json.loads(succeed("store", "solid:red", "solid:blue", "--each", "2s", *rig_file, "--json").stdout)
    assert (said["seconds"], said["frames"]) == (4, 2) and said["bytes"] < 900 < said["room"]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["plasma", "--duration", "1000s"], "hold its first"),
        (["rainbow"], "Give --duration"),
        ([], "Give a source"),
        (["solid:red", "--on-board", "--gamma", 2], "would be ignored"),
    ],
)
def test_what_cannot_be_stored_is_refused(rig_file, arguments, message):
    assert message in refusal("store", *arguments, *rig_file)
