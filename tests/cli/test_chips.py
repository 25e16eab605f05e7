import json
import os
import re

import pytest

from support.cli import refusal, run
from support.datasheets import SHEETS

pytestmark = pytest.mark.slow


def test_the_catalogue_lists_every_chip():
    assert [chip["name"] for chip in json.loads(run("chips", "--json").stdout)] == list(SHEETS)
    assert re.search(r"in-pi20f +3x16 GRB \+ gain +none is legal", run("chips", "--clock", "25MHz").stdout)


def test_one_chip_shows_its_timing_margins_and_assumptions():
    timing = json.loads(run("chips", "IN-PI20F", "--clock", "50MHz", "--json").stdout)["timing"]
    assert timing["t0h"] == {"cycles": 10, "ns": 200, "min_ns": 180, "max_ns": 220, "margin_ns": 20}
    assert "not confirmed on hardware" in run("chips", "in-pi20f").stdout


def test_a_chips_framing_is_shown():
    shown = run("chips", "tm1814").stdout
    assert all(fact in shown for fact in ("1b1b1b1be4e4e4e4", "idles high", "every 350 ms", "up to 38 mA"))


def test_a_rig_files_chips_are_listed_and_shown(tmp_path):
    (tmp_path / "rig.toml").write_text('[chips.Mine]\nlike = "ws2812b"\nreset_ns = 123000\n')
    assert json.loads(run("chips", "--rig", tmp_path / "rig.toml", "--json").stdout)[-1]["name"] == "Mine"
    assert "at least 123000 ns" in run("chips", "mine", "--rig", tmp_path / "rig.toml").stdout


def test_an_ascii_terminal_is_no_crash():
    result = run("chips", "in-ph10", env=os.environ | {"PYTHONIOENCODING": "ascii"})
    assert (result.returncode, "0.8 ?s" in result.stdout) == (0, True)


def test_refusals():
    assert "Did you mean 'in-pi42'" in refusal("chips", "in-pi24")
    assert "Clocks that work" in refusal("chips", "in-pi20f", "--clock", "12MHz")
