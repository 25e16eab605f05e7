import numpy as np
import pytest
import serial
from ledfx_senders.encoders import encode_adalight

from support.serial_senders import awa
from support.walkthroughs import following

pytestmark = pytest.mark.long


@pytest.mark.slow
def test_a_screens_ambient_light_with_no_host_script(tmp_path):
    with following("ambient-light.md", tmp_path) as page:
        page.start("flash")
        page.start("sim")
        assert "adalight" in page.run("info").stdout
        page.run("play pixels", "--frames", 1)
        page.shows(np.any)

        sunset = np.zeros((100, 3), np.uint8)
        sunset[:32, 0], sunset[50:82, 2] = 255, np.arange(32)
        with serial.Serial(page.port, 2_000_000) as port:
            port.write(encode_adalight(sunset, "RGB"))
            page.shows(lambda frame: np.array_equal(frame, sunset))
            port.write(awa(b"\xff" * 300))
            white = page.shows(np.all)
        assert 2700 < white.sum() / 255 * 20 + 100 <= 3000  # 20 mA a channel, and 1 mA idle

        page.run("configure screen.toml")
        page.shows(lambda frame: not frame.any())
