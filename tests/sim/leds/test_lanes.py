"""What a true chain and its stand-in have in common, which is everything that a healthy lane does."""

from dataclasses import astuple

import numpy as np
import pytest

from pixelwire.sim.leds import LaneDecoder, LedChain
from pixelwire.spec import CHIPS
from support.datasheets import SHEETS, header_of
from support.waveforms import play, random_frame, typical_edges, wire

pytestmark = pytest.mark.slow
either_lane = pytest.mark.parametrize("lane", [LedChain, LaneDecoder])


def plain(latches):
    return [[np.asarray(field).tolist() for field in astuple(latch)] for latch in latches]


def play_in_stretches(lane, chip, edges, cuts):
    latches, done = [], 0
    for until_ps in cuts:
        reached = np.searchsorted(edges, until_ps)
        new = lane.advance(until_ps, wire(edges[done:reached], chip, done))
        assert all(latch.time_ps < until_ps for latch in new)
        latches, done = latches + new, reached
    assert lane.settled
    return latches


@pytest.mark.parametrize("chip", CHIPS)
def test_both_give_the_same_latches_for_frames_of_any_length_in_stretches_of_any_length(chip):
    generator = np.random.default_rng(3)
    size = CHIPS[chip].pixel_bits
    lengths = [n * size + extra for n in range(5) for extra in (0, 1, 15, 16, 17, size - 1) if n or extra]
    frames = ["".join(generator.choice(["0", "1"], length)) for length in generator.permutation(lengths)]
    if header := header_of(chip):  # and random bits in its place, which have a wrong complement
        frames = [header + bits for bits in frames] + [header[:-1], header, *frames[:4], "0" * 200]
    edges = typical_edges(chip, *frames)
    end_ps = edges[-1] + 10**9
    cuts = sorted([*generator.integers(0, end_ps, 150), *generator.choice(edges, 50), end_ps, end_ps])

    expected = plain(play(LedChain(chip, 3), edges))

    assert len(expected) == len(frames)
    assert plain(play(LaneDecoder(chip, 3), edges)) == expected
    assert plain(play_in_stretches(LaneDecoder(chip, 3), chip, edges, cuts)) == expected
    assert plain(play_in_stretches(LedChain(chip, 3), chip, edges, cuts)) == expected


@either_lane
@pytest.mark.parametrize("chip", CHIPS)
def test_a_frame_is_reported_within_the_sheets_reset_and_the_chains_delay(lane, chip):
    values, bits = random_frame(chip, 5)
    edges, leds = typical_edges(chip, bits), lane(chip, 5)
    assert leds.advance(edges[-1] + 20_000_000, wire(edges, chip)) == []
    assert not leds.settled
    (latch,) = leds.advance(
        edges[-1] + (SHEETS[chip].reset + 4 * SHEETS[chip].longest_delay) * 1000, wire([], chip)
    )
    assert latch.values.tolist() == values.tolist()
    assert latch.values.dtype == f"uint{SHEETS[chip].depth}"
    assert leds.settled


@either_lane
@pytest.mark.parametrize(
    ("chip", "trailer", "gains", "milliamps"),
    [
        ("in-pi42", "", [0, 0, 0], [12, 12, 12]),
        ("in-pi42-5ma", "", [0, 0, 0], [5, 5, 5]),
        ("in-ph10", "00000 11000 11111 0", [0, 24, 31], [0.2, 5.0, 6.4]),
        ("in-pi20f", "0 01001 01010 11111", [9, 10, 31], [4.0, 4.5, 13.0]),
        ("tm1814", "", [27] * 4, [20] * 4),
        ("tm1914", "", [0, 0, 0], [20, 20, 20]),
        ("sm16804eb", "0000 0001 1000 1111", [0, 1, 8, 15], [1.8, 3.0, 11.0, 19.0]),
        (
            "sm16825e",
            "00000 00001 01100 10000 11111 00 11111",
            [0, 1, 12, 16, 31],
            [10.2, 20.3, 130.7, 170, 310],
        ),
    ],
)
def test_gain_is_recorded_as_the_sheets_milliamperes(lane, chip, trailer, gains, milliamps):
    _, bits = random_frame(chip, 2, trailer=trailer.replace(" ", ""))
    (latch,) = play(lane(chip, 2), typical_edges(chip, bits))
    assert latch.gains.tolist() == [gains] * 2
    assert latch.milliamps.tolist() == [milliamps] * 2


@either_lane
def test_standby_draws_nothing_until_a_frame_wakes_the_leds(lane):
    frames = [random_frame("in-pi20f", 2, trailer=flag + "00000" * 3)[1] for flag in "10"]
    asleep, awake = play(lane("in-pi20f", 2), typical_edges("in-pi20f", *frames))
    assert asleep.standby.all() and not asleep.milliamps.any()
    assert not awake.standby.any() and (awake.milliamps == 0.4).all()


@either_lane
def test_an_led_takes_no_gain_from_its_own_pixel_or_from_a_frame_that_misses_it(lane):
    ones = "1" * 48
    latches = play(lane("in-ph10", 2), typical_edges("in-ph10", ones + "0" * 15, ones + "0" * 16))
    assert [latch.gains.tolist() for latch in latches] == [[[24] * 3, [24] * 3], [[0] * 3, [24] * 3]]
    assert latches[0].values.tolist() == [[65535] * 3, [0] * 3]
