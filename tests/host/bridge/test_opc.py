import pytest

from pixelwire.host.bridge.protocols.opc import OpcReceiver
from support.lighting import Bench, noise, opc

A, B = noise(15, 0), noise(15, 1)


def wide(data):
    return b"".join((value * 257).to_bytes(2, "big") for value in data)


@pytest.fixture
def bench():
    return Bench(OpcReceiver, (2, 3))


def test_channel_0_is_the_whole_display_and_surplus_bytes_are_ignored(bench):
    assert bench.feed(opc(A + B)) == [wide(A)]


def test_pixels_not_covered_keep_their_colour(bench):
    assert bench.feed(opc(A), opc(B[:7])) == [wide(A), wide(B[:6] + A[6:])]


def test_command_2_carries_16_bits_and_mixes_with_command_0(bench):
    assert bench.feed(opc(A + B, command=2), opc(B[:3])) == [A + B, wide(B[:3]) + (A + B)[6:]]


def test_a_frame_sent_lane_by_lane_is_shown_whole(bench):
    for frame in (A, B):
        assert bench.feed(opc(frame, channel=1), opc(frame[6:], channel=2)) == [wide(frame)]


def test_one_lane_alone_is_shown_after_a_moment(bench):
    assert bench.feed(opc(A[:9], channel=2)) + bench.wait(0.11) == [wide(bytes(6) + A[:9])]


def test_system_exclusive_and_unknown_channels_light_nothing(bench):
    assert bench.feed(opc(b"\x00\x01\x00\x02\x00", command=255), opc(A, channel=3)) + bench.wait(1) == []
    assert (bench.tally.ignored, bench.tally.malformed) == (2, 0)


def test_the_largest_message_fits():
    data = noise(21_845 * 3)
    assert Bench(OpcReceiver, 21_845).feed(opc(data)) == [wide(data)]


def test_rgb_stays_rgb_on_rgbw_leds_even_when_its_surplus_would_fill_their_white():
    assert Bench(OpcReceiver, 3, lane_channels=(4,)).feed(opc(A[:12])) == [wide(A[:9])]


def test_a_mixed_rig_takes_its_own_channels_lane_by_lane_and_then_rgb_again():
    bench = Bench(OpcReceiver, (1, 2), lane_channels=(3, 4))
    assert bench.feed(opc(A[:3], channel=1), opc(B[:8], channel=2)) == [wide(A[:3] + b"\0" + B[:8])]
    assert bench.feed(opc(A[:9])) == [wide(A[:9])]
