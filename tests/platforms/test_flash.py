"""`flash`, against stand-ins for the programmers. The repeater is the quickest design to build."""

import json
import os
import shlex
import shutil

import pytest

from pixelwire.platforms.programmer import find_programmer
from pixelwire.spec.errors import ToolError
from pixelwire.spec.rigs.boards import BOARDS
from support.cli import refusal, run


class Bench:
    """A working folder, and a path with nothing on it but the stand-ins that a test installs."""

    def __init__(self, folder):
        self.folder, self.bin = folder / "my work", folder / "my bin"
        self.out = self.folder / "out" / "icebreaker-repeater"
        self.bin.mkdir()
        self.folder.mkdir()
        self.options = {"cwd": self.folder, "env": os.environ | {"PATH": str(self.bin)}}

    def install(self, name, status=0):
        (self.bin / name).write_text(f'#!/bin/sh\nprintf "%s\\n" {name} "$@" > called\nexit {status}\n')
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


@pytest.mark.parametrize(
    ("board", "installed", "command"),
    [
        ("icebreaker", ["iceprog"], ["iceprog"]),
        ("icebreaker", ["iceprog", "openFPGALoader"], ["openFPGALoader", "-b", "ice40_generic", "-f"]),
        ("ulx3s-85f", ["iceprog", "openFPGALoader"], ["openFPGALoader", "-b", "ulx3s", "-f"]),
        ("ulx3s-12f", ["openfpgaloader-cli"], ["openfpgaloader-cli", "-b", "ulx3s", "-f"]),
    ],
)
def test_each_board_is_written_to_flash_memory(board, installed, command, bench, monkeypatch):
    monkeypatch.setenv("PATH", str(bench.bin))
    for name in installed:
        bench.install(name)
    assert find_programmer(BOARDS[board]) == [str(bench.bin / command[0]), *command[1:]]


def test_iceprog_is_no_use_to_a_ulx3s(bench, monkeypatch):
    monkeypatch.setenv("PATH", str(bench.bin))
    bench.install("iceprog")
    with pytest.raises(ToolError, match="apt install openfpgaloader") as error:
        find_programmer(BOARDS["ulx3s-12f"])
    assert "iceprog" not in str(error.value)


def test_a_missing_programmer_is_explained_before_any_build(bench):
    message = refusal("flash", **bench.options)
    assert "apt install openfpgaloader" in message
    assert "apt install fpga-icestorm" in message
    assert not list(bench.folder.iterdir())


@pytest.mark.slow
def test_a_current_bitstream_is_flashed_as_it_is_whatever_its_seed(built):
    built.install("openFPGALoader")
    result = built.flash()
    assert built.called == ["openFPGALoader", "-b", "ice40_generic", "-f", str(built.out / "top.bin")]
    assert "up to date" in result.stderr
    assert "Synthesising" not in result.stderr
    assert "DOUT" in result.stdout


@pytest.mark.slow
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
        *{"chip": ["--chip", "in-ph10", "--seed", 7], "bitstream": ["--seed", 7]}.get(change, ["--seed", 8])
    )

    assert built.called == ["iceprog", str(bitstream)]
    assert bitstream.read_bytes() != stale
    assert (bitstream.read_bytes() == original) == (change == "bitstream")  # builds are reproducible
    assert json.loads((built.out / "report.json").read_text())["design"] == "repeater"


@pytest.mark.slow
def test_a_dry_run_prints_the_command_and_runs_nothing(built):
    without = built.flash("--dry-run")
    assert shlex.split(without.stdout)[0] == "openFPGALoader"
    assert "apt install" in without.stderr
    built.install("iceprog")
    assert shlex.split(built.flash("--dry-run").stdout) == [
        str(built.bin / "iceprog"),
        str(built.out / "top.bin"),
    ]
    assert built.called is None


@pytest.mark.slow
def test_a_programmers_failure_is_an_error(built):
    built.install("iceprog", status=3)
    assert "iceprog failed with status 3" in refusal("flash", "--design", "repeater", **built.options)
