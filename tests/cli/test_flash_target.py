"""Choosing the board to flash, and asking it afterwards. The USB devices are made up."""

from dataclasses import replace

import pytest

from pixelwire.cli import flash_target
from pixelwire.cli.flash_target import FlashTarget
from pixelwire.spec import BOARDS, LinkError, Rig
from support.boards import MIXED, STRIP, served
from support.usb import FT2232H, FT_X, plug_in, usb

OURS = usb("ttyUSB3", FT2232H, "1-3:1.1", "ib7", "iCEBreaker V1.0e")
SECOND = usb("ttyUSB5", FT2232H, "1-4:1.1", "ib8", "iCEBreaker V1.1a")
STRANGER = usb("ttyUSB1", FT2232H, "1-2:1.1", "210", "Digilent USB Device")
ULX3S = usb("ttyUSB9", FT_X, "1-5", "K1", "ULX3S FPGA 12K v3.0.8")


@pytest.mark.parametrize(
    ("plugged", "port", "number"),
    [
        ([], None, None),
        ([OURS, ULX3S], None, None),
        ([STRANGER, OURS], None, "ib7"),
        ([OURS, SECOND], "ttyUSB5", "ib8"),
        ([STRANGER], "ttyUSB1", None),
    ],
)
def test_the_programmer_is_told_which_of_several_devices_is_the_board(plugged, port, number, monkeypatch):
    plug_in(monkeypatch, *plugged)
    assert FlashTarget(BOARDS["icebreaker"], port).serial_number() == number


@pytest.mark.parametrize(
    ("plugged", "said"),
    [
        ([STRANGER], "Digilent"),
        ([OURS, SECOND], "Several boards"),
        ([STRANGER, usb("ttyUSB3", FT2232H, "1-3:1.1", None, "iCEBreaker")], "no serial number"),
    ],
)
def test_nothing_is_written_where_the_wrong_device_might_be(plugged, said, monkeypatch):
    plug_in(monkeypatch, *plugged)
    with pytest.raises(LinkError, match=said):
        FlashTarget(BOARDS["icebreaker"], None).serial_number()


@pytest.mark.slow
def test_the_board_is_asked_on_the_port_on_which_it_comes_back(monkeypatch, capsys):
    plug_in(monkeypatch, OURS, STRANGER)
    target = FlashTarget(BOARDS["icebreaker"], None)
    target.serial_number()
    with served(STRIP) as board:
        plug_in(monkeypatch, STRANGER, usb(board.port, FT2232H, "1-3:1.1", "ib7", "iCEBreaker V1.0e"))
        target.confirm(STRIP)
        assert f"the board on {board.port} answers with the rig just flashed" in capsys.readouterr().out
        with pytest.raises(LinkError, match="not with the rig just flashed"):
            target.confirm(Rig.uniform("in-pi42", 61))


@pytest.mark.slow
@pytest.mark.long
def test_an_spi_board_is_asked_on_the_port_given(monkeypatch, capsys, tmp_path):
    plug_in(monkeypatch)
    with served(MIXED["spi"]) as board:  # a board keeps no layout file, and that is no difference
        FlashTarget(BOARDS["icebreaker"], board.port).confirm(
            replace(MIXED["spi"], layout=tmp_path / "map.json")
        )
    assert "answers with the rig just flashed" in capsys.readouterr().out


@pytest.mark.parametrize(
    ("plugged", "rig", "said"),
    [
        ([], STRIP, "No iCEBreaker"),
        ([OURS], replace(STRIP, link="spi", spi_on_header=True), "give that link with --port"),
        ([OURS], STRIP, "ttyUSB3 has not come back"),
    ],
)
def test_a_board_that_cannot_be_asked_is_a_warning(plugged, rig, said, monkeypatch, capsys):
    monkeypatch.setattr(flash_target, "_RETURN_SECONDS", 0)
    plug_in(monkeypatch, *plugged)
    target = FlashTarget(BOARDS["icebreaker"], None)
    target.serial_number()
    plug_in(monkeypatch)
    target.confirm(rig)
    out, errors = capsys.readouterr()
    assert not out
    assert errors.startswith("warning: Could not ask the board")
    assert said in errors


def test_a_board_is_told_from_another_kind_with_its_usb_chip(monkeypatch):
    plug_in(monkeypatch, OURS, usb("ttyUSB7", FT2232H, "1-6:1.1", "t9", "JTAG Debugger"))
    assert FlashTarget(BOARDS["tang-nano-9k"], None).serial_number() == "t9"
    with pytest.raises(LinkError, match="No Lattice FTUSB Interface Cable is plugged in"):
        FlashTarget(BOARDS["icestick"], None).serial_number()
