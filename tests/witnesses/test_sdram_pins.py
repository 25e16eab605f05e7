"""Icarus runs a card's own pin cells against an SDRAM with delays, which checks the cycles that they add."""

import subprocess
from pathlib import Path

import pytest
from amaranth import Cat, ClockDomain, Elaboratable, Module
from amaranth.lib import io

from pixelwire.gateware.yosys import run_tool
from pixelwire.platforms.boards import platform_for
from support.programs import program

pytestmark = [pytest.mark.slow, pytest.mark.xdist_group("sdram_pins"), pytest.mark.long]

HERE = Path(__file__).parent
SCRIPT = "read_rtlil top.il; proc -norom; flatten; opt -purge -keepdc; write_verilog top.v"


class Card(Elaboratable):
    """The SDRAM alone, with a clock from a pin in place of the PLL, and what its tests find on 17 others."""

    def elaborate(self, platform):
        m = Module()
        first, *others = map(platform.package_pin, platform.board.pins[:18])
        m.domains.sync = sync = ClockDomain(reset_less=True)
        m.submodules.clock = clock = io.Buffer("i", platform.port("clock", first))
        m.submodules.found = found = io.Buffer("o", platform.bus("found", " ".join(others)))
        m.submodules.sdram = sdram = platform.frame_ram(0)
        m.d.comb += [sync.clk.eq(clock.i), found.o.eq(Cat(sdram.bus.findings, sdram.bus.errors.any()))]
        return m


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("sdram")
    (folder / "top.il").write_text(platform_for("colorlight-5a-75e").prepare(Card()).files["top.il"])
    run_tool("yosys", ["-q", "-p", SCRIPT], cwd=folder)
    return folder


@pytest.mark.parametrize(
    ("clock_pad", "access", "data_pad", "good"),
    [(2764, 2500, 956, "11"), (3661, 8000, 1541, "10")],
    ids=["fast", "slow"],
)
def test_the_tests_at_power_up_pass_at_the_pins(folder, clock_pad, access, data_pad, good):
    delays = [f"-Pbench.CLOCK_PAD={clock_pad}", f"-Pbench.ACCESS={access}", f"-Pbench.DATA_PAD={data_pad}"]
    sources = [HERE / "ecp5_cells.v", HERE / "sdram_bench.v", "top.v"]
    subprocess.run([program("iverilog"), "-g2012", *delays, *sources], cwd=folder, check=True, timeout=60)
    said = subprocess.run(
        [program("vvp"), "a.out"], cwd=folder, check=True, timeout=60, capture_output=True, text=True
    )
    assert said.stdout.splitlines()[0] == f"edge 10 good {good} wires 000000000000 errors 0 ba1 0"
