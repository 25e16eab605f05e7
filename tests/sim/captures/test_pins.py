"""Finding the pin in a simulation's dump."""

import json
import subprocess

import pytest
from amaranth import Module, Mux, Signal
from amaranth.sim import Simulator

from pixelwire.gateware import Encoder, Led
from pixelwire.gateware.export import export_encoder, export_receiver
from pixelwire.sim.captures import check_trace, read_capture
from pixelwire.spec.errors import InputError
from support.captures import edges_of, pulses
from support.cli import run
from support.programs import program

DATA, END = edges_of(pulses(bytes.fromhex("123456")))
OTHER, _ = edges_of(pulses(bytes.fromhex("f0a577"), t0h=450))
BLACK, _ = edges_of(pulses(bytes(3)))
STROBE, _ = edges_of(pulses(bytes(3), t0h=20))


def dump(path, signals):
    """A VCD in which every one of these dotted names has a code of its own."""
    lines = ["$timescale 1ps $end"]
    for code, name in enumerate(signals):
        *scopes, leaf = name.split(".")
        lines += [f"$scope module {scope} $end" for scope in scopes]
        lines += [f"$var wire 1 c{code} {leaf} $end", *["$upscope $end"] * len(scopes)]
    changes = [
        (t, n % 2, code) for code, edges in enumerate(signals.values()) for n, t in enumerate([0, *edges])
    ]
    lines += ["$enddefinitions $end", *(f"#{t} {level}c{code}" for t, level, code in sorted(changes))]
    path.write_text("\n".join([*lines, f"#{END}\n"]))
    return path


@pytest.mark.parametrize(
    ("signals", "pins"),
    [
        ({"tb.din": DATA, "tb.core.bit_done": STROBE}, ["din"]),
        ({"tb.bit_done": STROBE, "tb.core.din": DATA}, ["din"]),
        ({"tb.din": BLACK, "tb.bit_done": STROBE}, ["din"]),
        ({"tb.din": BLACK, "tb.core.timer": BLACK - 20_000}, ["din"]),
        ({"tb.din": DATA, "tb.timer": BLACK - 20_000}, ["din"]),
        ({"tb.din": DATA, "tb.core.dout": DATA, "tb.core.next": DATA - 20_000}, ["din"]),
        ({"tb.din": DATA, "tb._042_": DATA - 20_000}, ["din"]),
        ({"tb.din": DATA, "tb._042_": OTHER}, ["din"]),
        ({"tb._042_": DATA, "tb.timer": BLACK - 20_000}, ["_042_"]),
        ({"tb.$signal": DATA, "tb.timer": BLACK - 20_000}, ["$signal"]),
        ({"tb.$signal": DATA, "tb.core.dout": DATA - 20_000}, ["$signal"]),
        ({"tb.din": DATA, "tb.din$3": DATA - 20_000}, ["din"]),
        ({"tb.din": DATA, "tb.$signal": OTHER, "tb.$signal$2": BLACK}, ["din", "$signal", "$signal$2"]),
        ({"tb.left": DATA, "tb.right": DATA, "tb.unlit": BLACK}, ["left", "right", "unlit"]),
        ({"tb.lane0": DATA, "tb.lane1": BLACK + 40_000}, ["lane0", "lane1"]),
        ({"tb.din": DATA, "tb.other.faulty": OTHER}, ["din", "faulty"]),
    ],
)
def test_strobes_timers_and_copies_are_passed_over_but_no_lane_is(tmp_path, signals, pins):
    assert [channel.name for channel in read_capture(dump(tmp_path / "a", signals)).led_channels()] == pins


def test_a_short_name_will_do_if_it_means_one_net(tmp_path):
    path = dump(tmp_path / "a", {"tb.dut.dout": DATA, "tb.dout": DATA, "tb.a.q": DATA, "tb.b.q": OTHER})
    assert [channel.name for channel in read_capture(path, ["dout"]).channels] == ["tb.dout"]
    with pytest.raises(InputError, match=r"tb\.a\.q or tb\.b\.q"):
        read_capture(path, ["q"])


def frames_by_pin(path, names=()):
    capture = read_capture(path, names)
    reports = [
        check_trace(c.trace, "in-pi42", name=c.name, end_ps=capture.end_ps) for c in capture.led_channels()
    ]
    assert {report.verdict for report in reports} == {"pass"}
    return [(report.name.rpartition(".")[2], report.frames[0].hex) for report in reports]


@pytest.mark.slow
@pytest.mark.parametrize("scope", ["0, bench", "1, bench.dut"])
@pytest.mark.parametrize("lanes", [1, 2])
def test_the_exported_encoder_under_icarus(tmp_path, lanes, scope):
    (tmp_path / "dut.v").write_text(
        export_encoder(Encoder(chip="in-pi42", clock_hz=48e6, lanes=lanes), name="e")
    )
    (tmp_path / "bench.v").write_text(f"""`timescale 1ns / 1ps
module bench;
  reg clk = 0, valid = 1;
  wire ready;
  wire [{lanes - 1}:0] dout;
  always #10.417 clk = ~clk;
  always @(posedge clk) if (ready) valid <= 0;
  e dut(.clk(clk), .rst(1'b0), .pixel_valid(valid), .pixel_ready(ready), .pixel_last(1'b1), .dout(dout),
    .pixel_red('h55), .pixel_green('haa), .pixel_blue('h55));
  initial begin $dumpfile("a.vcd"); $dumpvars({scope}); #250000 $finish; end
endmodule""")
    for command in ([program("iverilog"), "-g2012", "bench.v", "dut.v"], ["vvp", "-n", "a.out"]):
        subprocess.run(command, cwd=tmp_path, check=True, capture_output=True, timeout=60)
    expected = [("dout", "aa5555")] if lanes == 1 else [("dout[0]", "aa5555"), ("dout[1]", "000000")]
    assert frames_by_pin(tmp_path / "a.vcd") == frames_by_pin(tmp_path / "a.vcd", ["dout"]) == expected


