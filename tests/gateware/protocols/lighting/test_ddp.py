"""DDP in the gateware, with the habits of real senders."""

import json
import random

import pytest

from support.lighting import DESK, ddp, ddp_frame, noise
from support.receivers import DDP, OWN, RGB, RGBW, bench

pytestmark = pytest.mark.slow

A, B, C = (noise(36, seed) for seed in range(3))


def frame(data, **options):
    return ddp_frame(data, chunk=12, kind=0, **options)


def test_a_push_shows_the_frame_and_later_frames_wait_for_one():
    board = bench(12)
    assert board.feed(DDP, *frame(A)) == [A]
    assert board.feed(DDP, *frame(B, push=False)) == []
    assert board.feed(DDP, ddp(kind=0x80)) == [B]  # as xLights syncs
    assert board.feed(DDP, ddp(kind=0x80)) == []


def test_data_of_any_length_lands_at_any_offset():
    board, dice, picture = bench(12, ddp_offset=9, stalls=0.3), random.Random(1), bytearray(36)
    for _ in range(60):
        offset, data = dice.randrange(50), dice.randbytes(dice.randrange(1, 20))
        before = bytes(picture)
        for place, byte in enumerate(data, offset - 9):
            if 0 <= place < 36:
                picture[place] = byte
        packet = ddp(data, offset, kind=0, push=False)
        if dice.random() < 0.5:
            packet = b"\x50" + packet[1:10] + b"time" + packet[10:]
        shown = board.feed(DDP, packet + dice.randbytes(dice.randrange(4)), ddp())
        assert (shown or [before]) == [picture]


@pytest.mark.parametrize("offset", [36, 1 << 22, 1 << 23, (1 << 23) - 4, 1 << 31, (1 << 32) - 4])
def test_data_far_from_the_picture_does_not_wrap_into_it(offset):
    assert bench(12).feed(DDP, ddp(A, offset, kind=0)) == []


def test_packets_that_fpp_leaves_out_keep_their_pixels():
    board = bench(12)
    board.feed(DDP, *frame(A))
    assert board.feed(DDP, frame(B)[2]) == [A[:24] + B[24:]]
    assert board.feed(DDP, *frame(C)[::2]) == [C[:12] + A[12:24] + C[24:]]


def test_openrgb_pushes_every_packet_and_gets_whole_frames():
    board = bench(12)
    for data in (A, B, C):
        assert board.feed(DDP, *(ddp(data[n : n + 12], n, kind=1) for n in (0, 12, 24))) == [data]


def test_a_lone_push_that_stops_short_is_shown_after_20_ms():
    board = bench(12)
    assert board.feed(DDP, ddp(A[:12], kind=0)) + board.wait(0.015) == []
    assert board.wait(0.005) == [A[:12] + bytes(24)]


def test_a_frame_whose_push_was_lost_is_overtaken():
    board = bench(12)
    board.feed(DDP, *frame(A))
    assert board.feed(DDP, *frame(B)[:2], *frame(C)) == [C]


def test_frames_flow_again_when_pushes_stop():
    board = bench(12)
    board.feed(DDP, *frame(A))
    board.skip(2.4)
    assert board.feed(DDP, *frame(B, push=False)) == []
    board.skip(0.2)
    assert board.feed(DDP, *frame(C, push=False)) == [B, C]


@pytest.mark.parametrize(
    ("kind", "size", "expected"),
    [
        (0x0B, 12, (RGB, 8)),
        (0x9B, 16, (RGBW, 8)),
        (0x0C, 24, (RGB, 16)),
        (0x1C, 32, (RGBW, 16)),
        (1, 14, (OWN, 8)),
    ],
)
def test_a_stated_type_is_honoured(kind, size, expected):
    board = bench(4, size=14)
    assert board.feed(DDP, ddp(A, kind=kind)) == [A[:size]]
    assert board.kinds == [expected]


def test_a_new_type_starts_from_black():
    board = bench(4)
    board.feed(DDP, ddp(A, kind=0x0B))
    assert board.feed(DDP, ddp(B[:4], 12, kind=0x1B)) == [bytes(12) + B[:4]]


