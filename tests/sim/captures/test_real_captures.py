"""Other people's captures, and sigrok's own exports of them."""

import subprocess

import pytest

from pixelwire.sim.captures import check_trace, read_capture
from support.samples import sample

RING, SLOW_RING, FOUR = (
    "ws2812b_neopixel24_24mhz",
    "ws2812b_neopixel24_4mhz_snippet",
    "ws281x_4ch_5mhz_snippet",
)
CHANNELS = {RING: ["DATA_IN"], SLOW_RING: ["DATA_IN"], FOUR: ["UNI1", "UNI2", "UNI3", "UNI4"]}


def reports(path, chip):
    capture = read_capture(path)
    span = {"resolution_ps": capture.resolution_ps, "start_ps": capture.start_ps, "end_ps": capture.end_ps}
    return {each.name: check_trace(each.trace, chip, **span) for each in capture.led_channels()}


def assert_frames_match(found, stem):
    assert list(found) == CHANNELS[stem]
    for name, report in found.items():
        expected = sample(f"captures/{stem}.{name}.frames.hex").read_text().splitlines()
        assert [f"{len(frame.bits)} {frame.hex}" for frame in report.frames] == expected


def sigrok(*arguments):
    subprocess.run(["sigrok-cli", *map(str, arguments)], check=True, capture_output=True, timeout=60)


@pytest.mark.parametrize("chip", ["ws2812b", "sk6812", "in-pi556"])
@pytest.mark.parametrize("stem", CHANNELS)
def test_frames(stem, chip):
    assert_frames_match(reports(sample(f"captures/{stem}.sr"), chip), stem)


def test_only_the_rings_last_frame_is_cut_off():
    report = reports(sample(f"captures/{RING}.sr"), "ws2812b")["DATA_IN"]
    assert [frame.cut_off for frame in report.frames] == [False] * 857 + [True]
    # Its ones are low for 10 or 11 samples, which suits the older sheets but not the V5's 580 ns.
    assert [finding.kind for finding in report.findings] == ["T1L"]


@pytest.mark.slow
@pytest.mark.parametrize(
    "output", ["srzip", "vcd", "csv", "csv:time=true", "csv:time=true:dedup=true:label=channel"]
)
@pytest.mark.parametrize("stem", [SLOW_RING, FOUR])
def test_sigroks_exports_read_as_their_source_does(tmp_path, stem, output):
    source = sample(f"captures/{stem}.sr")
    sigrok("-i", source, "-O", output, "-o", tmp_path / "export")
    found = reports(tmp_path / "export", "sk6812")
    assert_frames_match(found, stem)
    for exported, original in zip(found.values(), reports(source, "sk6812").values(), strict=True):
        assert (exported.resolution_ps, exported.verdict) == (original.resolution_ps, "unsure")
        assert exported.frames[0].start_ps == original.frames[0].start_ps


@pytest.mark.slow
@pytest.mark.long
@pytest.mark.parametrize("output", ["vcd", "csv:time=true:dedup=true"])
def test_exports_at_24_mhz_whose_times_sigrok_rounds(tmp_path, output):
    source = sample(f"captures/{RING}.sr")
    sigrok("-i", source, "-O", output, "-o", tmp_path / "export")
    exported, original = (read_capture(path, ["DATA_IN"]) for path in (tmp_path / "export", source))
    assert exported.sample_hz == 24e6
    assert exported.channels[0].edges.tolist() == original.channels[0].edges.tolist()
