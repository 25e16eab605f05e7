"""`sim --flash`, and what else must allow for a board that starts with saved settings."""

import asyncio
from dataclasses import replace

import aiohttp
import numpy as np
import pytest

from pixelwire.cli.flash_target import FlashTarget
from pixelwire.sim.flash import flash_file
from pixelwire.sim.web import LiveView
from pixelwire.spec import Rig
from pixelwire.spec.errors import LinkError
from support.boards import Bench, served
from support.cli import refusal, run, running_sim

pytestmark = pytest.mark.slow

FLASHED, SAVED = Rig.uniform("in-pi42", 60, with_=("flash",)), Rig.uniform("in-pi42", 7)


@pytest.fixture
def saved(tmp_path):
    with flash_file(path := tmp_path / "flash.bin", 16 << 20) as memory:
        Bench(FLASHED, flash=memory).link.connect().save(SAVED)
    return path


@pytest.mark.long
def test_the_recording_is_of_the_saved_rig_unless_the_button_is_held(saved, tmp_path):
    for options, pixels in (((), 7), (("--hold-button",), 60)):
        with running_sim("--flash", saved, "--record", tmp_path / "out.npy", *options) as sim:
            assert run("info", "--port", sim.port).returncode == 0
        assert np.load(tmp_path / "out.npy").shape[1:] == (pixels, 3)
        assert not (tmp_path / "out-2.npy").exists()


def test_a_rig_that_cannot_have_the_flash_makes_no_file(tmp_path):
    assert "USB SPI" in refusal("sim", "--flash", tmp_path / "flash.bin", "--link", "spi")
    assert not list(tmp_path.iterdir())


def test_the_live_view_follows_the_saved_rig_and_presses_the_button(saved):
    async def visit(url):
        async with aiohttp.ClientSession(url) as session, session.ws_connect("/live") as page:
            assert (await session.post("/press", headers={"Origin": "null"})).status == 403
            assert bench.board.button.settled
            assert (await session.post("/press")).status == 204
            return (await page.receive_json(timeout=30))["scene"]

    with (
        flash_file(saved, 0) as memory,
        LiveView((bench := Bench(FLASHED, flash=memory)).board, port=0) as view,
    ):
        bench.link.drain()
        scene = asyncio.run(visit(view.url))
    assert (len(scene["positions"]), scene["button"], bench.board.button.settled) == (7, True, False)


def test_flashing_the_same_rig_again_says_that_its_saved_settings_stay(saved, capsys):
    with flash_file(saved, 0) as memory, served(FLASHED, flash=memory) as board:
        FlashTarget(FLASHED.board, board.port).confirm(FLASHED)
        assert "configure --forget" in capsys.readouterr().err
        with pytest.raises(LinkError, match="not with the rig just flashed"):
            FlashTarget(FLASHED.board, board.port).confirm(replace(FLASHED, name="another"))
