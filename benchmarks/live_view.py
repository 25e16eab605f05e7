"""How fast `pixelwire demo --web` plays in headless Chromium. It can also take the picture for the README."""

import argparse
import io
import subprocess
import sys
from pathlib import Path

from PIL import Image

sys.path.insert(0, str(Path(__file__).parents[1] / "tests"))

from support.browser import chromium
from support.cli import PIXELWIRE

MAX_PICTURE_BYTES = 300_000


def save_small(screenshot: bytes, path: Path) -> None:
    """Coarser steps of colour compress the glow far better, and spoil it less than a palette does."""
    picture = Image.open(io.BytesIO(screenshot)).convert("RGB")
    for step in range(1, 17):
        picture.point([min(255, round(level / step) * step) for level in range(256)] * 3).save(
            path, optimize=True
        )
        if path.stat().st_size < MAX_PICTURE_BYTES:
            return


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seconds", type=float, default=10)
    parser.add_argument("--screenshot", type=Path, metavar="FILE.png")
    options = parser.parse_args()
    command = [PIXELWIRE, "demo", "--web", "--web-port", "0"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as demo, chromium() as browser:
        try:
            messages = []
            page = browser.new_page(viewport={"width": 1100, "height": 800})
            page.on(
                "websocket", lambda socket: socket.on("framereceived", lambda data: messages.append(data))
            )
            page.goto(demo.stdout.readline().split()[1])
            page.wait_for_selector(".measure")
            page.mouse.click(480, 410)
            page.wait_for_timeout(1000)
            messages.clear()
            page.wait_for_timeout(1000 * options.seconds)
            drawn = sum(isinstance(message, bytes) for message in messages) / options.seconds
            print(f"latched by the LEDs  {page.inner_text('#wall-fps'):>4} frames a second of wall time")
            print(f"drawn by the page    {drawn:4.0f}")
            if options.screenshot:
                save_small(page.screenshot(), options.screenshot)
        finally:
            demo.terminate()


if __name__ == "__main__":
    main()
