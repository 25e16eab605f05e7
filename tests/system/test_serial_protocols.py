"""Adalight, AWA and TPM2 from the UART's pin to the LEDs, on a port that Pixelwire's host shares."""

from dataclasses import replace

import numpy as np
import pytest
import serial
from ledfx_senders.encoders import encode_adalight

from pixelwire.host import connect
from pixelwire.spec import CHIPS, Counters, Lane, Rig
from pixelwire.spec.protocol import Kind, Packet
from support.boards import Bench, served
from support.bridges import eventually
from support.serial_senders import adalight, adalight_counting_all, awa, awa_calibrated, awa_rgbw, tpm2

pytestmark = [pytest.mark.slow, pytest.mark.xdist_group("serial-protocols")]

# All the rigs here have one shape, and so share a compiled model.
RIG = Rig.uniform("ws2812b", 4, lanes=2, accept=("adalight", "tpm2"), baud=2_000_000, dither=False)
SENDERS = [adalight, adalight_counting_all, awa, awa_calibrated, tpm2]
BLACK = [0, 0, 0]


def picture(seed, pixels=8, channels=3):
    return np.random.default_rng(seed).integers(1, 256, (pixels, channels), np.uint8)


def rig_of(*lanes, **more):
    return replace(RIG, lanes=lanes, **more)


def started(rig=RIG):
    bench = Bench(rig)
    bench.link.drain()
    return bench


def shown_one_by_one(bench, packets):
    for packet in packets:
        bench.send(packet)
        bench.link.drain()
    return bench.shown()


@pytest.mark.long
def test_ledfxs_own_encoder_lights_the_leds_through_the_port_and_the_host_still_connects():
    with served(RIG) as board:
        for seed in range(2):
            with serial.Serial(board.port, 2_000_000) as port:
                port.write(encode_adalight(picture(seed), "RGB"))
                eventually(
                    lambda s=seed: board.frames and np.array_equal(board.frames[-1].values, picture(s))
                )
            with connect(board.port) as device:
                assert device.rig == RIG
                assert device.counters() == Counters(frames_shown=seed + 1)


@pytest.mark.parametrize("send", SENDERS)
def test_frames_reach_the_leds_and_nothing_but_the_greeting_comes_back(send):
    bench, frames = started(), [picture(seed) for seed in range(3)]
    assert shown_one_by_one(bench, [send(frame.tobytes()) for frame in frames]) == np.array(frames).tolist()
    assert bench.link.transport.read(0) == b"Ada\n"


def test_statuses_stop_when_a_foreign_sender_takes_over():
    bench = started()
    bench.link.connect()
    bench.link.drain()
    bench.link.transport.read(0)
    assert len(shown_one_by_one(bench, [adalight(picture(0, 300).tobytes()), tpm2(bytes(24))])) == 2
    assert bench.link.transport.read(0) == b""


@pytest.mark.parametrize("send", [adalight, awa, tpm2])
def test_a_long_frame_is_cut_and_a_short_one_padded(send):
    long, short = picture(0, 700), picture(1, 5)
    shown = shown_one_by_one(started(), [send(long.tobytes()), send(short.tobytes())])
    assert shown == [long[:8].tolist(), short.tolist() + [BLACK] * 3]


@pytest.mark.parametrize(("gap", "lost"), [(1 / 30, 0), (1 / 60, 1)])
def test_ledfx_set_to_one_led_fewer_than_the_rig_leaves_the_last_dark(gap, lost):
    bench, frames = started(), [picture(seed, 7) for seed in range(3)]
    for frame in frames:
        bench.send(adalight_counting_all(frame.tobytes()))
        bench.wait(gap)
    bench.wait(0.015)
    assert bench.shown() == [[*frame.tolist(), BLACK] for frame in frames[lost:]]


@pytest.mark.parametrize("send", SENDERS)
def test_the_newest_frame_wins(send):
    bench, frames = started(rig_of(Lane(CHIPS["ws2812b"], 40))), [picture(n, 40).tolist() for n in range(12)]
    bench.send(b"".join(send(np.array(frame, np.uint8).tobytes()) for frame in frames))
    numbers = [frames.index(frame) for frame in bench.shown()]
    assert numbers == sorted(set(numbers)) and numbers[-1] == 11 and len(numbers) <= 7
    assert bench.link.connect().counters().errors == 0


def test_the_board_does_order_skip_reverse_gamma_and_brightness():
    chip = CHIPS["ws2812b"]
    rig = rig_of(Lane(chip, 3, skip=1, order="BRG"), Lane(chip, 2, reverse=True), gamma=2, brightness=0.5)
    colours = picture(0, 4)
    (shown,) = shown_one_by_one(started(rig), [adalight_counting_all(colours.tobytes())])
    expected = np.vstack([BLACK, (colours[[0, 1, 3, 2]] / 255) ** 2 * 127.5])
    assert np.abs(shown - expected).max() <= 1


def test_white_comes_from_the_colours_unless_awa_brings_its_own():
    bench, own = started(rig_of(Lane(CHIPS["sk6812-rgbw"], 2))), picture(0, 2, 4)
    shown = shown_one_by_one(bench, [awa_rgbw(own.tobytes()), tpm2(bytes([90, 50, 70, 0, 0, 9]))])
    assert shown == [own.tolist(), [[40, 0, 20, 50], [0, 0, 9, 0]]]


def test_the_current_limit_binds_a_foreign_sender():
    (shown,) = shown_one_by_one(started(replace(RIG, max_current_ma=108)), [adalight(b"\xff" * 24)])
    assert 90 <= np.sum(shown) / 255 * 20 <= 100  # beside 8 mA of idle current


def test_a_damaged_frame_is_counted_and_not_shown():
    bench, good = started(), picture(0)
    bad = bytearray(awa(picture(1).tobytes()))
    bad[10] ^= 4
    assert shown_one_by_one(bench, [bad, awa(good.tobytes())]) == [good.tolist()]
    assert bench.link.connect().counters() == Counters(frames_shown=1, crc_errors=1)


def test_a_host_takes_over_from_a_sender_that_died_in_mid_frame_and_the_other_way_round():
    bench, ours, theirs = started(), picture(0), picture(1)
    bench.send(adalight(theirs.tobytes())[:15])
    with bench.link.connect() as device:
        device.show(ours)
    bench.send(Packet(Kind.FRAME, 9, picture(2).tobytes()).encode()[:25])
    bench.link.transport.read(0)
    assert bench.link.transport.read(0.03) == b""
    bench.send(tpm2(theirs.tobytes()))
    assert bench.shown() == [ours.tolist(), theirs.tolist()]


def test_configure_changes_the_count_that_fits_exactly():
    bench, frames = started(), [picture(seed, 5) for seed in range(2)]
    bench.send(adalight(picture(0).tobytes()))
    bench.link.connect().configure(rig_of(Lane(CHIPS["ws2812b"], 5)))
    bench.link.drain()
    bench.frames[1:] = []
    shown = shown_one_by_one(bench, [adalight_counting_all(frame.tobytes()) for frame in frames])
    assert shown == np.array(frames).tolist()
