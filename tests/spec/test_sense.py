import pytest

from pixelwire.spec import InputError, Rig, load_rig


def load(tmp_path, text):
    (tmp_path / "rig.toml").write_text(f'chip = "in-pi42"\npixels = 5\n{text}', encoding="utf-8")
    return load_rig(tmp_path / "rig.toml")


def test_lanes_pass_over_the_sense_pin(tmp_path):
    rig = load(tmp_path, 'lanes = 3\nsense = " p1a2"')
    assert (rig.sense, [lane.pin for lane in rig.lanes]) == ("P1A2", ["P1A1", "P1A3", "P1A4"])
    assert "P1A2" not in rig.build_shape.pins


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ('sense = "P9"', "sense: .*P9"),
        ("sense = true", "sense: "),
        ('sense = "P1B7"\nspi_on_header = true', "sense: P1B7 is already used by SPI"),
        ('sense = "P1B4"\n[[lane]]\npin = "P1B4"', "already used by the return wire"),
        ('sense = "P1B4"\nlanes = 24', "has pins for 23 lanes"),
    ],
)
def test_a_pin_that_is_not_free_is_refused(tmp_path, text, message):
    with pytest.raises(InputError, match=message):
        load(tmp_path, text)


def test_a_shared_sense_pin_is_warned_of():
    assert "P2_1, the sense pin" in Rig.uniform("in-pi42", 5, sense="P2_1").warnings()[0]
