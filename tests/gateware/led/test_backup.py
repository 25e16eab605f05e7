"""The backup input: a chain outlives any one dead LED."""

import numpy as np
import pytest

from pixelwire.gateware.led import Decoder
from pixelwire.sim.engine import Model
from pixelwire.sim.leds import LedChain
from pixelwire.sim.trace import Trace
from support.waveforms import play, random_frame, read_highs, typical_edges, watch

pytestmark = pytest.mark.slow
with_backup = pytest.mark.parametrize("chip", ["in-pi33", "in-pi20f", "ws2813", "ws2815"])
PIXELS = 6


def check_only_dark(chip, dead, dark):
    frames = [random_frame(chip, PIXELS, seed, trailer=f"0{seed + 1:05b}0011001001") for seed in range(3)]
    chain = LedChain(chip, PIXELS, dead=dead, clock_errors=[0.02, -0.02] * 3, phases=np.linspace(0, 1, 6))
    latches = play(chain, typical_edges(chip, *(bits for _, bits in frames)))
    lit = ~np.isin(range(PIXELS), dark)
    for seed, (latch, (values, _)) in enumerate(zip(latches, frames, strict=True)):
        assert latch.values.tolist() == (values * lit[:, None]).tolist()
        assert not latch.milliamps[list(dead)].any()
        if chip == "in-pi20f":
            assert latch.gains[lit].tolist() == [[seed + 1, 6, 9]] * lit.sum()


@with_backup
@pytest.mark.parametrize("dead", [(), *((n,) for n in range(PIXELS)), (0, 2, 4), (1, 3, 5)])
def test_all_but_the_dead_show_their_own_colours_from_the_first_frame(chip, dead):
    check_only_dark(chip, dead, dark=dead)


@with_backup
@pytest.mark.parametrize("first", [0, 2, 4])
def test_two_dead_neighbours_break_the_chain(chip, first):
    check_only_dark(chip, (first, first + 1), dark=range(first, PIXELS))


@pytest.mark.parametrize("chip", ["in-pi42", "in-ph10"])
def test_without_a_backup_input_one_dead_led_breaks_the_chain(chip):
    check_only_dark(chip, (2,), dark=range(2, PIXELS))


@with_backup
def test_what_is_forwarded_from_the_backup_input_is_reshaped(chip):
    _, bits = random_frame(chip, 4)
    chain = LedChain(chip, 4, dead=[0])
    dout = watch(chain, 1)
    play(chain, typical_edges(chip, bits))
    assert read_highs(dout, chip) == bits[96 if chip == "in-pi20f" else 48 :]


@pytest.fixture(scope="module")
def model():
    return Model(lambda: Decoder(chip="in-pi33", clock_hz=48e6))


def grey(*levels):
    return "".join(f"{level:08b}" * 3 for level in levels)


def greys_latched(model, *frames):
    """One LED's colours, given a frame a millisecond as (edges on DIN, edges on BIN) from its start."""
    traces = [
        Trace.toggling(np.concatenate([np.array(edges, np.int64) + n * 10**9 for n, edges in enumerate(pin)]))
        for pin in zip(*frames, strict=True)
    ]
    ports = model.start(48e6).advance(len(frames) * 10**9, dict(zip(("din", "bin"), traces, strict=True)))
    return ports["colour"].at(ports["latched"].rises).astype("<u8").view(np.uint8)[::8].tolist()


def on_bin(*levels):
    return typical_edges("in-pi33", grey(0xEE, *levels))


def on_din(*levels):
    """A pixel and a neighbour's delay behind the backup input."""
    return typical_edges("in-pi33", grey(*levels)) + 24 * 1_200_000 + 400_000


def test_din_is_preferred_until_it_fails_and_bin_is_used_from_then_on(model):
    both = on_din(1, 9), on_bin(2, 9)
    assert greys_latched(model, both, both, ([], on_bin(3, 9)), both) == [1, 1, 3, 2]


def test_a_frame_that_ends_before_this_led_is_not_taken_for_a_failure(model):
    both = on_din(1), on_bin(2)
    assert greys_latched(model, both, ([], on_bin()), ([], on_bin(3)[:-2]), both) == [1, 1]


def test_a_neighbour_that_dies_in_mid_frame_costs_no_wrong_colour(model):
    rest = [0x55] * 10
    assert greys_latched(model, (on_din(1, 9), on_bin(1, 9, *rest)), ([], on_bin(3, *rest))) == [1, 3]


def test_a_neighbour_stuck_high_counts_as_dead(model):
    assert greys_latched(model, ([0], []), ([], on_bin(3)), ([], on_bin(4))) == [3, 4]


def test_din_works_with_bin_stuck_high(model):
    assert greys_latched(model, (on_din(1), [0]), (on_din(2), [])) == [1, 2]
