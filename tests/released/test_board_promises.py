"""Board files, the built-in boards and `pixelwire boards`. Never change this to make a test pass."""

import json

import pytest
from typer.testing import CliRunner

from pixelwire.cli.main import app
from pixelwire.spec import BOARDS, Rig, find_board
from pixelwire.spec.settings.description import describe, parse_description
from support.board_files import board_file

NEW = ("icestick", "upduino-v3", "icesugar", "tinyfpga-bx", "tang-nano-9k")


def boards(*words):
    result = CliRunner().invoke(app, ["boards", *words])
    assert result.exit_code == 0, result.exception
    return result.stdout


def test_five_lines_are_a_board(tmp_path):
    board = find_board(board_file(tmp_path))
    assert (board.name, board.pins, board.max_baud) == ("badge", ("FRONT", "BACK"), 3_000_000)


@pytest.mark.parametrize("name", ["icebreaker", *NEW])
def test_a_built_in_board_is_listed_and_is_the_file_that_is_printed(name, tmp_path):
    assert name in boards()
    (tmp_path / "copy.toml").write_text(boards(name), encoding="utf-8")
    assert find_board(tmp_path / "copy.toml") == BOARDS[name]


def test_a_file_comes_from_amaranth_boards(tmp_path):
    (tmp_path / "go.toml").write_text(boards("--amaranth", "nandland_go"), encoding="utf-8")
    assert "iCE40HX1K-VQ100" in boards(str(tmp_path / "go.toml"))


@pytest.mark.parametrize(
    ("name", "facts", "pins", "spi"),
    [
        (
            "icebreaker",
            (48e6, 12e6, 24, 131072, 1024, 3072),
            ("P1A1", "P2_10"),
            ("P1B7", "P1B8", "P1B9", "P1B10"),
        ),
        ("ulx3s-45f", (50e6, 3e6, 42, 204800, 2048, 4096), ("gp0", "gn13"), ("gn0", "gp1", "gn1", "gp0")),
        ("colorlight-5a-75e", (60e6, 0, 104, 1048576, 4096, 8192), ("J1_1", "ALL_15"), None),
    ],
)
def test_the_released_boards_keep_their_attributes(name, facts, pins, spi):
    board = BOARDS[name]
    names = ["clock_hz", "max_baud", "max_lanes", "frame_memory", "table_words", "description_bytes"]
    assert tuple(getattr(board, each) for each in names) == facts
    assert ((board.pins[0], board.pins[-1]), board.header_spi) == (pins, spi)


@pytest.mark.parametrize(("name", "lanes"), [("icestick", 1), ("upduino-v3", 16), ("tang-nano-9k", 3)])
def test_a_host_that_knows_no_board_files_reads_the_same_lanes(name, lanes):
    rig = Rig.uniform("in-pi20f", 64, lanes=lanes, board=name)
    document = json.loads(describe(rig))
    del document["wiring"]
    seen = parse_description(json.dumps(document).encode()).rig
    assert seen.board.name == "icebreaker"
    assert (seen.shape, seen.chips, seen.clock_hz, seen.baud) == (
        rig.shape,
        rig.chips,
        rig.clock_hz,
        rig.baud,
    )


@pytest.mark.parametrize(
    ("name", "room", "wiring"),
    [
        ("icebreaker", (2, 48e6, 800, 1024, False, False), (True, "", False, False)),
        ("ulx3s-45f", (4, 62.5e6, None, 0, True, True), (False, "rmii", False, False)),
        ("colorlight-5a-75e", (4, 62.5e6, None, 0, False, False), (False, "rgmii", True, True)),
    ],
)
def test_the_released_boards_still_tell_their_room_and_wiring(name, room, wiring):
    def facts(names):
        return tuple(getattr(BOARDS[name], each) for each in names.split())

    assert facts("colour_chips colour_clock_hz spare_cells spare_bytes") == room[:4]
    assert facts("lends_frame_memory always_blends") == room[4:]
    assert facts("has_usb_spi phy sdram outputs_only") == wiring
