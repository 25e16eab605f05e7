import re

import pytest

from pixelwire.gateware.yosys import run_tool
from pixelwire.platforms import ecp5, icebreaker
from pixelwire.platforms.bitstream import platform_for
from pixelwire.spec.errors import InputError


def test_the_icebreakers_48_mhz_has_the_known_dividers():
    assert icebreaker.pll_settings()[48_000_000] == {"DIVR": 0, "DIVF": 63, "DIVQ": 4, "FILTER_RANGE": 1}


def test_every_ice40_setting_is_exact_and_within_the_datasheets_limits():
    for hertz, setting in icebreaker.pll_settings().items():
        vco = 12e6 / (setting["DIVR"] + 1) * (setting["DIVF"] + 1)
        assert 533e6 <= vco <= 1066e6
        assert setting["DIVF"] < 128
        assert vco / 2 ** setting["DIVQ"] == hertz


def test_every_ecp5_setting_is_exact_and_within_the_datasheets_limits():
    for hertz, dividers in ecp5.pll_settings().items():
        detector = 25e6 / dividers.input
        assert detector >= 10e6
        assert 400e6 <= detector * dividers.loop <= 800e6
        assert detector * dividers.loop / dividers.output == hertz


@pytest.mark.slow
@pytest.mark.parametrize("mhz", [24, 36, 48, 60, 72])
def test_icepll_agrees(mhz, tmp_path):
    printed = run_tool("icepll", ["-i", "12", "-o", str(mhz)], cwd=tmp_path)
    theirs = {name: int(value) for name, value in re.findall(r"(DIV[RFQ]|FILTER_RANGE): +(\d+)", printed)}
    assert icebreaker.pll_settings()[mhz * 10**6] == theirs


@pytest.mark.parametrize(
    ("board", "hertz", "named"),
    [
        ("icebreaker", 50e6, ["nearest is 50.25 MHz", " 24, ", " 48, "]),
        ("icebreaker", 12e6, ["nearest is 16.125 MHz"]),  # 1032 MHz over 64
        ("icebreaker", 48_000_001, ["nearest is 48 MHz"]),
        ("ulx3s-12f", 48e6, [" 50, ", " 60, ", " 75, "]),  # ecppll would quietly give 46.875
    ],
)
def test_a_clock_that_the_pll_cannot_make_is_refused_with_some_that_it_can(board, hertz, named):
    with pytest.raises(InputError, match="cannot make") as refusal:
        platform_for(board, hertz)
    assert all(text in str(refusal.value) for text in named)
