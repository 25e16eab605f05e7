"""The recipes of `docs/architecture.md`, followed in a copy of the sources."""

import os
import shutil
import subprocess
import sys

import pytest

from support.samples import ROOT

pytestmark = [pytest.mark.slow, pytest.mark.xdist_group("recipes")]

BOARD = """
name = "acme-demo"
device = "AC9K-QN48"
oscillator = { pin = "1", frequency = "20MHz" }
uart = { rx = "2", tx = "3" }
pins = { FRONT = "4", BACK = "5" }
"""
FAMILY = """
from pixelwire.spec.boards.family import Die, Family, Size

class Acme(Family):
    title, example = "Acme", "AC9K-QN48"
    dies = {"AC9K": Die("9k", cells=9000, block_rams=32, dsps=16, plls=1, bitstream_kib=300)}
    block_ram_bytes = 2048
    usable = 0.9
    parts = dict.fromkeys(["core", "pin", "table", "settings", "colour"], Size(500))

    def pll_clocks(self, oscillator_hz, die):
        return {2 * oscillator_hz, 3 * oscillator_hz}

FAMILY = Acme()
"""
PLATFORM = """
from amaranth import Instance
from amaranth.build import Attrs
from amaranth.back import rtlil
from pixelwire.platforms.base import BoardPlatform, Tools

class AcmePlatform(BoardPlatform):
    required_tools = ()
    tools = Tools({}, "nextpnr-acme", "", "top.routed", "acmepack", "", "top.acme", ())

    def toolchain_prepare(self, fragment, name, **options):
        return rtlil.convert_fragment(fragment, name=name)[0]

    def clock_source(self, clock, locked):
        times = self.clock_hz // self.board.oscillator.hertz
        return Instance("ACME_PLL", p_TIMES=times, i_I=self.oscillator_port().io, o_O=clock, o_LOCK=locked)

    def pin_attributes(self, package_pin, pull):
        return Attrs()

    def registered_output(self, port, level, *, idle=False, enable=None):
        return Instance("ACME_OUT", p_INIT=idle, i_D=level, o_PAD=port.io)

PLATFORM = AcmePlatform
"""
CHIP = """
    Chip(
        name="acme1",
        order="BRG",
        t0h=Window(200, 400),
        t1h=Window(700, 900),
        t0l=Window(700, 1100),
        t1l=Window(300, 600),
        reset_ns=90_000,
    ),
"""
SETTING = [  # a file, a place in it, and what goes before that
    ("spec/parts/lanes.py", '"rests_high": len(', '"stays_lit": 1, '),
    ("spec/parts/lanes.py", '"rests_high": sum(', '"stays_lit": rig.stays_lit, '),
    ("gateware/lanes/sequencer.py", '"blank_ticks",', '"stays_lit", '),
    ("gateware/lanes/sequencer.py", "watching & ~self.shown", "~self.settings.stays_lit & "),
    ("spec/rigs/rig.py", "dither: bool = True", "stays_lit: bool = False\n    "),
    ("spec/rigs/schema.py", '"dither": flag', '"stays_lit": flag, '),
]
SIMULATE = """
from pathlib import Path
from pixelwire.spec import load_rig
from support.boards import Bench

def rig(value):
    Path("rig.toml").write_text(f'chip="acme1"\\npixels=1\\nblank_after="5ms"\\nwithout="colour"\\nstays_lit={value}')
    return load_rig("rig.toml")

bench = Bench(rig("false"))
with bench.link.connect() as device:
    for value in ("true", "false"):
        device.configure(rig(value))
        device.show([[1, 2, 3]])
        device.flush()
        bench.wait(0.01)
        print(bench.board.rig.stays_lit, bench.frames[-1].values.tolist())
"""
ELABORATE = """
from pixelwire.platforms.boards import platform_for
from pixelwire.platforms.designs import ControllerDesign
from pixelwire.spec import Rig

rig = Rig.uniform("acme1", 8, board="acme-demo", without="colour,settings")
print(platform_for(rig.board, rig.clock_hz).prepare(ControllerDesign(rig)))
"""


@pytest.fixture(scope="module")
def python(tmp_path_factory):
    """Runs Python in a copy that has one more board, family, chip and setting."""
    copy = tmp_path_factory.mktemp("recipes")
    shutil.copytree(ROOT / "pixelwire", package := copy / "pixelwire")  # through its links
    (package / "spec/boards/files/acme-demo.toml").write_text(BOARD)
    (package / "spec/families/acme.py").write_text(FAMILY)
    (package / "spec/families/acme.json").write_text('[{"devices": "AC9K-QN48", "pins": "1-40"}]')
    (package / "platforms/families/acme").mkdir()
    (package / "platforms/families/acme/platform.py").write_text(PLATFORM)
    catalogue = package / "spec/chips/catalogue.py"
    catalogue.write_text(catalogue.read_text("utf-8").replace("\n_CHIPS = (", f"\n_CHIPS = ({CHIP}"), "utf-8")
    for name, place, addition in SETTING:
        before, after = (package / name).read_text("utf-8").split(place)
        (package / name).write_text(before + addition + place + after, "utf-8")
    variables = os.environ | {"PYTHONPATH": os.pathsep.join([str(copy), str(ROOT / "tests")])}

    def run(code, *arguments):
        command = [sys.executable, "-c", code, *arguments]
        result = subprocess.run(command, cwd=copy, env=variables, capture_output=True, text=True, check=False)
        assert result.returncode == 0, result.stderr
        return result.stdout

    return run


@pytest.mark.parametrize(("command", "name"), [("boards", "acme-demo"), ("chips", "acme1")])
def test_a_new_board_and_a_new_chip_are_listed(python, command, name):
    assert name in python("from pixelwire.cli.main import main; main()", command)


def test_a_new_setting_goes_from_a_rig_file_to_the_leds_and_into_the_boards_description(python):
    assert python(SIMULATE).splitlines() == ["True [[1, 2, 3]]", "False [[0, 0, 0]]"]


def test_a_controller_is_made_of_the_new_familys_cells(python):
    netlist = python(ELABORATE)
    assert "cell \\ACME_OUT" in netlist
    assert "cell \\ACME_PLL" in netlist
    assert "\\TIMES 2\n" in netlist  # 40 MHz is its fastest clock up to the usual 48
