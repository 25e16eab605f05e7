import pytest

from pixelwire.host.bridge.protocols.artnet import ArtNetReceiver
from support.lighting import ART_POLL, ART_SYNC, DESK, Bench, art_dmx, noise

SIZE = 1203  # The last universe has an odd length, as from xLights and WLED.
A, B, C = (noise(SIZE, seed) for seed in range(3))
OTHER_DESK = ("127.0.0.2", 6454)


def universes(frame, sequence=0, first=0):
    return [art_dmx(first + n, frame[n * 510 :][:510], sequence) for n in range(3)]


@pytest.fixture
def bench():
    return Bench(ArtNetReceiver, SIZE // 3)


@pytest.mark.parametrize("first", [1, 0x12FF])
def test_the_first_universe_is_a_setting(first):
    assert Bench(ArtNetReceiver, SIZE // 3, first_universe=first).feed(*universes(A, first=first)) == [A]


@pytest.mark.parametrize(("sent", "expected", "warned"), [(510, 512, 1), (512, 510, 1), (24, 510, 0)])
def test_a_wrong_universe_size_is_named_and_a_short_universe_is_not(sent, expected, warned):
    bench = Bench(ArtNetReceiver, SIZE // 3, universe_size=expected)
    bench.feed(art_dmx(0, A[:sent]), art_dmx(1, B[:sent]))
    assert [f"--universe-size {sent}." in notice for notice in bench.notices] == [True] * warned


def test_hyperion_starts_at_1_fills_universes_and_leaves_off_its_padding_byte():
    bench = Bench(ArtNetReceiver, SIZE // 3, first_universe=1, universe_size=512)
    last = art_dmx(3, A[1024:] + b"\0")[:-1]
    assert bench.feed(art_dmx(1, A[:512]), art_dmx(2, A[512:1024]), last) == [A]


def test_a_sender_on_other_universes_is_explained(bench):
    assert bench.feed(*universes(A, first=10)) == []
    [notice] = bench.notices
    assert "universe 10" in notice and "universes 0 to 2" in notice and "--universe" in notice


@pytest.mark.parametrize("numbers", [[254, 255, 0, 1], [254, 255, 1, 2], [0, 0, 0, 0], [9, 9, 9, 9]])
def test_numbering_may_pass_through_zero_skip_it_or_stand_still(bench, numbers):
    for frame, number in zip((A, B, C, A), numbers, strict=True):
        assert bench.feed(*universes(frame, number)) == [frame]


def test_a_late_packet_is_dropped_but_a_restarted_sender_is_not(bench):
    bench.feed(*universes(A, 9))
    assert bench.feed(*universes(B, 8)) + bench.wait(0.5) == []
    assert bench.feed(*universes(C, 1)) == [C]


def test_it_starts_immediate_buffers_after_a_sync_and_reverts_after_4_s(bench):
    assert bench.feed(*universes(A)) == [A]
    assert bench.feed(ART_SYNC, *universes(B)) + bench.wait(1) == []
    assert bench.feed(ART_SYNC) == [B]
    assert bench.feed(*universes(C)) + bench.wait(3.9) == []
    assert bench.wait(0.2) == [C]
    assert bench.feed(*universes(A)) == [A]


def test_a_sync_from_another_address_is_ignored_but_not_one_from_another_port(bench):
    bench.feed(*universes(A), ART_SYNC, *universes(B))
    assert bench.feed(ART_SYNC, sender=OTHER_DESK) == []
    assert bench.feed(ART_SYNC, sender=(DESK[0], 1234)) == [B]


def test_syncs_are_ignored_while_merging(bench):
    bench.feed(*universes(A))
    bench.feed(*universes(B), sender=OTHER_DESK)
    assert bench.feed(ART_SYNC, *universes(C)) == [bytes(map(max, B, C))]


def test_a_sync_after_every_universe_does_not_tear(bench):
    for frame in (A, B, C):
        assert bench.feed(*(each for data in universes(frame) for each in (data, ART_SYNC))) == [frame]


def test_a_sync_after_the_only_universe_that_changed_shows_it(bench):
    bench.feed(*universes(A), ART_SYNC)
    assert bench.feed(universes(B)[1], ART_SYNC) + bench.wait(0.021) == [A[:510] + B[510:1020] + A[1020:]]


def test_a_poll_is_answered_with_every_universe_four_at_a_time():
    bench = Bench(ArtNetReceiver, 170 * 7, first_universe=0x12FE)
    bench.feed(ART_POLL)
    assert {to for _, to in bench.sent} == {DESK, (DESK[0], 6454)}
    replies = [reply for reply, to in bench.sent if to == DESK]
    found = []
    for number, reply in enumerate(replies, 1):
        assert len(reply) == 239
        assert reply[:16] == b"Art-Net\0\x00\x21\x7f\x00\x00\x01\x36\x19"
        assert reply[26:44].rstrip(b"\0") == b"Pixelwire"
        assert reply[207:212] == bytes((127, 0, 0, 1, number))
        ports = reply[173]
        assert reply[174:178] == (b"\x80" * ports).ljust(4, b"\0")
        found += [reply[18] << 8 | reply[19] << 4 | low for low in reply[190 : 190 + ports]]
    assert found == list(range(0x12FE, 0x1305))


def test_a_poll_reply_is_not_answered(bench):
    bench.feed(ART_POLL)
    bench.feed(bench.sent.pop()[0])
    assert len(bench.sent) == 1 and bench.tally.ignored == 1


@pytest.mark.parametrize(
    "packet",
    [b"Art-Nut" + ART_SYNC[7:], ART_POLL[:13], art_dmx(0, b""), art_dmx(0, A[:513]), art_dmx(0, A[:9])[:-1]],
    ids=len,
)
def test_malformed_packets_are_counted_and_dropped(bench, packet):
    assert bench.feed(packet) + bench.wait(5) == []
    assert bench.tally.malformed == 1
