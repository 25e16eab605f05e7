# amaranth: UnusedElaboratable=no

import pytest

from pixelwire.gateware.encoder import Pulser
from pixelwire.spec.chips.timing import Timing
from pixelwire.spec.errors import InputError
from support.streams import feed

TIMING = Timing(clock_hz=1_000_000, period=9, t0h=2, t1h=6, reset=40)


def bit(bits, *, active=1, last=0):
    return {"bits": bits, "active": active, "last": last}


def since_first(cycles):
    return [cycle - cycles[0] for cycle in cycles]


def test_it_starts_with_a_reset():
    run = feed(Pulser(timing=TIMING), [bit(1, last=1)])
    assert run.edges["idle"][0] >= 40
    assert run.edges[0][0] == run.transfers[0] + 2 > 40


@pytest.mark.parametrize("delay", [0, 4, 8])
def test_a_source_that_keeps_up_stretches_nothing(delay):
    run = feed(Pulser(timing=TIMING), [bit(1), delay, bit(0), delay, bit(1, last=1)])
    assert since_first(run.edges[0]) == [0, 6, 9, 11, 18, 24]
    assert run.underruns == 0


def test_the_shortest_possible_bit():
    timing = Timing(clock_hz=1_000_000, period=3, t0h=1, t1h=2, reset=5)
    run = feed(Pulser(timing=timing), [bit(1), bit(0), bit(1, last=1), bit(0, last=1)])
    assert since_first(run.edges[0]) == [0, 2, 3, 4, 6, 8, 14, 15]


def test_a_reset_follows_the_last_bits_own_low_time():
    run = feed(Pulser(timing=TIMING), [bit(1, last=1), bit(0, last=1)])
    assert since_first(run.edges[0]) == [0, 6, 49, 51]


def test_a_late_bit_waits_out_a_full_reset():
    run = feed(Pulser(timing=TIMING), [bit(1), 9, bit(0, last=1)])
    assert run.edges[0][2] - run.edges[0][0] >= 9 + 40
    assert since_first(run.edges["underrun"]) == [0, 1]


def test_idle_lasts_from_the_end_of_a_reset_to_the_next_transfer():
    run = feed(Pulser(timing=TIMING), [100, bit(0), bit(0, last=1)])
    first, last = run.transfers
    assert run.edges["idle"][1:] == [first + 1, last + 9 + 40]


def test_a_lane_that_is_not_active_stays_low():
    run = feed(Pulser(timing=TIMING, lanes=3), [bit(0b101, active=0b011), bit(0b111, active=0b010, last=1)])
    assert since_first(run.edges[0]) == [0, 6]
    assert since_first(run.edges[1]) == [0, 2, 9, 15]
    assert run.edges[2] == []


def test_an_inverted_lane_idles_high_from_power_up():
    pulser = Pulser(timing=TIMING, lanes=2, invert=0b10)
    run = feed(pulser, [bit(0b11, active=0b11, last=1)])
    assert pulser.pins.init == 0b10
    assert run.edges[1] == run.edges[0]
    assert since_first(run.edges[1]) == [0, 6]


def test_a_mask_wider_than_the_lanes_is_refused():
    with pytest.raises(InputError, match="0b100 does not fit 2 lanes"):
        Pulser(timing=TIMING, lanes=2, invert=4)
