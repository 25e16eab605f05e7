import re
import socket
from itertools import cycle

import numpy as np
import pytest

from support.cli import refusal, run
from support.lighting import ddp_frame
from support.walkthroughs import following


@pytest.mark.slow
@pytest.mark.long
def test_an_xlights_display_on_a_colorlight_card(tmp_path):
    with following("xlights.md", tmp_path) as page, socket.socket(type=socket.SOCK_DGRAM) as xlights:
        page.start("flash")
        page.start("sim")
        xlights.connect(("127.0.0.1", int(page.printed(r"listening: ddp://127.0.0.1:(\d+)")[1])))
        page.printed("web: http://127.0.0.1:")

        page.skip("discover")  # which would broadcast
        assert "colorlight-5a-75b" in run("discover", page.port, "--wait", "5s").stdout
        info = page.run("info").stdout
        assert re.search(r"Channels: +1,500\n", info)
        assert re.findall(r"(\d+) +(?:tree|roof)", info) == ["1", "151", "301", "451", "601"]
        page.run("play rainbow", "--frames", 1)
        page.shows(lambda frame: frame.any(axis=1).all())

        numbers = cycle(range(1, 16))

        def send(picture):
            for packet in ddp_frame(picture.tobytes(), kind=0, sequences=numbers):
                xlights.send(packet)

        picture = np.zeros((500, 3), np.uint8)
        picture[:200, 1], picture[200::7, 0] = np.arange(200), 255
        send(picture)
        page.shows(lambda frame: np.array_equal(frame, picture))

        send(np.full_like(picture, 255))
        white = page.shows(np.all)
        assert 9500 < white.sum() / 255 * 20 + 500 <= 10_000  # 20 mA a channel, and 1 mA idle

        assert "4, of which 4 used" in run("info", "--port", page.port).stdout
        assert "remote_settings" in refusal("configure", tmp_path / "display.toml", "--port", page.port)
        assert run("off", "--port", page.port).returncode == 0
        page.shows(lambda frame: not frame.any())
