import signal
import subprocess
import sys
import time

import numpy as np
import pytest
from PIL import Image, ImageSequence
from typer.testing import CliRunner

from pixelwire.cli.main import app
from pixelwire.spec import InputError
from support.cli import PIXELWIRE, refusal
from support.content import fseq
from support.currents import lane_current

FRAMES = np.random.default_rng(0).integers(0, 65536, (12, 7, 3), np.uint16)


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    np.save("frames.npy", FRAMES)
    handler = signal.getsignal(signal.SIGTERM)  # most of these tests run the command in this process
    yield tmp_path
    signal.signal(signal.SIGTERM, handler)


def render(arguments, output="out.npy"):
    CliRunner().invoke(app, ["render", *arguments.split(), "-o", output], catch_exceptions=False)
    return np.load(output) if output.endswith(".npy") else Image.open(output)


def test_raw_frames_come_out_as_they_went_in():
    assert np.array_equal(render("frames.npy --chip in-pi20f --raw --fps max"), FRAMES)
    assert np.array_equal(render("frames.npy --chip in-ph10 --raw --loop --frames 15")[12:], FRAMES[:3])


def test_a_still_picture_is_one_rounded_frame_in_its_layout():
    Image.fromarray(np.array([[0, 255], [128, 188]], np.uint8)).save("a.png")
    assert render("a.png --layout 2x2,serpentine --lanes 2")[..., 0].tolist() == [[0, 255, 128, 55]]


def test_a_show_has_no_gamma_unless_asked(folder):
    (folder / "a.fseq").write_bytes(fseq(np.full((2, 5), 128, np.uint8)))
    assert render("a.fseq").tolist() == [[[128, 128, 128], [128, 128, 0]]] * 2
    assert render("a.fseq --gamma 2 --no-dither").max() == 64


def test_dim_colours_are_dithered_only_at_a_rate_that_hides_it():
    assert not render("solid:030303 --pixels 900 --fps 38 --frames 20").any()
    assert render("solid:030303 --pixels 9 --fps 200 --frames 4").sum(axis=0).tolist() == [[1, 1, 1]] * 9


def test_a_pattern_has_a_length_and_no_board_limits_it():
    assert render("rainbow").shape == (250, 60, 3)
    assert render("fire --duration 1s --fps 30000/1000 --chip sk6812-rgbw").shape == (30, 60, 4)
    assert render("plasma --lanes 100 --pixels 2000 --frames 1").shape == (1, 200_000, 3)


def test_the_dark_ramp_shows_what_16_bits_buy():
    ramp = "dark-ramp --pixels 1000 --frames 1 --no-dither --chip"
    assert len(np.unique(render(f"{ramp} in-pi42"))) == 4
    assert len(np.unique(render(f"{ramp} in-pi20f"))) > 700


def test_limits_from_a_rig_file_and_from_options(folder):
    (folder / "rig.toml").write_text(
        'chip = "in-pi42"\n[[lane]]\npixels = 9\nmax_current = "100mA"\n[[lane]]\npixels = 9\n'
    )
    for frame in render("solid:white --rig rig.toml --max-lane-current 0,2A --frames 20"):
        assert 99 < lane_current("in-pi42", frame[:9]) <= 100
        assert 199 < lane_current("in-pi42", frame[9:]) <= 200


@pytest.mark.parametrize("chip", ["in-pi42", "in-pi20f"])
def test_a_gif_shows_the_light_in_its_place_for_its_time(chip):
    pictures = [
        Image.fromarray(np.array([[colour], [(0, 0, 0)]], np.uint8)) for colour in ((255, 0, 0), (0, 0, 255))
    ]
    pictures[0].save("a.png", save_all=True, append_images=pictures[1:], duration=[30, 250])
    gif = render(f"a.png --layout 1x2,bottom-left --chip {chip} --brightness 20%", "out.gif")
    seen = [
        (frame.info["duration"], *(frame.convert("RGB").getpixel((12, y)) for y in (12, 36)))
        for frame in ImageSequence.Iterator(gif)
    ]
    assert seen == [(30, (124, 0, 0), (0, 0, 0)), (250, (0, 0, 124), (0, 0, 0))]


