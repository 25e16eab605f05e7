"""`pixelwire export`, with Icarus Verilog as the reader."""

import re
from dataclasses import replace

import numpy as np
import pytest
from typer.testing import CliRunner

from pixelwire.cli.main import app
from pixelwire.gateware.encoder import Encoder
from pixelwire.gateware.export import export_encoder
from pixelwire.host.link.packing import FramePacker
from pixelwire.spec import Rig
from pixelwire.spec.chips.catalogue import CHIPS
from pixelwire.spec.errors import InputError
from pixelwire.spec.protocol import Kind, Packet
from support.cli import refusal, run
from support.datasheets import read_pin, wire_bits
from support.icarus import simulate_ice40
from support.linters import lint, verilator_lint
from support.samples import ROOT

# At 50 MHz, so that a cycle is a whole number of nanoseconds.
PREAMBLE = """
`timescale 1ns / 1ns
module bench;
  reg clk = 0, rst = 1;
  always #10 clk = ~clk;
  initial #100 rst = 0;
  wire [1:0] data;
  always @(data[0]) if (!rst) $display("edge %0d %b", $time, data[0]);
"""


def export(*arguments):
    result = CliRunner().invoke(app, ["export", *map(str, arguments)], catch_exceptions=False)
    assert result.exit_code == 0, result.output
    return result.stdout


