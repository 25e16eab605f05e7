"""Chips with a gain for each of four or five channels."""

import numpy as np
import pytest

from pixelwire.cli.options.colour import ColourOptions
from pixelwire.host.colour import ColourSettings, Pipeline
from pixelwire.spec import Gain, InputError, Lane, find_chip


def pipeline(*chips, **settings):
    return Pipeline([Lane(find_chip(chip), 1) for chip in chips], ColourSettings(dither=False, **settings))


def from_option(text, *chips):
    return pipeline(*chips, gain=ColourOptions(gain=text).settings(1).gain)


@pytest.mark.parametrize(("chip", "milliamps"), [("tm1814", 4 * 20), ("sm16804eb", 4 * 11), ("sm16825e", 51)])
def test_the_default_gain_is_safe_for_ordinary_leds(chip, milliamps):
    output = pipeline(chip).process(np.ones((1, find_chip(chip).channels)))
    assert output.milliamps == pytest.approx(milliamps + 1)


def test_each_channel_draws_at_its_own_gain():
    output = from_option("0,1,2,7", "tm1814").process([[255] * 4])
    assert output.gains["tm1814"].levels(4) == (0, 1, 2, 7)
    assert output.milliamps == pytest.approx(6.5 + 7 + 7.5 + 10 + 1)


def test_dimming_lowers_the_whites_gain_too():
    output = pipeline("tm1814", brightness=0.5).process([[255] * 4])
    assert (output.gains["tm1814"].levels(4), output.values.tolist()) == ((7,) * 4, [[255] * 4])


def test_a_weak_white_takes_only_what_it_can_give():
    output = from_option("27,27,27,7", "tm1814").process([[255] * 3])  # 10 of the 20 mA
    assert output.values.tolist() == [[128, 128, 128, 255]]


def test_a_white_that_is_not_given_takes_the_lowest_colours_level():
    assert from_option("9,4,6", "tm1814").full_gains[find_chip("tm1814")].levels(4) == (9, 4, 6, 4)


def test_a_fourth_gain_is_for_the_chips_that_have_one():
    gains = from_option("1,2,3,4", "in-ph10", "tm1814").process(np.zeros((2, 4))).gains
    assert gains == {"in-ph10": Gain(1, 2, 3), "tm1814": Gain(1, 2, 3, white=4)}
    with pytest.raises(InputError, match="in-ph10 has no gain for white"):
        from_option("1,2,3,4", "in-ph10")


@pytest.mark.parametrize("text", ["1", "0,0,0,1", "0,0,0,0,31"])
def test_no_channel_goes_above_the_default_unasked(text):
    with pytest.raises(InputError, match="--allow-high-gain"):
        from_option(text, "sm16825e")


def test_a_fourth_number_in_a_plain_tuple_is_not_taken_for_standby():
    with pytest.raises(InputError, match="white="):
        ColourSettings(gain=(8, 8, 8, 8))
