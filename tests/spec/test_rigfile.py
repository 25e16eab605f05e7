import json
from contextlib import suppress

import pytest
from hypothesis import given
from hypothesis import strategies as st

from pixelwire.spec import CHIPS, InputError, Rig, load_rig
from pixelwire.spec.rigs.schema import rig_from_table, rig_to_table
from pixelwire.spec.settings.description import describe, parse_description

PORCH = """# Café lights
name = "Café"
baud = "6M"
chip = "in-pi42"

[[lane]]
pixels = 10
count = 2

[[lane]]
chip = "IN-PI20F"
pixels = 5
pin = "p1b4"
"""
LANE = '[[lane]]\nchip = "in-pi42"\npixels = 3\n'


@pytest.fixture
def load(tmp_path):
    def from_text(text, encoding="utf-8"):
        (tmp_path / "rig.toml").write_bytes(text.encode(encoding))
        return load_rig(tmp_path / "rig.toml")

    return from_text


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "cp1252"])
@pytest.mark.parametrize("newline", ["\n", "\r\n", "\r"])
def test_a_file_reads_the_same_however_it_was_saved(load, encoding, newline):
    rig = load(PORCH.replace("pixels", "Pixels").replace("\n", newline), encoding)
    assert (rig.name, rig.board.name, rig.baud) == ("Café", "icebreaker", 6_000_000)
    lanes = [(lane.chip.name, lane.pixels, lane.pin) for lane in rig.lanes]
    assert lanes == [("in-pi42", 10, "P1A1"), ("in-pi42", 10, "P1A2"), ("in-pi20f", 5, "P1B4")]


@pytest.mark.parametrize("encoding", ["cp1251", "gbk"])
def test_another_code_page_may_be_in_comments_but_is_never_guessed_at_in_a_value(load, encoding):
    assert load("# Крыльцо\n" + LANE, encoding).pixels == 3
    with pytest.raises(InputError, match=r"name: .*Save the file as UTF-8"):
        load('name = "Крыльцо"\n' + LANE, encoding)


def test_quoted_numbers_and_joined_emoji_are_taken(load):
    rig = load('name = "👩\u200d💻"\n' + LANE.replace("3", '"3"'))
    assert (rig.name, rig.pixels) == ("👩\u200d💻", 3)


def test_equal_lanes_need_no_tables(load):
    assert load('chip = "ws2812b"\nlanes = 4\npixels = 64') == Rig.uniform("ws2812b", 64, lanes=4)


def test_a_layout_file_is_found_beside_the_rig_file(load, tmp_path):
    rig = load('layout = "star.json"\n' + LANE)
    assert rig.layout == tmp_path / "star.json"
    assert parse_description(describe(rig)).rig.layout is None


def test_a_chip_of_ones_own_can_start_from_another(load):
    chip = load('chip = "mine"\npixels = 1\n[chips.Mine]\nlike = "ws2812b"\nt1l = [220, inf]').lanes[0].chip
    assert (chip.name, chip.t1l.min, chip.t1l.max, chip.reset_ns) == ("Mine", 220, None, 280_000)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "chip: This key is missing"),
        ("version = 2\nnovelty = 1", "version: This is format 2"),
        ("bord = 'x'\n" + LANE, "bord: Unknown key 'bord'. Did you mean 'board'"),
        ("baud = 'fast'\n" + LANE, "baud: 'fast' is not a baud rate"),
        ("baud = '13M'\n" + LANE, "takes a baud from 300"),
        ("link = 'usb'\n" + LANE, "Unknown link 'usb'"),
        ("name = 3\n" + LANE, "name: Expected text"),
        ('name = "\\u001b[2J"\n' + LANE, "name: Expected at most 100 printable"),
        ("name = “Porch”", "straight quotes"),
        ("lanes = 2\n" + LANE, "lanes: Give either"),
        (LANE + LANE.replace("3", "0"), r"lane\[1\].pixels: Expected 1 or more"),
        (LANE + "[[lane]]\npixels = 1", r"lane\[1\].chip: This key is missing"),
        (LANE + "Pixels = 4", r"lane\[0\].Pixels: This key is given twice"),
        (LANE + "order = 'RGBW'", r"lane\[0\].order: The colour order"),
        (LANE + "pin = 'P1A5'", r"lane\[0\].pin: Unknown icebreaker pin"),
        (2 * (LANE + "pin = 'P1A1'\n"), r"lane\[1\].pin: P1A1 is already used by lane 0"),
        (LANE + "invert = 'yes'", r"lane\[0\].invert: Expected true or false"),
        (LANE + "skip = 3", r"lane\[0\].skip: "),
        (LANE + "max_current = 2", r"lane\[0\].max_current: '2' is not a current"),
        (LANE + "count = 1000000000", r"lane\[0\].count: The icebreaker drives 1 to 24"),
        (LANE.replace("pi42", "pi24"), r"lane\[0\].chip: Unknown chip"),
        (LANE + "[chips.x]\norder = 'RGB'", "chips.x.t0h: This key is missing"),
        (LANE + "[chips.x]\nlike = 'pi42'\nt0h = [0.2, 0.4]", "chips.x.t0h: Expected a whole number"),
        (LANE + "[chips.x]\nlike = 'pi42'\nt0h = [400, 200]", "chips.x.t0h: A window's minimum"),
        ("#" * 300_000, "larger than the limit"),
        ("\0\0\0\0\1", "not a text file"),
    ],
    ids=lambda value: value[-30:].replace("\0", ""),
)
def test_errors_name_the_file_and_the_key(load, text, message):
    with pytest.raises(InputError, match=rf"rig\.toml.*{message}"):
        load(text)


@pytest.mark.parametrize("name", CHIPS)
def test_a_description_gives_the_rig_back(name):
    rig = Rig.uniform(name, 5, lanes=42, board="ulx3s-12f", name="<b>ü</b>", blank_after=2.5, layout="14x15")
    assert parse_description(describe(rig)) == (rig, rig.slots)


def test_a_description_may_have_keys_from_a_later_version():
    document = json.loads(describe(Rig.uniform("in-ph10", 5)))
    for part in (document, document["lanes"][0], document["chips"]["in-ph10"]):
        part["novelty"] = 1
    assert parse_description(json.dumps(document).encode()).rig == Rig.uniform("in-ph10", 5)


_ANYTHING = st.recursive(
    st.none() | st.booleans() | st.integers() | st.floats() | st.text(max_size=5),
    lambda inner: st.lists(inner, max_size=3) | st.dictionaries(st.text(max_size=3), inner, max_size=2),
    max_leaves=4,
)


@pytest.mark.slow
@given(st.data(), _ANYTHING)
def test_any_value_at_any_key_is_read_or_refused_cleanly(data, value):
    document = rig_to_table(Rig.uniform("in-pi20f", 5, blank_after=2, layout="5x1", name="a"))
    chip = document["chips"]["in-pi20f"]
    part = data.draw(st.sampled_from([document, document["lanes"][0], chip, chip["trailer"]]))
    part[data.draw(st.sampled_from(sorted(part)))] = value
    with suppress(InputError):
        rig = rig_from_table(document)
        assert parse_description(describe(rig)).rig == rig
