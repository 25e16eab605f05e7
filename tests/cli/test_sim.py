import json
import os
import re
import time
from pathlib import Path

import numpy as np
import pytest

from pixelwire.sim.captures import read_capture
from pixelwire.spec import Rig
from pixelwire.spec.protocol import Kind, Packet
from support.boards import STRIP, random_frames
from support.cli import refusal, run, running_sim
from support.datasheets import wire_bits
from support.samples import sample

pytestmark = pytest.mark.slow


def test_play_is_recorded_exactly_and_its_waveform_passes_check(tmp_path):
    frames = random_frames(STRIP, 5)
    np.save(tmp_path / "in.npy", frames)
    with running_sim("--record", tmp_path / "out.npy", "--vcd", tmp_path / "out.vcd") as sim:
        assert run("play", tmp_path / "in.npy", "--port", sim.port, "--raw", "--fps", "max").returncode == 0
        assert "Frames shown:    5" in run("info", "--port", sim.port).stdout
    assert np.load(tmp_path / "out.npy").tolist() == [[[0, 0, 0]] * 60, *frames.tolist()]
    checked = run("check", tmp_path / "out.vcd", "--chip", "in-pi42", "--json")
    (channel,) = json.loads(checked.stdout)["channels"]
    assert (checked.returncode, channel["name"], channel["verdict"]) == (0, "lane0", "pass")
    assert channel["frames"][-1]["hex"] == frames[-1][:, [1, 0, 2]].tobytes().hex()


@pytest.mark.long
def test_every_frame_and_edge_is_kept_through_changes_of_rig(tmp_path):
    rigs = [
        ("in-pi42", 1, 60),
        ("in-pi42", 3, 2),
        ("in-pi42", 2, 3),
        ("sk6812-rgbw", 2, 3),
        ("ucs8904", 2, 3),
    ]
    sent = []
    with running_sim("--record", "out.npy", "--vcd", "out.vcd", cwd=tmp_path) as sim:
        for chip, lanes, pixels in rigs:
            if sent:
                changed = run(
                    "configure", "--port", sim.port, "--chip", chip, "--lanes", lanes, "--pixels", pixels
                )
                assert changed.returncode == 0, changed.stderr
            sent.append(random_frames(Rig.uniform(chip, pixels, lanes=lanes), 1))
            np.save(tmp_path / "in.npy", sent[-1])
            assert run("play", tmp_path / "in.npy", "--port", sim.port, "--raw").returncode == 0

    # Three lanes of 2 and two lanes of 3 are one size.
    files = {"out.npy": sent[:1], "out-2.npy": sent[1:3], "out-3.npy": sent[3:4], "out-4.npy": sent[4:]}
    assert re.findall(r"out-\d\.npy", sim.errors) == list(files)[1:]
    for name, frames in files.items():
        recorded = np.load(tmp_path / name)
        np.testing.assert_array_equal(
            recorded[recorded.any(axis=(1, 2))], np.concatenate(frames), strict=True
        )

    channels = read_capture(tmp_path / "out.vcd").channels
    assert [channel.name for channel in channels] == ["lane0", "lane1", "lane2"]
    for lane, channel in enumerate(channels):
        bits = "".join("01"[int(high > 500_000)] for high in np.diff(channel.edges)[::2])
        for (chip, lanes, pixels), (frame,) in zip(rigs, sent, strict=True):
            assert lane >= lanes or wire_bits(frame[lane * pixels :][:pixels], chip) in bits


def test_ctrl_c_finishes_the_frames_already_sent(tmp_path):
    with running_sim("--record", tmp_path / "out.npy") as sim:
        port = os.open(sim.port, os.O_WRONLY | os.O_NOCTTY)
        os.write(port, b"".join(Packet(Kind.FRAME, n, bytes([n]) * 180).encode() for n in range(1, 9)))
        os.close(port)
    assert np.load(tmp_path / "out.npy")[:, -1, 0].tolist() == list(range(9))


def test_it_sleeps_while_idle():
    def cpu_seconds():
        fields = Path(f"/proc/{sim.pid}/stat").read_text().rpartition(")")[2].split()
        return (int(fields[11]) + int(fields[12])) / os.sysconf("SC_CLK_TCK")

    with running_sim() as sim:
        assert run("play", "solid", "--port", sim.port, "--frames", 1).returncode == 0
        before = cpu_seconds()
        time.sleep(1)
        assert cpu_seconds() - before < 0.3


def test_one_dead_led_leaves_the_others_their_colours(tmp_path):
    frames = random_frames(Rig.uniform("in-pi33", 5), 1)
    np.save(tmp_path / "in.npy", frames)
    with running_sim(
        "--chip", "in-pi33", "--pixels", 5, "--dead", 2, "--record", tmp_path / "out.npy"
    ) as sim:
        assert run("play", tmp_path / "in.npy", "--port", sim.port, "--raw").returncode == 0
    frames[0, 2] = 0
    assert np.load(tmp_path / "out.npy")[-1].tolist() == frames[0].tolist()


@pytest.mark.long
def test_without_a_compiler_it_says_so_and_still_works(tmp_path):
    np.save(tmp_path / "in.npy", np.array([[[1, 2, 3]]], np.uint8))
    options = "--pixels", 1, "--clock", "24MHz", "--baud", "6M", "--record", tmp_path / "out.npy"
    with running_sim(*options, env=os.environ | {"CXX": "none"}) as sim:
        assert run("play", tmp_path / "in.npy", "--port", sim.port, "--raw").returncode == 0
    assert "No C++ compiler" in sim.errors
    assert np.load(tmp_path / "out.npy").tolist() == [[[0, 0, 0]], [[1, 2, 3]]]


@pytest.mark.long
def test_replay_records_a_real_capture(tmp_path):
    capture = sample("captures/ws281x_4ch_5mhz_snippet.sr")
    options = "--chip", "ws2812b", "--pixels", 255, "--replay", capture, "--record", tmp_path / "out.npy"
    assert "UNI1, UNI2" in refusal("sim", *options)
    assert run("sim", *options, "--channel", "UNI3").returncode == 0
    expected = capture.with_suffix(".UNI3.frames.hex").read_text().split()[1::2]
    assert [frame[:, [1, 0, 2]].tobytes().hex() for frame in np.load(tmp_path / "out.npy")] == expected


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (["--dead", 60], "0 to 59"),
        (["--pixels", 60, "--layout", "4x4"], "16 LEDs, but the rig has 60"),
        (["--rig", "rig.toml", "--lanes", 2], "Cannot read rig.toml"),
        (["--replay", "a.sr", "--record", "a.sr"], "different file"),
        (["--replay", "a.sr"], "needs --chip and --pixels"),
        (["--record", "no/such/folder.npy"], "No such file"),
    ],
)
def test_bad_options_are_refused(tmp_path, options, message):
    assert message in refusal("sim", *options, cwd=tmp_path)
