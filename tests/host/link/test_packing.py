import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from pixelwire.host.link.packing import FramePacker
from pixelwire.host.link.replies import ReplyReader
from pixelwire.spec import CHIPS, Gain, InputError, Lane
from pixelwire.spec.protocol import Packet, packet_bytes

NARROW = FramePacker([Lane(CHIPS["in-pi42"], 2)])
WIDE = FramePacker([Lane(CHIPS["in-ph10"], 1)])


@pytest.mark.parametrize(
    ("packer", "frame", "body"),
    [
        (NARROW, np.array([[1, 2, 3]], np.uint8), "020103 000000"),
        (NARROW, np.array([[0x01FF, 0x0200, 0xFFFF]], ">u2"), "0201ff 000000"),
        (NARROW, [[1, 2, 3], [4, 5, 255]], "020103 0504ff"),
        (WIDE, np.array([[1, 2, 255]], np.uint8), "6318 0101 0202 ffff"),
        (WIDE, np.array([[1, 2, 0x1234]], ">u2"), "6318 0001 0002 1234"),
        (WIDE, [[1, 2, 65535]], "6318 0001 0002 ffff"),
    ],
)
def test_values_reach_the_wire_at_the_chips_depth(packer, frame, body):
    assert packer.body(frame) == bytes.fromhex(body)


def test_a_gain_word_has_standby_then_red_green_blue():
    assert WIDE.body([[0, 0, 0]], {"in-ph10": Gain(1, 2, 3, standby=True)})[:2] == bytes(
        [0b1_00001_00, 0b010_00011]
    )


@pytest.mark.parametrize(
    ("frame", "message"),
    [
        (np.zeros((3, 3), np.uint8), r"shape \(3, 3\), and the rig takes \(2, 3\)"),
        (np.zeros((2, 4), np.uint8), r"shape \(2, 4\)"),
        (np.zeros(6, np.uint8), r"shape \(6,\)"),
        (np.zeros((1, 2, 3), np.uint8), r"shape \(1, 2, 3\)"),
        ([[1, 2, 3], [1]], "rows differ"),
        (np.zeros((2, 3)), "holds float64"),
        ([[0, 0, 256]], "0 to 255"),
        ([[0, -1, 0]], "0 to 255"),
    ],
)
def test_a_wrong_array_is_refused(frame, message):
    with pytest.raises(InputError, match=message):
        NARROW.body(frame)


@given(st.binary(), st.binary(max_size=600), st.integers(1, 50))
def test_a_reply_is_found_after_any_noise_in_pieces_of_any_size(noise, body, size):
    packet, reader = Packet(0x83, 5, body), ReplyReader()
    assert len(packet.encode()) <= packet_bytes(len(body))
    stream = noise + packet.encode()
    found = [p for start in range(0, len(stream), size) for p in reader.feed(stream[start : start + size])]
    assert found == [packet]
