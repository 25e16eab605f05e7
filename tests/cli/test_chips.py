import json
import os

from support.cli import refusal, run
from support.datasheets import SHEETS


def test_the_catalogue_lists_every_chip():
    assert [chip["name"] for chip in json.loads(run("chips", "--json").stdout)] == list(SHEETS)
    assert "in-pi20f     3x16 GRB + gain  none is legal" in run("chips", "--clock", "25MHz").stdout


def test_one_chip_shows_its_timing_margins_and_assumptions():
    timing = json.loads(run("chips", "IN-PI20F", "--clock", "50MHz", "--json").stdout)["timing"]
    assert timing["t0h"] == {"cycles": 10, "ns": 200, "min_ns": 180, "max_ns": 220, "margin_ns": 20}
    assert "not confirmed on hardware" in run("chips", "in-pi20f").stdout


def test_an_ascii_terminal_is_no_crash():
    result = run("chips", "in-ph10", env=os.environ | {"PYTHONIOENCODING": "ascii"})
    assert (result.returncode, "0.8 ?s" in result.stdout) == (0, True)


def test_refusals():
    assert "Did you mean 'in-pi42'" in refusal("chips", "in-pi24")
    assert "Clocks that work" in refusal("chips", "in-pi20f", "--clock", "12MHz")