def test_a_gif_keeps_time_at_a_rate_that_it_cannot_hold():
    gif = render("rainbow --pixels 200 --fps 144 --duration 500ms", "out.gif")
    times = [frame.info["duration"] for frame in ImageSequence.Iterator(gif)]
    assert min(times) >= 20 and sum(times) == pytest.approx(500, abs=10)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("rainbow --raw --max-current 1A", "--max-current would be ignored"),
        ("rainbow --raw --brightness 100%", "--brightness would be ignored"),
        ("rainbow --max-current 10", "not a current"),
        ("rainbow --max-current 59mA", "under the idle current"),
        ("rainbow --brightness 50", "with the sign"),
        ("rainbow --gamma steep", "--gamma is"),
        ("rainbow --white-balance 1,1", "three shares"),
        ("rainbow --chip in-ph10 --gain 1,2", "--gain is"),
        ("rainbow --chip in-ph10 --gain 25", "--allow-high-gain"),
        ("rainbow --frames 0", "1 or more"),
        ("rainbow --fps 0", "--fps is"),
        ("rainbow --fps nan", "--fps is"),
        ("rainbow --scale zoom", "Unknown scaling"),
        ("rainbow --layout 4x4 --pixels 15", "16 LEDs, but the rig has 15"),
        ("rainbow --pixels 2000000", "1,000,000"),
        ("frames.npy --loop", "--duration or --frames"),
    ],
)
def test_bad_options_write_nothing(folder, arguments, message):
    with pytest.raises(InputError, match=message):
        render(arguments)
    assert [path.name for path in folder.iterdir()] == ["frames.npy"]


@pytest.mark.parametrize(
    ("output", "message"),
    [("frames.npy", "the source itself"), ("a.mp4", "npy or .gif"), ("no/a.npy", "Cannot write")],
)
def test_bad_outputs(output, message):
    with pytest.raises(InputError, match=message):
        render("frames.npy", output)
    assert np.array_equal(np.load("frames.npy"), FRAMES)


@pytest.mark.slow
def test_standard_input(folder):
    command = [
        "render",
        "-",
        "--chip",
        "in-ph10",
        "--pixels",
        "7",
        "--raw",
        "--pixel-format",
        "rgb48",
        "-o",
        "o.npy",
    ]
    subprocess.run([PIXELWIRE, *command], input=FRAMES.astype("<u2").tobytes(), check=True, timeout=60)
    assert "8 bytes into a frame of 42" in refusal(*command, input="x" * 50)
    assert "holds no frames" in refusal(*command, input="")
    assert np.array_equal(np.load("o.npy"), FRAMES), "a failure leaves the earlier file"
    assert len(list(folder.iterdir())) == 2


@pytest.mark.slow
def test_sigterm_leaves_no_file(folder):
    with subprocess.Popen([PIXELWIRE, "render", "-", "-o", "o.npy"], stdin=subprocess.PIPE) as process:
        deadline = time.monotonic() + 60
        while len(list(folder.iterdir())) == 1:
            assert time.monotonic() < deadline
            time.sleep(0.02)
        process.send_signal(signal.SIGTERM)
        assert process.wait(60) != 0
    assert [path.name for path in folder.iterdir()] == ["frames.npy"]


@pytest.mark.slow
@pytest.mark.long
@pytest.mark.parametrize(
    ("source", "output"),
    [("a.npy", "o.npy"), ("a.npy", "o.gif"), ("a.gif", "o.npy"), ("a.png", "o.npy"), ("a.webp", "o.npy")],
)
def test_memory_does_not_grow_with_length(source, output):
    def peak_kib(frames):
        noise = np.random.default_rng(0).integers(256, size=(frames, 128, 128, 3), dtype=np.uint8)
        if source == "a.npy":
            np.save(source, noise & 0x80)  # few colours make a GIF quickly
        else:
            first, *rest = map(Image.fromarray, noise[..., 0] if source == "a.gif" else noise)
            first.save(source, save_all=True, append_images=rest, lossless=True, method=0)
        script = (
            "import atexit; from pixelwire.cli.main import main; "
            "peak = lambda: open('/proc/self/status').read().split('VmHWM:')[1].split()[0]; "
            "atexit.register(lambda: print(peak())); main()"
        )
        command = [sys.executable, "-c", script, "render", source, "--layout", "128x128", "-o", output]
        return int(subprocess.check_output(command, timeout=120).split()[-1])

    assert peak_kib(250) - peak_kib(10) < 4000  # the frames are 12,000 KiB


@pytest.mark.parametrize(
    ("option", "budget"), [("", 500), ("--max-current 9A", 500), ("--max-current 200mA", 200)]
)
def test_a_rig_files_budget_holds_unless_the_option_is_lower(folder, option, budget):
    (folder / "rig.toml").write_text('chip = "ws2812b"\npixels = 30\nmax_current = "0.5A"\n')
    (frame,) = render(f"solid:ffffff --rig rig.toml --frames 1 {option}")
    assert 0.95 * budget < frame.sum() / 255 * 20 + 30 <= budget
