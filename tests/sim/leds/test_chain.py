"""Chains with gateware for every LED."""

import numpy as np
import pytest

from pixelwire.sim.leds import LedChain
from pixelwire.spec import InputError
from support.datasheets import read_pin
from support.waveforms import edges_of, play, random_frame, read_highs, typical_edges, watch

slow = pytest.mark.slow


@slow
@pytest.mark.long
def test_the_in_pi556_sheets_chain_of_1024():
    values, bits = random_frame("in-pi556", 1024)
    edges = edges_of([(600, 650) if bit == "1" else (300, 950) for bit in bits], reset_ns=0) + 7000
    chain = LedChain("in-pi556", 1024, clock_hz=24e6, phases=np.random.default_rng(0).random(1024))
    last_din = watch(chain, 1022)

    (latch,) = play(chain, edges)

    assert latch.values.tolist() == values.tolist()
    assert read_pin(last_din, "in-pi556") == [bits[-24:]]
    assert 30.72e9 < latch.time_ps < 30.72e9 + 1024 * 500_000 + 80_000_000


@slow
@pytest.mark.parametrize(
    ("chip", "pixels", "clock_hz"),
    [("in-pi556", 256, 48e6), ("in-pi20f", 128, 48e6), ("in-pi20f", 128, 24e6), ("in-ph10", 128, 24e6)],
)
@pytest.mark.parametrize("spread", ["at the limits", "anywhere between"])
def test_a_long_chain_whose_clocks_differ_by_two_percent(chip, pixels, clock_hz, spread):
    generator = np.random.default_rng(2)
    errors = generator.uniform(-0.02, 0.02, pixels)
    if spread == "at the limits":
        errors = np.sign(errors) * 0.02
    chain = LedChain(chip, pixels, clock_hz=clock_hz, clock_errors=errors, phases=generator.random(pixels))
    last_din = watch(chain, pixels - 2)
    values, bits = random_frame(chip, pixels)

    (latch,) = play(chain, typical_edges(chip, bits))

    assert latch.values.tolist() == values.tolist()
    assert len({*map(tuple, latch.gains)}) == 1
    assert read_highs(last_din, chip) == bits[(pixels - 1) * (24 if chip == "in-pi556" else 48) :]


@slow
def test_frames_stay_apart_when_the_chains_delay_is_longer_than_a_frame():
    full, bits = random_frame("in-pi556", 300)
    short = [random_frame("in-pi556", 1, seed) for seed in (1, 2, 3)]
    edges = edges_of(
        *(
            [(600, 600) if bit == "1" else (300, 900) for bit in frame]
            for frame in (bits, *(b for _, b in short))
        ),
        reset_ns=80_001,
    )
    latches = play(LedChain("in-pi556", 300, clock_hz=24e6), edges)
    assert [latch.values.tolist() for latch in latches] == [
        first.tolist() + full[1:].tolist() for first in (full[:1], *(values for values, _ in short))
    ]


@slow
def test_leds_that_no_frame_has_reached_keep_their_lamp():
    (latch,) = play(LedChain("in-pi42", 2, lamp=True), typical_edges("in-pi42", "0" * 24))
    assert latch.values.tolist() == [[0, 0, 0], [0, 0, 255]]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"pixels": 0}, "at least one LED, not 0"),
        ({"dead": [3]}, "LED 3 cannot be dead: this lane's LEDs are 0 to 2"),
        ({"dead": [-1]}, "LED -1 cannot be dead"),
        ({"clock_errors": [0, 0]}, "for each of the 3 LEDs"),
        ({"clock_errors": [0, 2, 0]}, "from -0.02 to 0.02"),
        ({"phases": [0, float("nan"), 0]}, "from 0 to 1"),
    ],
)
def test_refusals(options, message):
    with pytest.raises(InputError, match=message):
        LedChain(**{"chip": "in-pi42", "pixels": 3} | options)
