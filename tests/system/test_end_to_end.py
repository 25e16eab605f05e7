"""Frames from the real host code, through the link's pins, to chains of LED cores."""

import subprocess

import numpy as np
import pytest

from pixelwire.sim.captures import VcdRecorder
from pixelwire.spec import Gain, Rig
from support.boards import MIXED, Bench, expected_bits, random_frames
from support.datasheets import read_pin
from support.programs import program

pytestmark = pytest.mark.slow


@pytest.mark.parametrize("pixels", [1, 2, 16, 17])
def test_a_lone_lane_runs_frames_back_to_back_with_a_full_reset(pixels):
    rig = Rig.uniform("in-pi42", pixels, baud=12_000_000)
    bench, frames = Bench(rig), random_frames(rig, 2 * rig.slots + 3)
    with bench.link.connect() as device:
        for frame in frames:
            device.show(frame)
    assert bench.shown() == frames.tolist()
    assert read_pin(bench.pin().times, "in-pi42") == expected_bits(frames, rig.lanes[0], 0)
    lows = np.diff(bench.pin().times)[1::2]
    assert 88_000_000 < np.sort(lows[lows > 80_000_000])[len(frames) // 2] < 90_000_000


@pytest.mark.long
def test_the_largest_frame_fills_the_memory_and_arrives_whole():
    rig = Rig.uniform("sk6812-rgbw", 1024, lanes=16, link="spi")
    assert rig.slots * rig.frame_bytes == 128 * 1024
    bench, frames = Bench(rig), random_frames(rig, 3)
    with bench.link.connect() as device:
        for frame in frames:
            device.show(frame)
        assert device.counters().errors == 0
    assert bench.shown() == frames.tolist()
    first_edges = {bench.pin(lane).times[0] for lane in range(16)}
    assert len(first_edges) == 1


@pytest.mark.parametrize("link", ["uart", "spi"])
def test_order_trailers_and_inversion_match_bits_worked_out_from_the_sheets(link):
    bench = Bench(MIXED[link])
    frame = np.zeros((6, 4), np.uint16)
    frame[:, :3] = 0x8001, 0x40F0, 0x00FF
    frame[:, 3] = 0x1200
    gains = {"in-pi20f": Gain(1, 2, 11, standby=True), "in-ph10": Gain(24, 3, 16)}
    with bench.link.connect() as device:
        device.show(frame, gains=gains)
    bench.link.drain()

    def bits(lane, chip):
        return read_pin(bench.pin(lane).times, chip)[-1]

    red, green, blue = "1000000000000001", "0100000011110000", "0000000011111111"
    assert bits(0, "in-pi20f") == 2 * (green + red + blue) + "1" + "00001" + "00010" + "01011"
    assert bits(1, "in-pi42") == "01000000" + "10000000" + "00000000"
    assert bits(2, "in-ph10") == red + green + blue + "11000" + "00011" + "10000" + "0"
    assert bits(3, "in-pi20f") == blue + red + green + "1" + "00001" + "00010" + "01011"
    assert bits(4, "sk6812-rgbw") == "01000000" + "10000000" + "00000000" + "00010010"
    assert [(bench.pin(lane).initial, bench.pin(lane).final) for lane in (0, 1)] == [(0, 0), (1, 1)]
    assert bench.frames[-1].standby.tolist() == [True, True, False, False, True, False]


def test_after_power_up_the_lanes_rest_and_then_send_one_black_frame():
    bench = Bench(MIXED["uart"])
    assert bench.shown() == []
    assert bench.pin(0).times[0] > 300_000_000
    assert read_pin(bench.pin(0).times, "in-pi20f") == [96 * "0" + "0" + 3 * "01011"]
    bench.board.advance(10**12)
    assert bench.board.settled
    assert len(bench.frames) == 1


def test_sigrok_decodes_our_waveform(tmp_path):
    rig = Rig.uniform("in-pi42", 17, baud=12_000_000)
    bench, frames = Bench(rig), random_frames(rig, 2)
    with bench.link.connect() as device:
        for frame in frames:
            device.show(frame)
    bench.link.drain()
    with VcdRecorder(tmp_path / "pin.vcd", ["lane0"]) as recorder:
        recorder.write(bench.board.now, [bench.pin()])
    command = ["-i", tmp_path / "pin.vcd", "-P", "rgb_led_ws281x:din=lane0", "-A", "rgb_led_ws281x=rgb"]
    printed = subprocess.run([program("sigrok-cli"), *command], capture_output=True, text=True, check=True)
    decoded = [line.rpartition("#")[2] for line in printed.stdout.splitlines()]
    assert decoded == 17 * ["000000"] + [pixel.tobytes().hex() for pixel in frames.reshape(-1, 3)]
