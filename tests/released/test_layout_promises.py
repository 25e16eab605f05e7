"""Layouts and sources as users give them: the option and rig key `axes`, and the kinds of file that open."""

import inspect

import numpy as np
import pytest
import typer
from PIL import Image

from pixelwire.cli.main import app
from pixelwire.host import Display, Layout
from pixelwire.spec import InputWarning, Lane, find_chip
from support.cli import run

TREE = "\ufeff-1,0.4,0\r\n1,-0.4,0\r\n-0.5,-0.3,1\r\n0.5,0.3,1\r\n-0.2,0.1,2\r\n0.1,0.2,3\r\n"


@pytest.mark.parametrize("command", ["play", "render", "sim", "build", "flash"])
def test_commands_keep_the_axes_option(command):
    parameters = typer.main.get_command(app).commands[command].params
    assert "--axes" in {option for parameter in parameters for option in parameter.opts}


def test_python_keeps_its_names():
    assert all("axes" in inspect.signature(each).parameters for each in (Layout, Layout.of_rig, Display))
    assert issubclass(InputWarning, UserWarning)


@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("a.xmodel", '<custommodel parm1="2" parm2="2" CustomModel=",1;2,"/>'),
        ("a.json", '[{"point": [1, 0, 0]}, {"point": [0, 0, 1]}]'),
        ("a.txt", "[1, 0, 0]\n[0, 1, 0]\n"),
    ],
)
def test_each_kind_of_layout_opens(tmp_path, name, text):
    (tmp_path / name).write_text(text)
    assert Layout([Lane(find_chip("ws2811"), 2)], tmp_path / name).positions.tolist() == [[1, 0], [0, 1]]


@pytest.mark.slow
@pytest.mark.parametrize(
    ("options", "red", "warnings"),
    [
        ("--layout tree.csv", [1, 2], 1),
        ("--layout tree.csv --axes x,-z", [4, 5], 0),
        ("--rig rig.toml", [4, 5], 0),
        ("--rig rig.toml --axes -x,z", [0, 1, 2, 3], 0),
    ],
)
def test_a_tree_under_a_picture_of_red_over_blue(tmp_path, monkeypatch, options, red, warnings):
    monkeypatch.chdir(tmp_path)
    Image.fromarray(np.uint8([[[255, 0, 0]], [[0, 0, 255]]]).repeat(32, axis=0)).save("flag.png")
    (tmp_path / "tree.csv").write_bytes(TREE.encode())
    (tmp_path / "rig.toml").write_text('chip = "ws2811"\npixels = 6\nlayout = "tree.csv"\naxes = "x,-z"\n')
    result = run("render", "flag.png", "--scale", "stretch", "-o", "x.npy", *options.split())
    assert np.flatnonzero(np.load("x.npy")[0, :, 0] > 128).tolist() == red
    assert result.stderr.count("warning: ") == result.stderr.count("--axes x,-z") == warnings


@pytest.mark.slow
def test_a_csv_animation_renders_to_its_own_values(tmp_path):
    (tmp_path / "a.csv").write_text("FRAME_ID,R_0,G_0,B_0,R_1,G_1,B_1\n0,255,0,0,0,0,9\n1,0,128,0,1,2,3\n")
    run("render", tmp_path / "a.csv", "--raw", "-o", tmp_path / "x.npy")
    assert np.load(tmp_path / "x.npy").tolist() == [[[255, 0, 0], [0, 0, 9]], [[0, 128, 0], [1, 2, 3]]]
