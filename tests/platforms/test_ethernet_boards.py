"""The Colorlight cards and the ULX3S's LAN8720: their pins, their limits, and real bitstreams."""

import json
import re
from functools import cache

import pytest

from pixelwire.platforms.boards import platform_for
from pixelwire.platforms.designs import ControllerDesign
from pixelwire.spec import InputError, Lane, Network, Rig, find_board, find_chip
from pixelwire.spec.settings.fitting import export_shape
from pixelwire.spec.settings.paging import pages_come_in_time
from support.cli import run
from support.sizes import assert_account_holds

B, E = "colorlight-5a-75b", "colorlight-5a-75e"


def card(pixels=10, chip="in-pi42", board=E, **more):
    return Rig.uniform(chip, pixels, board=board, **more)


@cache
def prepared(rig):
    """The design, the ball of each port, the constraints, and the netlist."""
    design, platform = ControllerDesign(rig), platform_for(rig.board, rig.clock_hz)
    files = platform.prepare(design, emit_src=False).files
    balls = dict(re.findall(r'LOCATE COMP "(.+?)" SITE "(\w+)"', files["top.lpf"]))
    return design, balls, files["top.lpf"], files["top.il"]


CARD = card(lanes=104, network=Network(rx_delay_taps=61))
MODULE = Rig.uniform("in-pi42", 10, lanes=32, board="ulx3s-25f", link="ethernet")


@pytest.mark.parametrize(
    ("board", "lane", "pin", "ball"),
    [  # from chubby75's tables
        (B, 0, "J1_1", "C4"),
        (B, 4, "J1_6", "F5"),
        (B, 47, "J8_7", "B15"),
        (B, 48, "ALL_8", "N4"),
        (E, 4, "J1_6", "E3"),
        (E, 57, "J10_5", "C15"),
        (E, 95, "J16_7", "E14"),
        (E, 103, "ALL_15", "M4"),
    ],
)
def test_lanes_take_the_headers_in_order(board, lane, pin, ball):
    assert card(board=board, lanes=lane + 1).lanes[lane].pin == pin
    assert platform_for(board).package_pin(pin) == ball


@pytest.mark.slow
@pytest.mark.long
@pytest.mark.xdist_group("card_design")
def test_the_pin_table_has_the_phy_and_says_which_pins_are_common():
    rows = {use.signal: use[1:] for use in prepared(CARD)[0].pins}
    assert rows["lane 95"] == ("J16_7", "E14", "10 × in-pi42, GRB")
    assert rows["lane 96"] == ("ALL_8", "N4", "10 × in-pi42, GRB, on every header")
    assert rows["RGMII RXD"] == ("PHY 0", "K2 J3 K1 K3", "delayed 1.525 ns")
    assert rows["LED"][1] == "T6"


@pytest.mark.slow
@pytest.mark.long
@pytest.mark.xdist_group("card_design")
def test_the_phys_reset_is_only_ever_pulled_up():
    _, balls, constraints, netlist = prepared(CARD)
    [port] = [name for name, ball in balls.items() if ball == "R6"]
    assert re.search(rf'IOBUF PORT "{port}" .*PULLMODE=UP', constraints)
    assert set(re.findall(rf"wire width 1 (\w+) \d+ +\\{port}\n", netlist)) == {"input"}


@pytest.mark.slow
@pytest.mark.long
@pytest.mark.xdist_group("card_design")
def test_the_flash_and_the_button_are_on_chubby75s_balls():
    design, _, _, netlist = prepared(CARD)
    balls = {use.signal: use.fpga_pin for use in design.pins}
    assert [balls[x] for x in ("flash CS", "flash COPI", "flash CIPO", "button")] == ["N8", "T8", "T7", "R7"]
    assert "cell \\USRMCLK" in netlist


@pytest.mark.slow
@pytest.mark.long
@pytest.mark.xdist_group("card_design")
def test_the_receive_delay_reaches_all_five_inputs():
    assert re.findall(r"parameter (?:signed )?\\DEL_VALUE (\d+)", prepared(CARD)[3]) == ["61"] * 5


