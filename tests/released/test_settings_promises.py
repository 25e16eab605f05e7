"""What run-time settings and the colour stage have promised. Never change this to make a test pass."""

import inspect
import json
import zlib

import pytest
import typer
from cobs import cobs

from pixelwire.cli.main import app
from pixelwire.host import Device, Display
from pixelwire.sim.board import VirtualBoard
from pixelwire.spec import Rig, load_rig
from support.boards import Bench

COLOUR = "--gamma --brightness --white-balance --white --max-current --no-dither --blend"
RIG_FILE = """
chip = "ws2811"
max_current = "2A"
gamma = "srgb"
brightness = "50%"
white_balance = [1, 0.8, 0.7]
white = "add"
no_dither = true
blend = true

[[lane]]
pixels = 3
order = "RGB"

[[lane]]
pixels = 2
order = "GRB"
joined = true
"""


@pytest.mark.parametrize(
    ("command", "options"),
    [
        *((command, COLOUR) for command in ("build", "flash", "sim", "export")),
        ("configure", f"--port --baud --rig --chip --lanes --pixels --layout {COLOUR}"),
        ("off", "--port --baud"),
        ("play", "--on-board"),
    ],
)
def test_commands_keep_their_options(command, options):
    parameters = typer.main.get_command(app).commands[command].params
    assert {option for parameter in parameters for option in parameter.opts} >= set(options.split())


@pytest.mark.parametrize(
    ("function", "argument"),
    [
        (Device.configure, "rig"),
        (Device.show_colours, "colours"),
        (Display, "on_board"),
        (VirtualBoard, "shape"),
    ],
)
def test_functions_keep_their_arguments(function, argument):
    assert argument in inspect.signature(function).parameters


def test_rig_files_keep_their_keys(tmp_path):
    (tmp_path / "rig.toml").write_text(RIG_FILE)
    rig = load_rig(tmp_path / "rig.toml")
    assert (rig.max_current_ma, rig.gamma, rig.brightness) == (2000, "srgb", 0.5)
    assert (rig.white_balance, rig.white, rig.dither, rig.blend) == ((1, 0.8, 0.7), "add", False, True)
    assert [(lane.pin, lane.joined) for lane in rig.lanes] == [("P1A1", False), ("P1A1", True)]


def packet(kind, body):
    content = bytes([1, kind, 1]) + body
    return b"\0" + cobs.encode(content + zlib.crc32(content).to_bytes(4, "little")) + b"\0"


@pytest.mark.slow
def test_stamped_frames_keep_their_types_and_bodies():
    bench = Bench(Rig.uniform("sk6812-rgbw", 1, white="off", dither=False))
    bench.send(packet(0x03, b"\x01"))
    replies = b""
    while bench.link.transport.now() < 0.02:
        replies += bench.link.transport.read(0.001)
    contents = [cobs.decode(stuffed) for stuffed in replies.split(b"\0") if stuffed]
    (build,) = (json.loads(content[3:-4])["build"] for content in contents if content[1] == 0x83)
    assert set(build["frames"]) >= {"raw", "rgb8", "rgb16", "rgbw8", "rgbw16", "own8", "own16"}

    bodies = {
        0x10: "01 02 03 04",
        0x11: "05 06 07",
        0x12: "08 09 0a 0b",
        0x13: "0c 0d 0e 0f",
        0x15: "1000 1100 1200",
        0x16: "1300 1400 1500 1600",
        0x17: "1700 1800 1900 1a00",
    }
    for kind, body in bodies.items():
        bench.send(packet(kind, int(build["stamp"], 16).to_bytes(4, "little") + bytes.fromhex(body)))
    assert [pixel for (pixel,) in bench.shown()] == [
        [1, 2, 3, 4],
        [5, 6, 7, 0],
        [8, 9, 10, 11],
        [12, 13, 14, 15],
        [16, 17, 18, 0],
        [19, 20, 21, 22],
        [23, 24, 25, 26],
    ]
    assert bench.link.connect().build.has_colour_stage
