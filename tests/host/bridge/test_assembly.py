"""Where frames end when the sender does not say. Each byte is a part, and its value is its frame's number."""

import pytest
from hypothesis import given
from hypothesis import strategies as st

from pixelwire.host.bridge.protocols.artnet import ArtNetReceiver
from support.lighting import ART_SYNC, Bench, art_dmx

PARTS = 6
ALL = range(PARTS)


def start():
    return Bench(ArtNetReceiver, PARTS // 3, universe_size=1)


def play(bench, number, parts=ALL, *, sync=False, pause=0.025):
    packets = [art_dmx(part, [number]) for part in parts] + [ART_SYNC] * sync
    return bench.feed(*packets) + bench.wait(pause)


def whole(*numbers):
    return [bytes([number] * PARTS) for number in numbers]


def streaming(**how):
    bench = start()
    for number in range(10):
        assert play(bench, number, **how) == whole(number)
    return bench


@given(st.permutations(ALL))
def test_parts_may_come_in_any_order(order):
    assert streaming(parts=order).tally.incomplete == 0


def test_a_frame_ends_when_a_part_repeats_or_after_a_wait():
    bench = start()
    assert play(bench, 1, [0, 1]) == []
    assert play(bench, 2, [0, 1]) == [bytes([1, 1, 0, 0, 0, 0])]
    assert bench.wait(0.1) == [bytes([2, 2, 0, 0, 0, 0])]


def test_a_sender_with_fewer_pixels_is_soon_shown_without_delay():
    bench = start()
    for number in range(10):
        play(bench, number, [0, 1])
    assert play(bench, 10, [0, 1], pause=0) == [bytes([10, 10, 0, 0, 0, 0])]


def test_one_short_frame_does_not_cut_the_next_short():
    bench = start()
    play(bench, 1, [0], pause=1)
    assert play(bench, 2) == whole(2)


def test_joining_in_the_middle_of_a_frame_does_not_split_the_later_ones():
    bench = start()
    play(bench, 1, [3, 4, 5])
    assert play(bench, 2)[1:] + play(bench, 3) == whole(2, 3)


def test_duplicated_packets_do_not_split_a_frame():
    assert play(start(), 1, [0, 0, 1, 2, 2, 3, 4, 5]) == whole(1)


@pytest.mark.slow
@pytest.mark.parametrize("sync", [False, True])
@pytest.mark.parametrize("pause", [0, 0.025])
@given(losses=st.lists(st.sets(st.sampled_from(ALL), min_size=1, max_size=PARTS - 1), max_size=3))
def test_lost_packets_cost_their_own_frame_and_tear_none(sync, pause, losses):
    bench = streaming(sync=sync, pause=pause)
    for index, lost in enumerate(losses):
        damaged, next_one = 20 + 2 * index, 21 + 2 * index
        shown = play(bench, damaged, [part for part in ALL if part not in lost], sync=sync, pause=pause)
        assert shown + play(bench, next_one, sync=sync, pause=pause) == whole(next_one)
    assert bench.tally.incomplete == len(losses)


@pytest.mark.parametrize("sync", [False, True])
def test_a_sender_that_starts_leaving_out_unchanged_parts_is_followed(sync):
    bench = streaming(sync=sync)
    shown = [frame for number in range(20, 25) for frame in play(bench, number, [1, 2], sync=sync)]
    assert shown + bench.wait(0.1) == [bytes([9, number, number, 9, 9, 9]) for number in range(21, 25)]


@pytest.mark.parametrize("sync", [False, True])
@given(cuts=st.lists(st.tuples(st.integers(0, PARTS - 1), st.integers(1, PARTS - 1)), max_size=4))
def test_a_full_socket_never_joins_the_head_of_one_frame_to_the_tail_of_another(sync, cuts):
    bench = streaming(sync=sync, pause=0)
    for index, (head, tail) in enumerate(cuts):
        assert play(bench, 20 + index, ALL[:head], pause=0) == []
        bench.receiver.overflowed()
        assert play(bench, 40 + index, ALL[tail:], sync=sync, pause=0) == []
    assert play(bench, 99, sync=sync) == whole(99)
