"""`examples/encoder_alone.py`."""

import runpy
import subprocess
import sys
from types import SimpleNamespace

import pytest
from amaranth.hdl import Fragment
from amaranth.lib.io import SimulationPort
from amaranth.sim import Simulator

from support.datasheets import read_pin, wire_bits
from support.samples import ROOT

EXAMPLE = ROOT / "examples" / "encoder_alone.py"
ICE40_PREAMBLE = bytes.fromhex("7eaa997e")


def test_the_dot_runs_along_the_strip_and_wraps():
    port, edges = SimulationPort("o", 1), []
    platform = SimpleNamespace(clock_hz=2.5e6, header={"P1A1": port}.get)
    design = runpy.run_path(EXAMPLE)["RunningDot"](pixels=3, steps_per_second=4000)
    simulator = Simulator(Fragment.get(design, platform))
    simulator.add_clock(1 / platform.clock_hz)

    async def probe(ctx):
        for cycle in range(3000):
            if ctx.get(port.o) != len(edges) % 2:
                edges.append(cycle * 400_000)
            await ctx.tick()

    simulator.add_testbench(probe)
    simulator.run()
    strips = [[(64, 24, 0) if n == dot else (0, 0, 4) for n in range(3)] for dot in (0, 1, 2, 0)]
    assert read_pin(edges, "in-pi42") == [wire_bits(strip, "in-pi42") for strip in strips]


@pytest.mark.slow
def test_it_builds_a_bitstream_that_meets_timing(tmp_path):
    subprocess.run([sys.executable, EXAMPLE], cwd=tmp_path, check=True)
    folder = tmp_path / "out" / "encoder_alone"
    assert ICE40_PREAMBLE in (folder / "top.bin").read_bytes()[:256]
    assert "PASS at 48.00 MHz" in (folder / "nextpnr.log").read_text()
