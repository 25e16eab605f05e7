import numpy as np
import pytest
from PIL import Image

from support.cli import run
from support.walkthroughs import following

pytestmark = pytest.mark.long

RED, GREEN, BLUE = np.eye(3, dtype=np.uint8) * 255


def as_seen(frame):
    """The panel's rows, of which every other one is wired from right to left."""
    rows = frame.reshape(16, 16, 3).copy()
    rows[1::2] = rows[1::2, ::-1]
    return rows


@pytest.mark.slow
def test_a_gif_on_a_matrix(tmp_path):
    pictures = np.zeros((2, 16, 16, 3), np.uint8)
    pictures[0, 1, :5], pictures[1, 2:9, 13], pictures[1, 15, 0] = RED, GREEN, BLUE
    first, second = (Image.fromarray(picture.repeat(4, 0).repeat(4, 1)) for picture in pictures)
    first.save(tmp_path / "heart.gif", save_all=True, append_images=[second], duration=100)

    with following("matrix.md", tmp_path) as page:
        page.start("flash")
        page.start("sim")
        page.printed("web: http://127.0.0.1:")

        page.run("play axes", "--frames", 1)
        axes = as_seen(page.shows(np.any))
        assert [axes[y, x].argmax() for y, x in [(0, 0), (0, 15), (15, 0)]] == [2, 0, 1]

        page.run("play heart.gif", "--frames", 3, "--fps", "max")
        page.shows(lambda frame: np.array_equal(as_seen(frame), pictures[0]))
        assert np.array_equal([as_seen(frame) for frame in page.frames[-3:]], pictures[[0, 1, 0]])

        Image.new("RGB", (16, 16), "white").save(tmp_path / "white.png")
        assert run("play", tmp_path / "white.png", "--port", page.port).returncode == 0
        white = page.shows(np.all)
        assert 1900 < white.sum() / 255 * 20 + 256 <= 2000  # 20 mA a channel, and 1 mA idle
