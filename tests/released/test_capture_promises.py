"""What reading an oscilloscope's file added."""

import json

from pixelwire.sim.captures import read_capture
from support.cli import run


def test_the_threshold_and_the_levels_keep_their_names(tmp_path):
    path = tmp_path / "scope.csv"
    path.write_text("Second,Volt\n" + "".join(f"{n * 2e-8:.9f},{4.5 * (n % 60 > 44)}\n" for n in range(600)))
    levels = read_capture(path, threshold=2).channels[0].levels
    assert (levels.low, levels.high, levels.threshold) == (0, 4.5, 2)
    [channel] = json.loads(run("check", path, "--chip", "ws2812b", "--threshold", "2V", "--json").stdout)[
        "channels"
    ]
    assert set(channel["level"]) >= {"verdict", "low_volts", "high_volts", "threshold_volts", "limit_volts"}
