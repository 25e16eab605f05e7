"""A device takes plain integers as raw values and a pipeline as colours. Each mix-up has its result."""

import numpy as np
import pytest

from pixelwire.host import ColourSettings, Pipeline
from pixelwire.host.frames import conform
from pixelwire.spec import InputError
from support.content import strip

LANES = strip(1, "in-pi20f")
RAW = Pipeline(LANES, ColourSettings(raw=True))


def test_8_bit_colours_given_to_a_16_bit_device_are_dim():
    assert conform([[255, 1, 0]], LANES).tolist() == [[255, 1, 0]]
    assert RAW.process([[255, 1, 0]]).values.tolist() == [[65535, 257, 0]]


def test_16_bit_values_given_to_a_pipeline_are_refused():
    with pytest.raises(InputError, match="need a uint16 array"):
        RAW.process([[256, 0, 0]])


@pytest.mark.parametrize(("dtype", "expected"), [(np.uint8, [65535, 257, 0]), (np.uint16, [255, 1, 0])])
def test_typed_arrays_mean_the_same_to_both(dtype, expected):
    frame = np.array([[255, 1, 0]], dtype)
    assert conform(frame, LANES).tolist() == RAW.process(frame).values.tolist() == [expected]
