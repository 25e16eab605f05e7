"""The option and rig key `accept`, and the baud that goes with it."""

import pytest
import typer

from pixelwire.cli.main import app
from pixelwire.cli.options.rig import RigOptions
from pixelwire.spec import InputError, Rig, load_rig
from pixelwire.spec.rigs.description import describe, parse_description
from pixelwire.spec.settings.fitting import check_loadable

BOTH = ("adalight", "tpm2")


def rig_with(tmp_path, lines):
    (tmp_path / "rig.toml").write_text(f'chip = "ws2812b"\npixels = 6\n{lines}\n')
    return load_rig(tmp_path / "rig.toml")


@pytest.mark.parametrize("command", ["sim", "build", "flash", "configure", "export"])
def test_commands_keep_the_option(command):
    parameters = typer.main.get_command(app).commands[command].params
    assert "--accept" in {option for parameter in parameters for option in parameter.opts}


@pytest.mark.parametrize("value", ['"adalight,tpm2"', '["TPM2", "Adalight"]', '" tpm2; AWA, adalight "'])
def test_a_rig_file_gives_a_text_or_a_list_and_the_board_remembers_it(tmp_path, value):
    rig = rig_with(tmp_path, f"accept = {value}")
    assert (rig.accept, rig.baud) == (BOTH, 2_000_000)
    assert parse_description(describe(rig)).rig == rig


def test_the_baud_is_2m_only_with_a_protocol_and_no_baud(tmp_path):
    assert RigOptions(accept="tpm2").resolve().baud == 2_000_000
    assert RigOptions(accept="tpm2", baud="3M").resolve().baud == 3_000_000
    assert RigOptions(accept="none").resolve().baud == 3_000_000
    assert rig_with(tmp_path, 'accept = "tpm2"\nbaud = 115200').baud == 115_200
    assert rig_with(tmp_path, "accept = []").baud == 3_000_000


@pytest.mark.parametrize(
    ("lines", "message"),
    [
        ('accept = "adalite"', "accept: Unknown protocol 'adalite'. Did you mean 'adalight'"),
        ("accept = true", "accept: Expected text"),
        ('accept = "tpm2"\nlink = "spi"', "link must be uart, not spi"),
        ('accept = "ddp"', "link must be ethernet, not uart"),
        ('accept = "tpm2"\nbaud = 300', "9600 or more, not 300"),
    ],
)
def test_what_cannot_work_is_refused(tmp_path, lines, message):
    with pytest.raises(InputError, match=message):
        rig_with(tmp_path, lines)


def test_configure_takes_it_from_the_board():
    assert RigOptions(pixels=9).built_like(Rig.uniform("ws2812b", 6, accept=BOTH)).resolve().accept == BOTH


def test_it_is_part_of_the_shape():
    with pytest.raises(InputError, match="accept adalight,tpm2, not none"):
        check_loadable(Rig.uniform("ws2812b", 6, accept=BOTH), Rig.uniform("ws2812b", 6).build_shape)
