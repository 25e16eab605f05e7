"""`flash`, against stand-ins for the programmers. The repeater is the quickest design to build."""

import json
import os
import shlex
import shutil

import pytest

from pixelwire.spec import load_rig
from support.boards import served
from support.cli import refusal, run
from support.samples import ROOT


class Bench:
    """A working folder, and a path with nothing on it but the stand-ins that a test installs."""

    def __init__(self, folder):
        self.folder, self.bin = folder / "my work", folder / "my bin"
        self.out = self.folder / "out" / "icebreaker-repeater"
        self.bin.mkdir()
        self.folder.mkdir()
        self.options = {"cwd": self.folder, "env": os.environ | {"PATH": str(self.bin)}}

    def install(self, name, status=0, prints=""):
        script = f'#!/bin/sh\nprintf "%s\\n" {name} "$@" > called\necho "{prints}"\nexit {status}\n'
        (self.bin / name).write_text(script)
        (self.bin / name).chmod(0o755)

    def flash(self, *arguments):
        result = run("flash", "--design", "repeater", *arguments, **self.options)
        assert result.returncode == 0, result.stderr
        return result

    @property
    def called(self):
        record = self.folder / "called"
        return record.read_text().splitlines() if record.exists() else None


@pytest.fixture
def bench(tmp_path):
    return Bench(tmp_path)


@pytest.fixture(scope="module")
def earlier_build(tmp_path_factory):
    out = tmp_path_factory.mktemp("earlier")
    assert run("build", "--design", "repeater", "--seed", 7, "--out", out).returncode == 0
    return out


@pytest.fixture
def built(bench, earlier_build):
    shutil.copytree(earlier_build, bench.out)
    return bench


@pytest.mark.slow
def test_a_missing_programmer_is_explained_before_any_build(bench):
    message = refusal("flash", **bench.options)
    assert "apt install openfpgaloader" in message
    assert "apt install fpga-icestorm" in message
    assert not list(bench.folder.iterdir())


@pytest.mark.slow
def test_a_current_bitstream_is_flashed_as_it_is_whatever_its_seed(built):
    built.install("openFPGALoader")
    result = built.flash()
    assert built.called == [
        *["openFPGALoader", "-b", "ice40_generic", "-f", "--verify"],
        str(built.out / "top.bin"),
    ]
    assert "up to date" in result.stderr
    assert "Synthesising" not in result.stderr
    assert "DOUT" in result.stdout


@pytest.mark.slow
@pytest.mark.long
@pytest.mark.parametrize("change", ["chip", "seed", "bitstream", "report"])
def test_a_stale_bitstream_is_built_again(change, built):
    built.install("iceprog")
    bitstream = built.out / "top.bin"
    original = bitstream.read_bytes()
    if change == "bitstream":
        bitstream.write_bytes(original[:1000])
    if change == "report":
        (built.out / "report.json").write_text("[]")
    stale = bitstream.read_bytes()

    built.flash(
        *{"chip": ["--chip", "in-ph10", "--seed", 7], "bitstream": ["--seed", 7]}.get(change, ["--seed", 1])
    )

    assert built.called == ["iceprog", str(bitstream)]
    assert bitstream.read_bytes() != stale
    assert (bitstream.read_bytes() == original) == (change == "bitstream")  # builds are reproducible
    assert json.loads((built.out / "report.json").read_text())["design"] == "repeater"


@pytest.mark.slow
def test_a_dry_run_prints_the_command_and_runs_nothing(built):
    without = built.flash("--dry-run")
    assert shlex.split(without.stdout)[0] == "iceprog"
    assert "apt install" in without.stderr
    built.install("iceprog")
    assert shlex.split(built.flash("--dry-run").stdout) == [
        str(built.bin / "iceprog"),
        str(built.out / "top.bin"),
    ]
    assert built.called is None


@pytest.mark.slow
def test_a_programmers_failure_is_an_error_though_it_exits_0(built):
    built.install("openFPGALoader", prints="Fail")
    assert "openFPGALoader failed" in refusal("flash", "--design", "repeater", **built.options)


@pytest.mark.slow
def test_unprotect_says_what_it_erases_and_sram_that_it_writes_nothing(bench):
    bench.install("openFPGALoader")
    assert "erases the bootloader" in bench.flash("--board", "ulx3s-12f", "--unprotect").stderr
    assert "--unprotect-flash" in bench.called
    assert "until the board loses power" in bench.flash("--board", "ulx3s-12f", "--sram").stderr
    assert bench.called[1:-1] == ["-b", "ulx3s", "-m"]


@pytest.mark.slow
@pytest.mark.long
def test_a_flashed_controller_is_asked_for_its_rig(bench):
    bench.install("iceprog")
    rig = ("--rig", ROOT / "examples/rig.toml")
    with served(load_rig(rig[1])) as board:
        result = run("flash", *rig, "--port", board.port, timeout=550, **bench.options)
    assert result.returncode == 0, result.stderr
    assert result.stdout.endswith(f"the board on {board.port} answers with the rig just flashed\n")
