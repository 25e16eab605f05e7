import signal
import subprocess
import urllib.request

import pytest

from support.cli import PIXELWIRE, run

pytestmark = pytest.mark.slow


def test_the_demo_shows_both_pictures_and_their_pulse_widths():
    result = run("demo", timeout=300)
    assert result.returncode == 0
    assert result.stdout.count("latched exactly what was sent") == 2
    assert result.stdout.count("▀█████▀") == 2
    assert result.stdout.count(" pass") == 12


def test_the_web_demo_serves_its_page_until_ctrl_c():
    with subprocess.Popen([PIXELWIRE, "demo", "--web-port", "0"], stdout=subprocess.PIPE, text=True) as demo:
        try:
            url = demo.stdout.readline().removeprefix("web: ").strip()
            assert url.startswith("http://127.0.0.1:")
            with urllib.request.build_opener(urllib.request.ProxyHandler({})).open(url) as page:
                assert b"<canvas" in page.read()
            demo.send_signal(signal.SIGINT)
            assert demo.wait(60) == 0
        finally:
            demo.kill()
