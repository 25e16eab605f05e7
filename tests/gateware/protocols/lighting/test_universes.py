"""sACN and Art-Net in the gateware, with the habits of real senders."""

import pytest

from support.lighting import ART_POLL, ART_SYNC, DESK, art_dmx, ddp, noise, sacn, sacn_sync
from support.receivers import ARTNET, BOARD_MAC, DDP, SACN, bench

pytestmark = pytest.mark.slow

A, B, C = (noise(36, seed) for seed in range(3))
OTHER = ("127.0.0.2", 6454)


def acn(universe, data, sequence=0, **fields):
    """The library's packet, less the zeros that it pads with."""
    packet = bytearray(sacn(universe, data, sequence, **fields)[: 126 + len(data)])
    packet[123:125] = (len(data) + 1).to_bytes(2)
    return bytes(packet)


def acn_frame(data, sequence=0, **fields):
    return [acn(1 + n, data[12 * n : 12 * n + 12], sequence, **fields) for n in range(len(data) // 12)]


def art_frame(data, sequence=0):
    return [art_dmx(n, data[12 * n : 12 * n + 12], sequence) for n in range(len(data) // 12)]


@pytest.mark.parametrize("size", [510, 512])
def test_full_universes_are_laid_end_to_end_faster_than_a_gigabit_brings_them(size):
    board, data = bench(400, universe_size=size, sacn_universe=255, artnet_universe=255), noise(1200)
    pieces = list(enumerate((data[n : n + size] for n in range(0, 1200, size)), 255))
    assert board.feed(SACN, *(sacn(universe, piece) for universe, piece in pieces)) == [data]
    assert max(board.cycles) <= 160 + 50  # of 338 cycles of 60 MHz
    board.skip(2.6)
    assert board.feed(ARTNET, *(art_dmx(universe, piece) for universe, piece in pieces)) == [data]
    assert max(board.cycles) <= 133 + 50  # of 286


def test_universes_may_come_in_any_order():
    board = bench(12)
    for data, order in ((A, (2, 0, 1)), (B, (1, 2, 0)), (C, (1, 0, 2))):
        assert board.feed(ARTNET, *(art_frame(data)[n] for n in order)) == [data]


def test_a_lost_universe_keeps_its_pixels_and_splits_no_later_frame():
    board = bench(12)
    assert board.feed(ARTNET, *art_frame(A), *art_frame(B)[1:], *art_frame(C), *art_frame(A)) == [
        A,
        A[:12] + B[12:],
        C,
        A,
    ]


def test_a_duplicate_does_not_end_a_frame():
    first, second, third = art_frame(A)
    assert bench(12).feed(ARTNET, first, second, second, third) == [A]


def test_an_unfinished_frame_is_shown_after_100_ms():
    board = bench(12)
    assert board.feed(ARTNET, *art_frame(A)[:2]) + board.wait(0.09) == []
    assert board.wait(0.01) == [A[:24] + bytes(12)]


def test_a_sender_with_fewer_pixels_is_a_frame_late_only_at_first():
    board = bench(12)
    frames = [noise(24, seed) for seed in range(10)]
    shown = [board.feed(ARTNET, *art_frame(data)) for data in frames]
    padded = [data + bytes(12) for data in frames]
    assert shown == [[], *([each] for each in padded[:7]), padded[7:9], padded[9:]]


def test_other_universes_are_ignored():
    board = bench(4, sacn_universe=5, artnet_universe=5)
    assert board.feed(SACN, acn(4, A), acn(6, A), acn(5 + 1024, A)) == []
    assert board.feed(ARTNET, art_dmx(4, A), art_dmx(6, A), art_dmx(5 + 1024, A)) == []
    assert board.feed(SACN, acn(5, B)) == [B[:12]]


@pytest.mark.parametrize("named", [7, 0], ids=["FPP", "xLights"])
def test_sacn_waits_for_syncs_once_one_has_come(named):
    board = bench(12)
    assert board.feed(SACN, *acn_frame(A, sync_universe=named), sacn_sync(7)) == [A]
    assert board.get(board.receiver.sync_address) == named
    assert board.feed(SACN, *acn_frame(B, 1, sync_universe=named)) == []
    assert board.feed(SACN, sacn_sync(8, 1) if named else sacn_sync(7, 1, source=2)) == []
    assert board.feed(SACN, sacn_sync(7, 255)) + board.feed(ARTNET, ART_SYNC) == []
    assert board.feed(SACN, sacn_sync(7, 1)) == [B]


def test_a_backup_desk_on_the_same_sync_universe_neither_tears_nor_holds_back_a_frame():
    board = bench(12)
    assert board.feed(SACN, *acn_frame(A, sync_universe=7), sacn_sync(7, 10, source=2)) == [A]
    assert board.feed(SACN, *acn_frame(B, 1, sync_universe=7), sacn_sync(7, 1)) == [B]
    first, *rest = acn_frame(C, 2, sync_universe=7)
    assert board.feed(SACN, first, sacn_sync(7, 11, source=2), *rest) == []
    assert board.feed(SACN, sacn_sync(7, 2)) == [C]
    board.skip(2.6)
    assert board.feed(SACN, first, sacn_sync(7, 12, source=2)) == [C]


def test_sacn_drops_packets_that_are_out_of_sequence():
    board = bench(4)
    verdicts = {10: True, 9: False, 247: False, 246: True, 3: True}
    for sequence, shown in verdicts.items():
        assert board.feed(SACN, acn(1, A, sequence)) == [A[:12]] * shown
    assert board.feed(SACN, acn(1, B, 3)) == []


def test_a_sacn_sender_that_never_counts_is_shown():
    board = bench(12)
    for data in (A, B, C):
        assert board.feed(SACN, *acn_frame(data, 7)) == [data]
    assert board.feed(SACN, *acn_frame(A, 6)) == []
    assert board.feed(SACN, *acn_frame(A, 8), *acn_frame(B, 8)) == [A]


def test_a_sender_that_takes_over_is_not_taken_to_count():
    board = bench(4)
    board.feed(SACN, acn(1, A, 1), acn(1, A, 2))
    stuck = [acn(1, data, 50, source=2, priority=101) for data in (B, C)]
    assert board.feed(SACN, *stuck) == [B[:12], C[:12]]


def test_new_settings_free_every_universe():
    board = bench(12)
    assert board.feed(ARTNET, *art_frame(A)) == [A]
    board.configure()
    assert board.feed(ARTNET, *art_frame(B), sender=OTHER) == [B]
    board.configure()
    assert board.feed(SACN, *acn_frame(C, 9, priority=200), *acn_frame(A, 10, priority=200)) == [C, A]
    board.configure()
    assert board.feed(SACN, *acn_frame(B, 5, priority=200)) == [B]
    board.configure()
    assert board.feed(SACN, *acn_frame(C, source=2, priority=1)) == [C]
    assert board.feed(SACN, *acn_frame(A, source=3, priority=1)) == []


def test_new_settings_leave_nothing_of_an_unfinished_frame_or_of_its_syncs():
    board = bench(12)
    assert board.feed(SACN, *acn_frame(A, sync_universe=7), sacn_sync(7)) == [A]
    assert board.feed(SACN, *acn_frame(B, 1, sync_universe=7)) + board.configure() == []
    assert board.get(board.receiver.sync_address) == 0
    assert board.feed(SACN, *acn_frame(C, 2, sync_universe=7)) == [C]


@pytest.mark.parametrize(
    ("port", "packet"),
    [(SACN, lambda index, data: acn(1 + index, data)), (ARTNET, art_dmx)],
    ids=["sACN", "Art-Net"],
)
def test_the_size_of_the_senders_universes_is_noted(port, packet):
    board, full = bench(400, universe_size=510), noise(512)
    steps = [
        (packet(0, full[:510] + b"\0\0"), set()),
        (packet(2, full), set()),  # the last universe
        (packet(3, full), set()),  # another display's
        (packet(0, full[:24]).ljust(len(packet(0, full)), b"\xff"), set()),
        (packet(0, full[:510] + b"\0\0") + b"junk", set()),
        (packet(1, bytes(511) + b"\1"), {"universe_of_512"}),
        (packet(0, bytes(512)), {"universe_of_512"}),
        (packet(0, full[:510]), {"universe_of_510"}),
        (packet(2, full[:180]), {"universe_of_510"}),
        (packet(0, bytes(510) + b"\1\0"), {"universe_of_512"}),
    ]
    for sent, noted in steps:
        board.feed(port, sent)
        assert board.arrivals == noted
    board.feed(DDP, ddp(A, kind=0))
    assert board.arrivals == set()


def test_a_full_universe_is_forgotten_after_255_frames_without_one():
    board = bench(8)
    board.feed(ARTNET, art_dmx(0, noise(512)), *[art_dmx(0, A[:2])] * 254)
    assert board.arrivals == {"universe_of_512"}
    board.feed(ARTNET, art_dmx(0, A[:2]))
    assert board.arrivals == set()


def test_the_highest_priority_wins_until_it_falls_silent():
    board = bench(4)
    assert board.feed(SACN, acn(1, A), acn(1, B, source=2, priority=101), acn(1, A, 1)) == [A[:12], B[:12]]
    assert board.feed(SACN, acn(1, C, source=3, priority=101)) + board.feed(ARTNET, art_dmx(0, C)) == []
    board.skip(2.5)
    assert board.feed(SACN, acn(1, A, 2)) == []
    board.skip(0.07)
    assert board.feed(SACN, acn(1, A, 3, priority=0)) == [A[:12]]


def test_a_source_that_terminates_has_its_last_frame_shown_and_hands_over():
    board = bench(4)
    board.feed(SACN, acn(1, A, priority=200), sacn_sync(7), acn(1, B, 1, priority=200))
    assert board.feed(SACN, acn(1, C, source=2, streamTerminated=True), acn(1, C, 1, source=2)) == []
    assert board.feed(SACN, acn(1, A, 2, streamTerminated=True)) == [B[:12]]
    assert board.feed(SACN, acn(1, C, 2, source=2)) == [C[:12]]


def changed(packet, offset, *values):
    return packet[:offset] + bytes(values) + packet[offset + len(values) :]


def test_malformed_and_foreign_sacn_changes_nothing():
    board, good = bench(4), acn(1, A[:12])
    malformed = [good[:-1], good[:125], good[:48], good[:3]]
    malformed += [changed(good, *change) for change in ((4, 0), (108, 201), (118, 0), (123, 0, 0))]
    malformed.append(changed(sacn(1, A), 123, 2, 2) + b"\0")
    foreign = [changed(good, *change) for change in ((21, 8), (43, 1), (112, 0x80), (125, 0xDD))]
    assert board.feed(SACN, *malformed, *foreign) == []
    assert board.counts["malformed"] == len(malformed)
    assert board.feed(SACN, good) == [A[:12]]


def test_malformed_and_foreign_artnet_changes_nothing():
    board, good = bench(4), art_dmx(0, A[:12])
    malformed = [
        good[:-2],
        good[:17],
        good[:13],
        changed(good, 7, 1),
        art_dmx(0, b""),
        art_dmx(0, bytes(514)),
    ]
    malformed.append(art_dmx(0, A[:11])[:-1])
    assert board.feed(ARTNET, *malformed, changed(good, 9, 0x51)) == []
    assert board.counts["malformed"] == len(malformed)
    assert board.feed(ARTNET, good) == [A[:12]]


def test_odd_lengths_are_taken_as_xlights_and_hyperion_send_them():
    board = bench(4)
    board.feed(ARTNET, art_dmx(0, A[:12]))
    assert board.feed(ARTNET, art_dmx(0, B[:9])) == [B[:9] + A[9:12]]
    assert board.feed(ARTNET, art_dmx(0, C[:10])[:-1]) == [C[:9] + A[9:12]]


def test_only_a_fresh_step_back_is_stale_in_artnet():
    board = bench(4)
    for sequence, shown in ((5, True), (5, True), (4, False), (0, True), (255, True), (250, False)):
        assert board.feed(ARTNET, art_dmx(0, A, sequence)) == [A[:12]] * shown
    board.skip(0.2)
    assert board.feed(ARTNET, art_dmx(0, A, 250)) == [A[:12]]


def test_artsync_is_taken_only_from_the_senders_address():
    board = bench(12)
    assert board.feed(ARTNET, *art_frame(A), ART_SYNC, *art_frame(B)) == [A]
    assert board.feed(ARTNET, ART_SYNC, sender=OTHER) == []
    assert board.feed(ARTNET, ART_SYNC, sender=(DESK[0], 1234)) == [B]


def test_a_sync_after_every_universe_gives_whole_frames():
    board = bench(12)
    for data in (A, B):
        assert board.feed(ARTNET, *(each for part in art_frame(data) for each in (part, ART_SYNC))) == [data]


def test_the_first_artnet_sender_keeps_a_universe_for_ten_seconds():
    board = bench(4)
    board.feed(ARTNET, art_dmx(0, A))
    board.skip(10)
    assert board.feed(ARTNET, art_dmx(0, B), sender=OTHER) == []
    board.skip(0.07)
    assert board.feed(ARTNET, art_dmx(0, B), sender=OTHER) == [B[:12]]


def test_a_poll_gets_a_reply_for_each_universe_while_frames_go_on():
    board = bench(8, artnet_universe=0x12FF)
    assert board.feed(ARTNET, ART_POLL, art_dmx(0x12FF, A[:12]), art_dmx(0x1300, A[12:])) == [A[:24]]
    board.wait(0.14)
    assert [(to, port) for _, to, port in board.sent] == [((DESK[0], 6454), 6454), (DESK, 6454)] * 2
    for (reply, _, _), expected in zip(board.sent[::2], ((0x12, 15, 15, 1), (0x13, 0, 0, 2)), strict=True):
        assert (len(reply), reply[:10]) == (239, b"Art-Net\0\x00\x21")
        assert reply[10:14] == reply[207:211] == bytes((10, 0, 0, 7))
        assert (reply[18], reply[19], reply[190], reply[211]) == expected
        assert (reply[44:108].rstrip(b"\0"), reply[201:207]) == (b"Pixelwire ulx3s-85f", BOARD_MAC)


def test_a_poll_from_another_subnet_gets_no_reply():
    board = bench(4)
    board.feed(ARTNET, ART_POLL, local=False)
    board.wait(0.03)
    assert board.sent == []
