"""A current for each channel, and a highest value for each slot, wherever a frame is made."""

import json
from dataclasses import replace

import numpy as np
import pytest

from pixelwire.host import ColourSettings, Pipeline
from pixelwire.host.link.packing import FramePacker
from pixelwire.spec import CHIPS, InputError, Lane, load_rig
from pixelwire.spec.protocol import RAW
from pixelwire.spec.settings.description import describe, parse_description
from support.boards import Bench
from support.colours import ROOMY, refreshes, roomy_rig

BRIGHT_WHITE = (
    'chip = "strip"\npixels = 10\n[chips.strip]\nlike = "sk6812-rgbw"\nchannel_ma = [9, 9, 9, 18]\n'
)
OWN_TM1829 = """
chip = "tm1829"
pixels = 2
[chips.tm1829]
order = "BRG"
t0h = [150, 450]
t1h = [600, 1000]
t0l = [500]
t1l = [200]
reset_ns = 140000
"""
STRIP = replace(CHIPS["sk6812-rgbw"], name="strip", channel_ma=(9, 9, 9, 18))
CAPPED = replace(CHIPS["tm1814"], name="capped", max_values=(255, 200, 1, 128))


@pytest.fixture
def load(tmp_path):
    def load(text):
        (tmp_path / "rig.toml").write_text(text)
        return load_rig(tmp_path / "rig.toml")

    return load


@pytest.mark.parametrize(
    ("colour", "sent", "milliamps"),
    [((255, 255, 255), [0, 0, 0, 255], 190), ((255, 0, 0), [255, 0, 0, 0], 100)],
)
def test_each_channel_draws_its_own_current(load, colour, sent, milliamps):
    output = Pipeline(load(BRIGHT_WHITE).lanes).process([colour] * 10)
    assert output.values.tolist() == [sent] * 10
    assert output.milliamps == pytest.approx(milliamps)


@pytest.mark.long
@pytest.mark.parametrize("series", [False, True])
def test_the_host_limits_by_each_channels_current(series):
    lanes = [Lane(replace(STRIP, channels_in_series=series), 10)]
    values = Pipeline(lanes, ColourSettings(max_current_ma=70)).process([[255, 255, 0, 100]] * 10).values
    currents = values / 255 * [9, 9, 9, 18]
    assert 57 <= (currents.max(axis=1) if series else currents).sum() <= 60


def test_a_host_that_knows_one_current_is_told_the_greatest(load):
    rig = load(BRIGHT_WHITE)
    assert json.loads(describe(rig))["chips"]["strip"]["channel_ma"] == 18
    assert parse_description(describe(rig)).rig == rig


@pytest.mark.slow
@pytest.mark.long
@pytest.mark.parametrize("colour", [(255, 0, 0, 0), (0, 0, 0, 255), (9, 99, 199, 255)])
def test_the_board_limits_by_each_channels_current(colour):
    rig = roomy_rig([Lane(STRIP, 10, order="WBRG")], max_current_ma=70)
    bench = Bench(rig, shape=ROOMY)
    with bench.link.connect() as device:
        device.show_colours(np.uint8([colour] * 10))
    for frame in refreshes(bench, 4):
        assert frame.milliamps[0].tolist() == [9, 9, 9, 18]
        assert 57 <= (frame.values / 255 * [9, 9, 9, 18]).sum() <= 60


@pytest.mark.parametrize(
    ("like", "line", "cause"),
    [
        ("sk6812-rgbw", "channel_ma = [9, 9, 9]", "each of R, G, B, W"),
        ("ws2811", "channel_ma = [9, 0, 9]", "above 0"),
        ("in-pi20f", "channel_ma = [9, 9, 5]", "gains set its currents"),
        ("ws2811", "max_values = [254]", "each slot of RGB"),
        ("ws2811", "max_values = [256, 255, 255]", "1 to 255"),
        ("ws2816", "max_values = [254, 255, 255]", "8 bits"),
    ],
)
def test_limits_that_do_not_suit_the_chip_are_refused(load, like, line, cause):
    with pytest.raises(InputError, match=cause):
        load(f'chip = "x"\npixels = 1\n[chips.x]\nlike = "{like}"\n{line}\n')


@pytest.mark.parametrize(
    ("text", "first"),
    [
        ('chip = "tm1829"\npixels = 2\norder = "GBR"', "fe"),
        (OWN_TM1829, "fe"),
        (OWN_TM1829 + "max_values = false", "ff"),
        (OWN_TM1829 + "max_values = [128, 255, 255]", "80"),
    ],
)
def test_the_host_caps_the_slot_whatever_its_colour(load, text, first):
    rig = load(text)
    assert FramePacker(rig.lanes).body(np.full((2, 3), 255, np.uint8)).hex() == f"{first}ffff" * 2
    assert parse_description(describe(rig)).rig == rig


@pytest.mark.slow
@pytest.mark.long
def test_the_board_caps_raw_and_plain_frames_from_any_sender_and_leaves_other_chips_alone():
    names = ("tm1829", "in-pi20f", "ws2811")
    rig = roomy_rig([*(Lane(CHIPS[name], 2) for name in names), Lane(CAPPED, 2)], dither=False, white="add")
    bench = Bench(rig, shape=ROOMY)
    with bench.link.connect() as device:
        uncapped = [replace(lane, chip=replace(lane.chip, max_values=())) for lane in rig.lanes]
        frame = np.uint8([[255] * 4, [199, 0, 129, 7]] * 4)
        device._session.send_frame(FramePacker(uncapped, stamped=True).body(frame), RAW)
        device.show_colours(frame)
    for shown in np.array(bench.shown()) // 257:
        assert shown[:6, :3].tolist() == [[254, 255, 255], [199, 0, 129], *[[255] * 3, [199, 0, 129]] * 2]
        assert shown[6:].tolist() == [[200, 1, 128, 255], [199, 0, 128, 7]]  # W, R, G, B on the wire
    assert len(bench.frames) == 3


def test_a_released_board_takes_a_capped_chip_with_a_warning():
    rig = roomy_rig([Lane(CHIPS["tm1829"], 2)])
    assert rig.warnings() == []
    assert "max_values" in rig.warnings(replace(rig.build_shape, version=1))[0]
