"""Captures, real and made up, played into the LED cores."""

import numpy as np
import pytest

from pixelwire.sim.captures import read_channel
from pixelwire.sim.leds.replay import replay
from pixelwire.sim.trace import Trace
from pixelwire.spec import InputError
from support.samples import sample
from support.waveforms import random_frame, typical_edges

pytestmark = pytest.mark.slow

RING = ("ws2812b_neopixel24_24mhz", "DATA_IN", 24)
SLOW_RING = ("ws2812b_neopixel24_4mhz_snippet", "DATA_IN", 24)
STRIPS = [("ws281x_4ch_5mhz_snippet", f"UNI{n}", 255) for n in (1, 2, 3, 4)]


def check_real_capture(name, channel, pixels, chip, **options):
    trace, end_ps = read_channel(sample(f"captures/{name}.sr"), channel)
    expected, shown = [], bytearray(3 * pixels)
    for line in sample(f"captures/{name}.{channel}.frames.hex").read_text().splitlines():
        bits, digits = line.split(maxsplit=1)
        whole = int(bits) // 24 * 3
        shown[:whole] = bytes.fromhex(digits)[:whole]
        expected.append(bytes(shown))
    assert [latch.values.tobytes() for latch in replay(trace, end_ps, chip, pixels, **options)] == expected


@pytest.mark.long
@pytest.mark.parametrize("capture", [RING, SLOW_RING, *STRIPS], ids=lambda capture: "-".join(capture[:2]))
def test_real_captures(capture):
    # The four strips are alike, so one true chain of 255 is enough.
    check_real_capture(*capture, "ws2812b", chain=capture not in STRIPS[1:])


@pytest.mark.parametrize("chip", ["ws2811", "ws2813", "ws2815", "sk6812", "in-pi33", "in-pi42"])
def test_real_captures_under_the_names_of_other_chips(chip):
    check_real_capture(*SLOW_RING, chip)
    check_real_capture(*STRIPS[0], chip, chain=False)


def test_real_captures_as_an_in_pi556():
    """Not the 4 MHz one: some of its zeros measure 500 ns, which is a 1 to this chip."""
    check_real_capture(*RING, "in-pi556", chain=False)
    check_real_capture(*STRIPS[0], "in-pi556", chain=False)


FRAMES = [random_frame("in-pi42", 3, seed) for seed in range(3)]
VALUES = [values.tolist() for values, _ in FRAMES]
EDGES = typical_edges("in-pi42", *(bits for _, bits in FRAMES))


def replayed(start_ps=0, end_ps=EDGES[-1] + 10**8, edges=EDGES, **options):
    """The values and the notes from the part of a waveform that an analyser caught."""
    first, last = np.searchsorted(edges, [start_ps, end_ps], side="right")
    trace, notes = Trace.toggling(edges[first:last] - start_ps, int(first % 2)), []
    latches = replay(trace, end_ps - start_ps, "in-pi42", 3, note=notes.append, **options)
    return [latch.values.tolist() for latch in latches], " ".join(notes)


@pytest.mark.parametrize("start_ps", [0, EDGES[0]], ids=["just before", "triggered on the first edge"])
def test_a_whole_first_frame_needs_no_reset_before_it(start_ps):
    assert replayed(start_ps) == (VALUES, "")


@pytest.mark.parametrize(
    "edge", [2, 11, 47, 48], ids=["high", "low", "low, whole pixels", "high, whole pixels"]
)
def test_a_frame_that_lost_its_start_is_left_out(edge):
    values, notes = replayed(EDGES[edge] + 1000)
    assert values == VALUES[1:]
    assert "starts in the middle of a frame" in notes


@pytest.mark.parametrize("low_ps", [5 * 10**6, 10**8])
def test_a_pin_that_was_high_before_it_was_driven_costs_no_frame(low_ps):
    edges = np.append([0, 10**9], EDGES + 10**9 + low_ps)
    assert replayed(0, edges[-1] + 10**8, edges) == (VALUES, "")


@pytest.mark.parametrize(("edge", "whole"), [(-1, 3), (-2, 2), (-49, 2), (-50, 1), (-143, 0)])
def test_a_frame_that_lost_its_end_is_latched_as_far_as_it_goes(edge, whole):
    values, notes = replayed(0, EDGES[edge] + 1000)
    assert values == [*VALUES[:2], VALUES[2][:whole] + VALUES[1][whole:]]
    assert "ends before the last frame's reset" in notes


@pytest.mark.parametrize(
    "trace", [Trace.of(), Trace.of(initial=1), Trace.toggling([5]), Trace.toggling([5], 1)]
)
def test_a_capture_without_a_pulse_shows_nothing(trace):
    assert list(replay(trace, 10**9, "in-pi42", 3)) == []


def test_dead_leds():
    assert replayed(dead=[1], chain=False)[0] == [[values[0], [0] * 3, [0] * 3] for values in VALUES]
    with pytest.raises(InputError, match="LED 3 cannot be dead"):
        replay(Trace.of(), 0, "in-pi42", 3, dead=[3])