def simulate(folder, body):
    """The edges on `data[0]` in picoseconds, and every other line displayed."""
    (folder / "bench.v").write_text(f"{PREAMBLE}{body}\nendmodule\n")
    lines = simulate_ice40(folder, *sorted(path.name for path in folder.glob("*.v")))
    edges = [line.split() for line in lines if line.startswith("edge")]
    assert [level for *_, level in edges] == ["1", "0"] * (len(edges) // 2)
    others = [line for line in lines if not line.startswith("edge") and "$finish" not in line]
    return [int(time) * 1000 for _, time, _ in edges], others


def declared_ports(verilog):
    found = re.findall(r"^  (input|output) (?:\[(\d+):0\] )?(\w+);", verilog, re.MULTILINE)
    return {name: (direction, int(top or 0) + 1) for direction, top, name in found}


@pytest.mark.slow
def test_the_encoder_lights_a_chain_of_leds(tmp_path):
    export("encoder", "--chip", "in-pi42", "--clock", "50MHz", "--lanes", 2, "-o", tmp_path / "encoder.v")
    export("led", "--chip", "in-pi42", "--clock", "50MHz", "-o", tmp_path / "led.v")
    edges, lines = simulate(
        tmp_path,
        """
  reg second = 0, valid = 1;
  wire ready, onward;
  wire [23:0] near, far;
  wire [2:0] pwm;
  always @(posedge clk) if (valid && ready) {valid, second} <= {!second, 1'b1};
  pixelwire_encoder encoder(
    .clk(clk), .rst(rst), .pixel_valid(valid), .pixel_ready(ready), .pixel_last(second), .dout(data),
    .pixel_red(second ? 16'hc004 : 16'h1201), .pixel_green(second ? 16'h0005 : 16'h3402),
    .pixel_blue(second ? 16'h4006 : 16'h5603));
  pixelwire_led near_led(.clk(clk), .rst(rst), .din(data[1]), .dout(onward),
    .colour_red(near[23:16]), .colour_green(near[15:8]), .colour_blue(near[7:0]));
  pixelwire_led far_led(.clk(clk), .rst(1'b0), .din(onward), .pwm(pwm),
    .colour_red(far[23:16]), .colour_green(far[15:8]), .colour_blue(far[7:0]));
  initial begin
    #300000 $display("%h %h", near, far);
    @(posedge pwm[0]) #100000 $display("%b", pwm);
    #300000 $display("%b", pwm);
    $finish;
  end
  initial #3000000 $fatal(1, "deadline");""",
    )
    assert read_pin(edges, "in-pi42") == [wire_bits([(1, 2, 3), (4, 5, 6)], "in-pi42")]
    # Of an 833 µs period, red is lit for three quarters and blue for one.
    assert lines == ["123456 c00040", "101", "001"]


@pytest.mark.slow
def test_gain_and_standby_reach_a_decoder_through_a_repeater(tmp_path):
    for core in ("encoder", "repeater", "decoder"):
        export(core, "--chip", "in-pi20f", "--clock", "50MHz", "--name", core, "-o", tmp_path / f"{core}.v")
    edges, lines = simulate(
        tmp_path,
        """
  reg valid = 1;
  wire ready, repeated, latched, standby;
  wire [15:0] red, green, blue;
  wire [4:0] gain_red, gain_green, gain_blue;
  always @(posedge clk) if (ready) valid <= 0;
  encoder encoder(.clk(clk), .rst(rst), .pixel_valid(valid), .pixel_ready(ready), .pixel_last(1'b1),
    .pixel_red(16'h8001), .pixel_green(16'h1234), .pixel_blue(16'hbeef),
    .gain_red(5'd9), .gain_green(5'd2), .gain_blue(5'd7), .standby(1'b1), .dout(data[0]));
  repeater repeater(.clk(clk), .rst(rst), .din(data[0]), .dout(repeated));
  decoder decoder(.clk(clk), .rst(rst), .din(repeated), .bin(1'b0), .latched(latched), .standby(standby),
    .colour_red(red), .colour_green(green), .colour_blue(blue),
    .gain_red(gain_red), .gain_green(gain_green), .gain_blue(gain_blue));
  always @(posedge clk) if (latched)
    $display("%h %h %h %0d %0d %0d %b", red, green, blue, gain_red, gain_green, gain_blue, standby);
  initial #500000 $finish;""",
    )
    trailer = "1 01001 00010 00111".replace(" ", "")
    assert read_pin(edges, "in-pi20f") == [wire_bits([(0x8001, 0x1234, 0xBEEF)], "in-pi20f") + trailer]
    assert lines == ["8001 1234 beef 9 2 7 1"]


@pytest.mark.slow
def test_the_controller_shows_a_frame_from_its_uart(tmp_path):
    export("controller", "--pixels", 2, "--clock", "50MHz", "--baud", "5M", "-o", tmp_path / "controller.v")
    pixels = np.array([(1, 2, 3), (0xF0, 0, 0x81)], np.uint8)
    packet = Packet(Kind.FRAME, 1, FramePacker(Rig.uniform("in-pi42", 2).lanes).body(pixels, {})).encode()
    levels = "".join(f"0{f'{byte:08b}'[::-1]}1" for byte in packet)
    edges, _ = simulate(
        tmp_path,
        f"""
  reg rx = 1;
  pixelwire_controller controller(.clk(clk), .rst(rst), .rx(rx), .lanes(data[0]));
  initial begin #1003 {"".join(f"#200 rx = {level}; " for level in levels)}end
  initial #700000 $finish;""",
    )
    assert read_pin(edges, "in-pi42") == ["0" * 48, wire_bits(pixels, "in-pi42")]


@pytest.mark.slow
@pytest.mark.long
def test_a_controller_for_a_16_bit_chip_has_its_colour_stage(tmp_path):
    options = ("--chip", "in-pi20f", "--max-current", "300mA", "--pixels", 2, "--board", "ulx3s-12f")
    export("controller", *options, "-o", tmp_path / "controller.v")
    assert "// Colour:" in (tmp_path / "controller.v").read_text()
    edges, _ = simulate(
        tmp_path,
        """
  pixelwire_controller controller(.clk(clk), .rst(rst), .rx(1'b1), .lanes(data[0]));
  initial #700000 $finish;""",
    )
    [black] = read_pin(edges, "in-pi20f")
    assert (black[:96], len(black)) == ("0" * 96, 96 + 16)


@pytest.mark.slow
def test_every_port_is_in_the_header_and_the_docs(tmp_path):
    (tmp_path / "rig.toml").write_text('link = "spi"\n[[lane]]\nchip = "in-ph10"\npixels = 3\n')
    pages = "".join((ROOT / "docs" / page).read_text("utf-8") for page in ("cores.md", "led-core.md"))
    documented = set(re.findall(r"`(\w+)`", pages))
    commands = [
        ["encoder", "--chip", "ws2805", "--lanes", 3],
        ["encoder", "--chip", "in-pi20f"],
        ["led", "--chip", "ws2805"],
        ["decoder", "--chip", "in-pi20f"],
        ["encoder", "--chip", "sm16825e"],
        ["controller"],
        ["controller", "--rig", tmp_path / "rig.toml"],
    ]
    for number, command in enumerate(commands):
        verilog = export(*command, "--name", f"core{number}")
        (tmp_path / f"{number}.v").write_text(verilog)
        header = re.findall(r"^//   (input|output) +(\d+)  (\w+) +\w", verilog, re.MULTILINE)
        assert declared_ports(verilog) == {name: (direction, int(bits)) for direction, bits, name in header}
        assert {"clk", "rst"} < set(declared_ports(verilog)) <= documented
        assert re.findall(r"^module (\w+)", verilog, re.MULTILINE) == [f"core{number}"]
        assert not re.search(r"/\w+/|\.py\b", verilog), "a path is in the Verilog"
    assert simulate(tmp_path, "".join(f"core{n} unit{n}();" for n in range(7)) + "initial $finish;") == (
        [],
        [],
    )


@pytest.mark.slow
@pytest.mark.parametrize("core", ["encoder", "decoder"])
def test_a_chip_from_a_rig_file(tmp_path, core):
    rig = tmp_path / "rig.toml"
    rig.write_text('[chips.mine]\nlike = "tm1814"\norder = "RGBW"\n')
    verilog = export(core, "--rig", rig)
    assert re.search("Chip: +mine .* sent as RGBW\n// Header: +00, W, 00, R", verilog)
    assert declared_ports(verilog)["gain_white"][1] == 6
    rig.write_text(rig.read_text() + '[chips.other]\nlike = "in-pi42"\n')
    assert "mine, other. Choose one with --chip" in refusal("export", core, "--rig", rig)
    assert "Chip:    other" in export(core, "--rig", rig, "--chip", "Other")


@pytest.mark.slow
@pytest.mark.parametrize("core", ["encoder", "led", "controller --link spi"])
def test_it_is_plain_verilog_2005_that_passes_every_lint(tmp_path, core):
    export(*core.split(), "--chip", "in-pi20f", "-o", tmp_path / "core.v")
    assert lint(tmp_path, "core.v") == ""


@pytest.mark.slow
def test_it_sits_beside_the_users_files_which_are_still_linted(tmp_path):
    export("repeater", "-o", tmp_path / "core.v")
    mine = """module mine(input clk, input din, output dout);
      pixelwire_repeater core(.clk(clk), .rst(1'b0), .din(din), .dout(dout));
    endmodule\n"""
    (tmp_path / "mine.v").write_text(f"`timescale 1ns / 1ps\n{mine}")
    assert lint(tmp_path, "core.v", "mine.v") == lint(tmp_path, "mine.v", "core.v") == ""
    (tmp_path / "mine.v").write_text(mine)
    assert verilator_lint(tmp_path, "mine.v", "core.v") == ""
    careless = mine.replace("endmodule", "wire [1:0] spare = {3{din}};\nendmodule")
    (tmp_path / "both.v").write_text((tmp_path / "core.v").read_text() + careless)
    warnings = re.findall(r"%Warning-(WIDTH|UNUSED|DECLFILENAME)", verilator_lint(tmp_path, "both.v"))
    assert {"WIDTH", "UNUSED"} <= set(warnings)


@pytest.mark.slow
def test_the_header_states_the_chip_the_clock_and_the_timing(tmp_path):
    path = tmp_path / "new folder" / "strip.v"
    arguments = ["--chip", "IN-PI20FTBT5R5G5B", "--clock", "60MHz", "--order", "rgb", "--invert"]
    result = run("export", "ENCODER", *arguments, "-o", path)
    assert (result.returncode, result.stdout) == (0, "")
    header = " ".join(path.read_text().split("\nmodule")[0].split())
    for fact in (
        "Chip: in-pi20f",
        "sent as RGB",
        "Clock: 60 MHz",
        "idle high",
        "T0H: 12 cycles (200 ns)",
        "T1H: 27 cycles (450 ns)",
        "Period: 39 cycles (650 ns)",
        "Reset: 13200 cycles (220000 ns)",
    ):
        assert fact in header


@pytest.mark.slow
def test_a_chips_own_text_stays_in_the_comment():
    chip = replace(CHIPS["in-pi42"], name="mine */", sheet="page 1\nmodule stray; endmodule\r")
    header, _ = export_encoder(Encoder(chip=chip, clock_hz=48e6), name="mine").split("\n\n", 1)
    assert "module stray" in header
    assert all(line.startswith("//") for line in header.splitlines())


@pytest.mark.slow
def test_a_keyword_is_refused_and_the_old_file_is_kept(tmp_path):
    path = tmp_path / "kept.v"
    path.write_text("mine")
    assert "'wire' is a Verilog keyword" in refusal("export", "encoder", "--name", "wire", "-o", path)
    assert path.read_text() == "mine"


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["encodr"], "Did you mean 'encoder'"),
        (["encoder", "--name", "a; b"], "cannot name a Verilog module"),
        (["encoder", "--name", "2nd"], "cannot name a Verilog module"),
        (["encoder", "--name", "strip\n"], "cannot name a Verilog module"),
        (["encoder", "--name", ""], "cannot name a Verilog module"),
        (["encoder", "--lanes", 65], "1 to 64 lanes, not 65"),
        (["encoder", "--pixels", 8], "no use for --pixels"),
        (["led", "--lanes", 0], "no use for --lanes"),
        (["controller", "--invert"], "no use for --invert"),
        (["encoder", "--chip", "in-pi20f", "--clock", "12MHz"], "Clocks that work"),
        (["decoder", "--clock", "fast"], "not a frequency"),
        (["sender", "--invert"], "no use for --invert"),
        (["controller", "--exported"], "no use for --exported"),
        (["sender", "--rig", "rig.toml", "-o", "rig.toml"], "is the rig file"),
        (["controller", "--rig", "rig.toml", "-o", "rig.toml"], "is the rig file"),
    ],
)
def test_refusals(arguments, message):
    with pytest.raises(InputError, match=message):
        export(*arguments)
