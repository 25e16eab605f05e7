"""cocotbext-eth's model of an RGMII PHY, at the very pins of a Colorlight card's design."""

import runpy
from pathlib import Path

import pytest
from amaranth import ClockDomain, Elaboratable, Module
from amaranth.lib import io, wiring
from cocotb_tools.check_results import get_results
from cocotb_tools.runner import get_runner

from pixelwire.gateware.links.heartbeat import Heartbeat
from pixelwire.gateware.network.signatures import TICK_HZ
from pixelwire.gateware.yosys import run_tool
from pixelwire.platforms.boards import platform_for
from pixelwire.platforms.families.ecp5 import phys
from pixelwire.spec import Rig
from support.programs import program
from support.samples import ROOT

pytestmark = pytest.mark.long

HERE = Path(__file__).parent
TICK_CYCLES = 2500  # 50 µs, so that the stack soon notices a new speed
SCRIPT = "read_rtlil top.il; proc -norom; flatten; memory_collect; opt -purge -keepdc; write_verilog top.v"
BENCH = """
`timescale 1ps / 1ps
module bench (input rxc, rx_ctl, input [3:0] rxd, output txc, tx_ctl, output [3:0] txd);
  reg clock = 0;
  always #10007 clock = ~clock;
  top dut (.J1_1_0__io(clock), .rgmii_rxc_0__io(rxc), .rgmii_rx_ctl_0__io(rx_ctl), .rgmii_rxd_0__io(rxd),
           .rgmii_txc_0__io(early), .rgmii_tx_ctl_0__io(tx_ctl), .rgmii_txd_0__io(txd));
  assign #2000 txc = early;  // the PHY's own delay
endmodule
"""


class Card(Elaboratable):
    """`examples/udp_echo.py` behind the card's own pin cells, with a clock from a pin in place of the PLL."""

    def elaborate(self, platform):
        m = Module()
        m.domains.sync = sync = ClockDomain(reset_less=True)
        m.submodules.clock = clock = io.Buffer("i", platform.header("J1_1"))
        m.submodules.echo = echo = runpy.run_path(ROOT / "examples/udp_echo.py")["UdpEcho"]()
        m.submodules.phy = phy = platform.phy(Rig.uniform("in-pi42", 1, board=platform.board).build_shape)
        wiring.connect(m, echo.phy, phy.pins)
        m.d.comb += sync.clk.eq(clock.i)
        return m


@pytest.mark.slow
def test_a_phy_that_we_did_not_model_talks_to_the_stack_at_both_speeds(tmp_path, monkeypatch):
    program("iverilog")
    monkeypatch.setattr(phys, "Heartbeat", lambda clock_hz: Heartbeat(clock_hz=TICK_CYCLES * TICK_HZ))
    monkeypatch.syspath_prepend(HERE)
    (tmp_path / "top.il").write_text(platform_for("colorlight-5a-75e").prepare(Card()).files["top.il"])
    (tmp_path / "bench.v").write_text(BENCH)
    run_tool("yosys", ["-q", "-p", SCRIPT], cwd=tmp_path)

    runner = get_runner("icarus")
    sources = [HERE / "ecp5_cells.v", tmp_path / "bench.v", tmp_path / "top.v"]
    runner.build(sources=sources, hdl_toplevel="bench", build_dir=tmp_path)
    results = runner.test("rgmii_bench", "bench", plusargs=["+megabits=1000,100"])
    assert get_results(results) == (1, 0)
