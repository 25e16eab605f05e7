"""The host's bounds on the lanes' pace, against the gateware: at each limit, and one step past it."""

from dataclasses import replace

import pytest

from pixelwire.spec import BOARDS, CHIPS, Lane, Rig
from pixelwire.spec.protocol import RAW, Format, FrameKind
from pixelwire.spec.rigs.pace import COLOUR_CYCLES, FETCH_CYCLES, column_cycles
from pixelwire.spec.settings.storage import in_time, reads_a_column
from support.hurried import FRAMES, hurry

pytestmark = [pytest.mark.slow, pytest.mark.xdist_group("pace")]

COLOURED = replace(Rig.uniform("in-pi42", 1, board="ulx3s-12f").build_shape, chips=2)
PLAIN = replace(COLOURED, colour=False, blend=False)
WIDE_RGB = FrameKind(Format.RGB, wide=True)


def rig_of(names, count, **more):
    lanes = tuple(Lane(CHIPS[names[n % len(names)]], 8) for n in range(count))
    return Rig(board=BOARDS["ulx3s-12f"], lanes=lanes, dither=False, **more)


def least_period(rig, kind, latency):
    return -(-column_cycles(reads_a_column(rig, kind), len(rig.chips), latency) // 8)


@pytest.mark.long
@pytest.mark.parametrize(
    ("rig", "shape", "kind", "latency"),
    [
        (rig_of(["in-pi42"], 28), PLAIN, RAW, FETCH_CYCLES),
        (rig_of(["sk6812-rgbw"], 7, max_current_ma=90_000), COLOURED, WIDE_RGB, COLOUR_CYCLES),
    ],
    ids=["without colour", "with colour, and the meter at work"],
)
def test_a_bit_one_cycle_shorter_than_the_host_allows_is_late(rig, shape, kind, latency):
    period = least_period(rig, kind, latency)
    late, frames = hurry(rig, shape, kind, period)
    assert (late, [longest for _, longest in frames]) == (0, [period] * FRAMES)
    assert hurry(rig, shape, kind, period - 1)[0]


@pytest.mark.parametrize("count", [2, 9, 20, 31, 42])
@pytest.mark.parametrize("names", [["sk6812-rgbw"], ["sk6812-rgbw", "ucs8904"]], ids="+".join)
def test_no_rig_is_late_at_its_limit(names, count):
    rig = rig_of(names, count, max_current_ma=90_000)
    assert not hurry(rig, COLOURED, WIDE_RGB, least_period(rig, WIDE_RGB, COLOUR_CYCLES))[0]


@pytest.mark.parametrize(("name", "header", "trailer"), [("in-pi20f", 0, 2), ("tm1914", 6, 0)])
def test_a_late_frame_keeps_its_length_and_its_gains_and_is_black_from_there_on(name, header, trailer):
    rig = rig_of([name], 20)
    period = least_period(rig, WIDE_RGB, COLOUR_CYCLES)
    _, [(whole, _), _] = hurry(rig, COLOURED, WIDE_RGB, period)
    late, frames = hurry(rig, COLOURED, WIDE_RGB, period - 3)
    assert late >= FRAMES
    end = len(whole) - trailer
    for sent, longest in frames:
        lit = max(header, len(sent[:end].rstrip(b"\0")))
        assert lit <= header + 2
        assert sent == whole[:lit] + bytes(end - lit) + whole[end:]
        assert longest <= period + 3 * 8  # the pause is no longer than the lateness
    assert all(whole[header:end])


@pytest.mark.parametrize(("link", "most", "today"), [("uart", 37, 38), ("ethernet", 36, 38)])
def test_a_released_board_keeps_its_own_bound(link, most, today):
    """`most` is what release 4a8122b allowed."""

    def fits(count, version):
        rig = rig_of(["sk6812-rgbw"], count, blend=True, link=link, clock_hz=60_000_000)
        return in_time(rig, WIDE_RGB, version)

    assert (fits(most, 1), fits(most + 1, 1)) == (True, False)
    assert (fits(today, None), fits(today + 1, None)) == (True, False)