def test_a_type_that_the_board_cannot_show_or_hold_is_ignored():
    assert bench(4, formats=0x0F).feed(DDP, ddp(A, kind=0x0C)) == []
    assert bench(1000).feed(DDP, ddp(A, 5964, kind=0x0C), ddp(A, kind=0x0C), ddp()) == []


def test_the_picture_is_forgotten_after_a_silence():
    board = bench(12, forget_ticks=16)
    board.feed(DDP, *frame(A))
    board.skip(0.9)
    assert board.feed(DDP, frame(B)[2]) == [A[:24] + B[24:]]
    assert board.skip(1.1) == []
    assert board.feed(DDP, frame(C)[2]) == [bytes(24) + C[24:]]


def test_with_no_time_to_forget_the_picture_is_kept():
    board = bench(12, forget_ticks=0)
    board.feed(DDP, *frame(A))
    board.skip(6)
    assert board.feed(DDP, frame(B)[2]) == [A[:24] + B[24:]]


def test_every_id_is_the_displays_but_those_for_json_and_dmx():
    board = bench(4)
    for target in (0, 2, 245, 249, 255):
        assert board.feed(DDP, ddp(noise(12, target), target=target)) == [noise(12, target)]
    assert board.feed(DDP, *(ddp(A, target=target) for target in (246, 250, 251, 254))) == []


def test_the_latest_kind_of_pixel_is_noted():
    board = bench(4, size=14)
    for kind, noted in ((0x0B, {"ddp_rgb"}), (0x1B, {"ddp_rgbw"}), (0, set()), (0x0C, {"ddp_rgb"})):
        board.feed(DDP, ddp(A, kind=kind), ddp(kind=0x80))
        assert board.arrivals == noted
    board.configure()
    assert board.arrivals == set()


def test_malformed_and_foreign_packets_change_nothing_and_are_counted():
    board, good = bench(12), ddp(A, kind=0)
    malformed = [good[:-1], good[:9], good[:1], ddp(A, flags=0x80), ddp(A, flags=0x50)]
    foreign = [ddp(A, flags=0x44), ddp(A, flags=0x48), ddp(A, flags=0x42), ddp(A, target=246)]
    assert board.feed(DDP, *malformed, *foreign) + board.feed(DDP + 1, good) == []
    assert board.feed(DDP, ddp(B[:3], 33, kind=0, target=255)) == [bytes(33) + B[:3]]
    assert board.counts == {"packets": 10, "used": 1, "malformed": 5, "frames": 1}


def test_a_full_packet_takes_less_time_than_it_does_at_a_gigabit():
    board, data = bench(960), noise(2880)
    assert board.feed(DDP, *ddp_frame(data)) == [data]
    assert max(board.cycles) <= 360 + 50  # of the 727 cycles of 60 MHz


def test_xlights_finds_the_board_by_its_status():
    board = bench(12)
    board.feed(DDP, ddp(flags=0x42, push=False, target=251, sequence=5))
    board.wait(0.03)
    [(reply, to, port)] = board.sent
    assert (to, port, reply[:8]) == (DESK, DDP, bytes.fromhex("450500fb00000000"))
    assert int.from_bytes(reply[8:10]) == len(reply) - 10
    status = json.loads(reply[10:])["status"]
    assert (status["man"], status["mod"]) == ("Pixelwire", "ulx3s-85f")


def test_answers_are_rationed_and_stay_in_the_subnet():
    board, query = bench(12), ddp(flags=0x42, push=False, target=251)

    def answers(count, **origin):
        board.sent.clear()
        for _ in range(count):
            board.feed(DDP, query, **origin)
            board.wait(0.027)
        return len(board.sent)

    assert answers(1, local=False) == 0
    assert answers(11) == 10
    board.skip(1.1)
    assert answers(1) == 1


@pytest.mark.parametrize("cycle", [2, 4, 9, 14, 20])
def test_new_settings_cut_a_packet_off_and_its_tail_is_not_taken_for_another(cycle):
    board = bench(12)
    board.feed(DDP, *frame(A))
    looks_like_headers = (b"\0\0" + ddp(b"\xff\xff", 34, kind=0)[:12]) + ddp(b"\xff\xff", 34, kind=0)
    assert board.configure_during(DDP, ddp(looks_like_headers, kind=0, push=False), cycle) == []
    assert board.feed(DDP, frame(B)[2]) == [bytes(24) + B[24:]]