@pytest.mark.slow
@pytest.mark.long
def test_the_lan8720_takes_its_nine_pins_and_leaves_the_uart():
    rows = {use.signal: use.fpga_pin for use in prepared(MODULE)[0].pins}
    signals = ("TX1", "TX0", "TX_EN", "RX1", "RX0", "CRS_DV", "CLOCK", "MDC", "MDIO")
    assert " ".join(rows[f"RMII {name}"] for name in signals) == "B1 C4 B4 F4 E3 G3 F3 H4 G5"  # ulx3s_v20.lpf
    assert {"UART RX", "UART TX", "LED"} <= rows.keys()


@pytest.mark.parametrize(
    "rig",
    [
        lambda: card(1024, lanes=104),
        lambda: card(1024, "sk6812-rgbw", lanes=104, accept=("ddp",)),
        lambda: card(840, "in-pi20f", lanes=104, accept=("ddp",), network=Network(input_depth=16)),
        lambda: card(800, board=B, lanes=56, blend=True),
        lambda: card(100, lanes=63, blend=True),
    ],
)
@pytest.mark.slow
def test_a_card_takes_its_largest_rigs(rig):
    assert rig().slots >= 2


def joined(count):
    chip = find_chip("in-pi42")
    return Rig(board=find_board(E), lanes=(Lane(chip, 5), *[Lane(chip, 5, joined=True)] * (count - 1)))


@pytest.mark.parametrize(
    ("attempt", "cause"),
    [
        (lambda: card(lanes=105), "1 to 104 lanes"),
        (lambda: card(1681, lanes=104, accept=("ddp",)), "is 1680 pixels a lane"),
        (lambda: card(lanes=64, blend=True).slots, "63 lanes with blend"),
        (lambda: joined(128).slots, "127 lanes"),
        (lambda: card(link="spi"), "has no SPI"),
        (lambda: card(sense="J2_1"), "all outputs"),
        (lambda: card(clock_hz=75e6).slots, "62.5 MHz"),
        (lambda: export_shape(card()), "needs the card's SDRAM"),
    ],
)
def test_what_a_card_cannot_do_is_refused(attempt, cause):
    with pytest.raises(InputError, match=cause):
        attempt()


def test_pixels_of_eight_bytes_leave_four_pixels_time_to_fetch_a_page():
    """Asked for at the end of the pixel at byte 23, it may be needed by the one at 63."""
    assert pages_come_in_time(100, [(8, 1000)])
    assert not pages_come_in_time(101, [(3, 1000), (8, 1000)])


@pytest.mark.slow
@pytest.mark.long
@pytest.mark.timeout(3600)
@pytest.mark.parametrize(
    ("keys", "needed"),
    [
        ({"board": E, "lanes": 104}, {"sync": 60, "rxc": 125}),
        ({"board": "ulx3s-25f", "link": "ethernet"}, {"sync": 50, "rmii": 50}),
    ],
    ids=["card", "ulx3s"],
)
def test_a_real_bitstream_meets_every_clock(keys, needed, tmp_path):
    result = run(
        "build",
        *(f"--{key}={value}" for key, value in keys.items()),
        "--chip",
        "in-pi42",
        "--pixels",
        "800",
        "--out",
        tmp_path,
        "--json",
        timeout=3500,
    )
    report = json.loads(result.stdout)
    clocks = report["clocks"]
    assert_account_holds(Rig.uniform("in-pi42", 800, **keys), report)
    assert {name: clock["needed_mhz"] for name, clock in clocks.items()} == needed
    assert all(clock["fmax_mhz"] >= clock["needed_mhz"] for clock in clocks.values())
    assert b"LFE5U-25F" in (tmp_path / "top.bit").read_bytes()[:100]


def test_only_the_pin_register_that_trellis_lacks_is_bypassed(tmp_path):
    pad = "enum: PIOA.BASE_TYPE OUTPUT_LVCMOS33\n"
    register = "enum: PIOA.DATAMUX_OREG IOLDO\nenum: IOLOGICA.MODE IREG_OREG\n"
    usual, lacking = f".tile MIB_R50C20:PICB0\n{pad}{register}\n", f".tile MIB_R50C18:SPICB0\n{pad}"
    (routed := tmp_path / "top.config").write_text(f"{usual}{lacking}{register}\n{usual}")
    platform_for(E).mend(routed)
    assert routed.read_text() == f"{usual}{lacking}\n{usual}"