@pytest.mark.slow
@pytest.mark.parametrize("red", [0, 0x81])
@pytest.mark.parametrize("lanes", [1, 2])
def test_the_encoder_under_amaranths_simulator(tmp_path, lanes, red):
    encoder = Encoder(chip="in-pi42", clock_hz=24e6, lanes=lanes)

    async def bench(context):
        context.set(encoder.i.payload, {"pixels": [{"red": red}] * lanes, "last": 1})
        context.set(encoder.i.valid, 1)
        await context.tick().until(encoder.i.ready)
        context.set(encoder.i.valid, 0)

    simulator = Simulator(encoder)
    simulator.add_clock(1 / 24e6)
    simulator.add_testbench(bench)
    with simulator.write_vcd(str(tmp_path / "a.vcd")):
        simulator.run_until(250e-6)
    names = ["pins"] if lanes == 1 else ["pins[0]", "pins[1]"]
    expected = [(name, f"00{red:02x}00") for name in names]
    assert frames_by_pin(tmp_path / "a.vcd") == frames_by_pin(tmp_path / "a.vcd", ["pins"]) == expected


@pytest.mark.slow
@pytest.mark.parametrize("data", [0, 0x123456, 0xAAAA55])
@pytest.mark.parametrize(("step", "free_running"), [(1, True), (-1, False)])
@pytest.mark.parametrize("inside", [False, True], ids=["pin on top", "pin further in"])
def test_an_unnamed_pin_among_the_counters_of_an_amaranth_design(tmp_path, data, step, free_running, inside):
    m, driver = Module(), Module()
    m.submodules.driver = driver
    timer, index, shift = Signal(4, init=14 * (step < 0)), Signal(8), Signal(24, init=data)
    phase, sending = timer if step > 0 else 14 - timer, (index >= 70) & (index < 94)
    with m.If(free_running | (index < 94)):
        m.d.sync += timer.eq(timer + step)
        with m.If(phase == 14):
            m.d.sync += [timer.eq(timer.init), index.eq(index + 1), shift.eq(shift << sending)]
    pin = Signal(name="$signal")
    (driver if inside else m).d.sync += pin.eq(sending & (phase < Mux(shift[-1], 8, 4)))
    if free_running and not inside:
        m.d.comb += Signal(name="early").eq(phase < 4)

    simulator = Simulator(m)
    simulator.add_clock(1 / 12e6)
    with simulator.write_vcd(str(tmp_path / "a.vcd")):
        simulator.run_until(210e-6)
    [(name, frame)] = frames_by_pin(tmp_path / "a.vcd")
    assert (name.rstrip("$0123456789"), frame) == ("$signal", f"{data:06x}")


@pytest.mark.slow
def test_the_exported_encoder_and_two_exported_leds_pass_down_to_the_last_dout(tmp_path):
    (tmp_path / "dut.v").write_text(
        export_encoder(Encoder(chip="in-pi20f", clock_hz=48e6), name="e")
        + export_receiver(Led(chip="in-pi20f", clock_hz=48e6), name="l")
    )
    (tmp_path / "bench.v").write_text("""`timescale 1ns / 1ps
module bench;
  reg clk = 0;
  reg [1:0] sent = 0;
  wire ready, d0, d1, d2;
  always #10.417 clk = ~clk;
  always @(posedge clk) if (ready && sent < 2) sent <= sent + 1;
  e encoder(.clk(clk), .rst(1'b0), .pixel_valid(sent < 2), .pixel_ready(ready), .pixel_last(sent[0]),
    .pixel_red(16'h1234), .pixel_green(16'haaaa), .pixel_blue(16'h00ff), .dout(d0),
    .gain_red(5'd1), .gain_green(5'd2), .gain_blue(5'd3), .standby(1'b0));
  l first(.clk(clk), .rst(1'b0), .din(d0), .bin(1'b0), .dout(d1));
  l second(.clk(clk), .rst(1'b0), .din(d1), .bin(d0), .dout(d2));
  initial begin $dumpfile("a.vcd"); $dumpvars(0, bench); #520000 $finish; end
endmodule""")
    for command in ([program("iverilog"), "-g2012", "bench.v", "dut.v"], ["vvp", "-n", "a.out"]):
        subprocess.run(command, cwd=tmp_path, check=True, capture_output=True, timeout=60)
    result = run("check", tmp_path / "a.vcd", "--chip", "in-pi20f", "--json")
    found = {
        channel["name"]: (channel["verdict"], [(f["pixels"], f["gain"]) for f in channel["frames"]])
        for channel in json.loads(result.stdout)["channels"]
    }
    assert found == {f"d{n}": ("pass", [(["1234aaaa00ff"] * (2 - n), [1, 2, 3])]) for n in range(3)}
    assert result.returncode == 0
