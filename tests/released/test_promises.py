"""What version 1 promised. Add to this folder; never change what is in it to make a test pass."""

import importlib
import inspect
import json
from pathlib import Path

import pytest
import typer

from pixelwire.cli.main import app
from pixelwire.host.link.packing import FramePacker
from pixelwire.spec import Counters, Gain, Window, load_rig
from pixelwire.spec.protocol import Kind, Packet, Status
from pixelwire.spec.rigs.description import parse_description
from support.boards import STRIP, Bench, served
from support.cli import run

HERE = Path(__file__).parent
SURFACE = json.loads((HERE / "surface.json").read_text(encoding="utf-8"))
DESCRIPTION = (HERE / "description.json").read_bytes()

DESCRIBE = bytes.fromhex("00 08 01 03 01 70 d0 a9 a2 00")
QUERY = bytes.fromhex("00 08 01 02 02 8b b0 bb 22 00")
FRAME = bytes.fromhex("00 0a 01 01 03 04 43 02 01 03 05 02 04 02 06 05 02 cf a9 79 00")
FRAME_VALUES = [[0x0101, 0x0202, 0x0303], [0x0400, 0x0500, 0x0600]]
FRAME_SHOWN = bytes.fromhex(
    "00 05 01 82 03 03 02 01 01 01 01 01 01 01 01 01 01 01 01 01 01 01 05 ef ba 59 98 00"
)
BUSY_STATUS = bytes.fromhex(
    "00 0b 01 82 07 05 02 04 03 02 01 06 01 01 01 02 01 01 02 09 01 01 05 d6 d0 ef c8 00"
)


def test_the_host_still_speaks_to_a_version_1_board():
    rig, slots = parse_description(DESCRIPTION)
    assert (slots, [lane.invert for lane in rig.lanes], rig.gain_chips[0].name) == (
        32,
        [False, True],
        "in-pi20f",
    )
    assert Packet(Kind.DESCRIBE, 1).encode() == DESCRIBE
    assert Packet(Kind.QUERY, 2).encode() == QUERY
    body = FramePacker(rig.lanes).body(FRAME_VALUES, {"in-pi20f": Gain(1, 2, 3)})
    assert Packet(Kind.FRAME, 3, body).encode() == FRAME
    assert Status.from_packet(Packet.decode(BUSY_STATUS[1:-1])) == Status(
        7, 5, 2, Counters(0x01020304, 6, 256, 9)
    )


@pytest.mark.slow
def test_the_gateware_still_speaks_to_a_version_1_host():
    bench = Bench(parse_description(DESCRIPTION).rig)
    bench.send(DESCRIBE + QUERY + FRAME)
    replies = b""
    while bench.link.transport.now() < 0.01:
        replies += bench.link.transport.read(0.001)
    assert bench.shown() == [FRAME_VALUES]
    assert bench.frames[-1].gains[1].tolist() == [1, 2, 3]
    assert replies.endswith(FRAME_SHOWN)
    packets = [Packet.decode(stuffed) for stuffed in replies.split(b"\0") if stuffed]
    (described,) = (json.loads(packet.body) for packet in packets if packet.kind == 0x83)
    assert key_paths(described) >= key_paths(json.loads(DESCRIPTION))


def test_a_format_1_rig_file_opens_whole():
    rig = load_rig(HERE / "rig.toml")
    assert (rig.name, rig.board.name, rig.link, rig.spi_on_header) == (
        "Everything",
        "icebreaker",
        "spi",
        True,
    )
    assert (rig.baud, rig.clock_hz, rig.blank_after, rig.layout) == (
        3_000_000,
        48_000_000,
        1.5,
        "4x4,serpentine",
    )
    assert [(lane.chip.name, lane.pixels, lane.order, lane.pin) for lane in rig.lanes] == [
        ("in-pi42", 4, "RGB", "P1A1"),
        ("in-pi42", 4, "RGB", "P1A2"),
        ("mine", 6, "BGR", "P1B1"),
        ("cousin", 3, "RGB", "P1A3"),
    ]
    far, mine, cousin = rig.lanes[2], *rig.chips[1:]
    assert (far.name, far.invert, far.reverse, far.skip, far.max_current_ma) == (
        "Far end",
        True,
        True,
        1,
        500,
    )
    assert (mine.t0h, mine.t1h, mine.t0l) == (Window(200, 400), Window(700, 1000), Window(700, 5000))
    assert (mine.t1l, mine.period, mine.nominal_period_ns) == (Window(200), Window(1000), 1100)
    assert (mine.order, mine.depth, mine.reset_ns, mine.pwm_hz) == ("GRB", 16, 100_000, 2000)
    assert (mine.channel_ma, mine.idle_ma) == (10, 0.5)
    assert mine.channels_in_series and mine.backup_input and mine.power_on_lamp
    assert (mine.trailer.layout, mine.trailer.milliamps[mine.trailer.recommended]) == (
        ("B", "G", "R", "1"),
        10,
    )
    assert (cousin.channel_ma, cousin.reset_ns) == (12, 280_000)


def key_paths(document, prefix=""):
    if isinstance(document, list):
        return {path for item in document for path in key_paths(item, prefix)}
    if not isinstance(document, dict):
        return set()
    return {
        p for key, value in document.items() for p in (prefix + key, *key_paths(value, f"{prefix}{key}."))
    }


def json_keys(*command):
    return key_paths(json.loads(run(*command, "--json").stdout))


@pytest.mark.parametrize("command", ["chips", "chips in-pi20f"])
def test_chips_keeps_its_json_keys(command):
    assert json_keys(*command.split()) >= set(SURFACE["json"][command])


@pytest.mark.slow
def test_info_keeps_its_json_keys():
    with served(STRIP) as board:
        assert json_keys("info", "--port", board.port) >= set(SURFACE["json"]["info"])


def options_of(name):
    return {
        option for parameter in typer.main.get_command(app).commands[name].params for option in parameter.opts
    }


@pytest.mark.parametrize("name", SURFACE["commands"])
def test_commands_keep_their_options(name):
    assert options_of(name) >= set(SURFACE["commands"][name].split())


def parameters_of(thing):
    """The names that a call may use: those that can be positional, then `*`, then the others."""
    try:
        found = inspect.signature(thing).parameters.values()
    except (TypeError, ValueError):
        return []
    positional = [p.name for p in found if p.kind == p.POSITIONAL_OR_KEYWORD and p.name != "self"]
    return [*positional, "*", *(p.name for p in found if p.kind == p.KEYWORD_ONLY)]


@pytest.mark.parametrize("package", SURFACE["python"])
def test_public_names_keep_their_arguments(package):
    module = importlib.import_module(package)
    for path, released in SURFACE["python"][package].items():
        name, _, member = path.partition(".")
        assert name in module.__all__
        now = parameters_of(getattr(getattr(module, name), member) if member else getattr(module, name))
        positional = released.partition("*")[0].split()
        assert now[: len(positional)] == positional, path
        assert set(now) >= set(released.split()), path
