"""What each design connects to which pin. Package pins are from the boards' schematics."""

import re

import pytest

from pixelwire.platforms.boards import platform_for
from pixelwire.platforms.designs import ControllerDesign, LedDesign
from pixelwire.spec import Rig
from pixelwire.spec.chips.catalogue import find_chip
from pixelwire.spec.rigs.boards import BOARDS
from pixelwire.spec.rigs.rig import Lane

PMODS = "4 2 47 45 3 48 46 44 43 38 34 31 42 36 32 28 27 25 21 19 26 23 20 18".split()  # noqa: SIM905


def prepared(design):
    """The files that go to the tools, and the port that they put on each package pin."""
    files = platform_for(design.board, design.clock_hz).prepare(design).files
    if "top.pcf" in files:
        placed = re.findall(r"set_io (\S+) (\S+)", files["top.pcf"])
    else:
        placed = re.findall(r'LOCATE COMP "(\S+)" SITE "(\S+)"', files["top.lpf"])
    return files, {pin: port for port, pin in placed}


def table(design):
    return {use.signal: (use.header, use.fpga_pin) for use in design.pins}


@pytest.mark.slow
def test_24_lanes_take_the_three_pmods_in_order():
    design = ControllerDesign(Rig.uniform("in-pi42", 1, lanes=24))
    _, ports = prepared(design)
    assert [table(design)[f"lane {index}"][1] for index in range(24)] == PMODS
    assert (table(design)["UART RX"], table(design)["UART TX"]) == (("USB", "6"), ("USB", "9"))
    assert set(ports) == {*PMODS, "6", "9", "35"}
    assert "break-off" in design.warnings[0]


@pytest.mark.slow
def test_spi_on_the_icebreakers_header_leaves_the_flash_bus_alone():
    design = ControllerDesign(Rig.uniform("in-pi42", 1, link="spi", spi_on_header=True))
    files, ports = prepared(design)
    assert [table(design)[f"SPI {role}"] for role in ("CS", "COPI", "CIPO", "SCK")] == [
        ("P1B7", "42"),
        ("P1B8", "36"),
        ("P1B9", "32"),
        ("P1B10", "28"),
    ]
    assert not {"11", "14", "15", "16", "17"} & set(ports)
    assert f"set_frequency {ports['28']} 30.0" in files["top.pcf"]


@pytest.mark.slow
def test_the_ulx3s_takes_sck_on_a_clock_input_and_leaves_shared_pins_alone():
    design = ControllerDesign(Rig.uniform("in-pi42", 1, link="spi", board="ulx3s-12f"))
    files, ports = prepared(design)
    assert table(design)["SPI SCK"] == ("gp0", "B11")
    assert table(design)["lane 0"] == ("gp2", "A9")
    assert f'IOBUF PORT "{ports["C11"]}" IO_TYPE=LVCMOS33 PULLMODE=UP;' in files["top.lpf"]
    assert {"R2", "W2", "V2", "Y2", "W1", "R1"} <= set(ports)  # the flash's and the button's
    assert len(ports) == 6 + 42 + 3  # the unshared header pins, the oscillator, and the ESP32's two pull-ups
    assert not {"F4", "E3", "U18", "L17", "L3"} & set(ports)  # the ESP32's, the ADC's and the FTDI's


@pytest.mark.slow
def test_an_ecp5_pin_that_idles_high_has_a_register_that_starts_high():
    lanes = (Lane(find_chip("in-pi42"), 1, invert=True), Lane(find_chip("in-pi42"), 1))
    files, _ = prepared(ControllerDesign(Rig(board=BOARDS["ulx3s-12f"], lanes=lanes)))
    cells = dict(
        re.findall(r"module \\top\.(\w+)_pad\n(?:(?!\nend\n).)*?cell \\(OFS\w+)", files["top.il"], re.S)
    )
    assert {pin for pin, cell in cells.items() if cell == "OFS1P3BX"} == {"gp0", "tx", "flash_cs"}
    assert cells["gn0"] == "OFS1P3DX"


@pytest.mark.parametrize(
    ("chip", "repeater", "signals"),
    [
        ("in-pi33", False, {"DIN": 1, "BIN": 2, "DOUT": 3, "PWM R": 4, "PWM G": 7, "PWM B": 8}),
        ("sk6812-rgbw", False, {"DIN": 1, "DOUT": 3, "PWM R": 4, "PWM G": 7, "PWM B": 8, "PWM W": 9}),
        ("in-pi33", True, {"DIN": 1, "DOUT": 3}),
    ],
)
def test_an_leds_signals_keep_their_pins(chip, repeater, signals):
    design = LedDesign(BOARDS["icebreaker"], find_chip(chip), 48_000_000, repeater=repeater)
    prepared(design)
    assert {use.signal: use.header for use in design.pins} == {s: f"P1A{n}" for s, n in signals.items()}


@pytest.mark.slow
def test_names_never_reach_the_tools_as_text():
    name = 'zebra"; $(id) `id` \\ */'
    lanes = (Lane(find_chip("in-pi42"), 1, name=name),)
    design = ControllerDesign(Rig(board=BOARDS["icebreaker"], lanes=lanes, name=name))
    files, _ = prepared(design)
    assert not any("zebra" in text for text in files.values())
    assert design.pins[0].detail.startswith(name)
