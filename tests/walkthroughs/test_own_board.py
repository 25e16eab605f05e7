import numpy as np
import pytest

from support.cli import run
from support.walkthroughs import following

pytestmark = pytest.mark.long


@pytest.mark.slow
def test_in_pi20f_leds_on_a_board_from_a_schematic(tmp_path):
    with following("own-board.md", tmp_path) as page:
        assert "iCE40UP5K-SG48" in run(*page.skip("boards"), cwd=tmp_path).stdout
        page.start("flash")
        page.start("sim")
        page.printed("web: http://127.0.0.1:")
        for file in tmp_path.glob("*.toml"):
            file.unlink()

        info = page.run("info").stdout
        assert all(word in info for word in ("badge at 48 MHz", "FRONT", "BACK"))
        page.run("play solid:red", "--frames", 1)
        red = page.shows(np.any)
        assert red[:, 0].all()
        assert not red[:, 1:].any()
        page.run("play solid:white", "--frames", 1)
        white = page.shows(np.all)
        # The budget leaves just over 2 mA a colour, and the datasheet's next gain up gives 2.4.
        assert 380 < white.sum() / 65535 * 2.4 + 64 * 0.23 <= 400

        assert run("configure", "--pixels", 5, "--port", page.port).returncode == 0
        assert "badge at 48 MHz" in run("info", "--port", page.port).stdout
