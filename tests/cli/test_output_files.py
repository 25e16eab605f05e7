"""Every command that writes a file spares a read-only one, and the earlier one when the disk fills."""

import os
import resource

import pytest

from pixelwire.sim import Trace
from pixelwire.sim.captures import VcdRecorder
from support.captures import edges_of, pulses
from support.cli import refusal

CHECK = "check in.vcd --chip ws2812b --plot"
RENDER = "render rainbow --frames 20 -o"


@pytest.fixture
def folder(tmp_path):
    edges, end = edges_of(pulses(bytes(range(6))), 400_000)
    with VcdRecorder(tmp_path / "in.vcd", ["din"]) as recorder:
        recorder.write(end, [Trace.toggling(edges)])
    return tmp_path


@pytest.mark.slow
@pytest.mark.parametrize(
    ("command", "name"),
    [
        (f"{CHECK} a.png", "a.png"),
        (f"{RENDER} a.npy", "a.npy"),
        ("export repeater -o a.v", "a.v"),
        ("sim --record a.npy", "a.npy"),
        ("sim --vcd a.vcd", "a.vcd"),
        ("build --design repeater --out .", "top.bin"),
        ("build --design repeater --out .", "report.json"),
    ],
)
def test_a_read_only_file_is_refused(folder, command, name):
    (folder / name).write_text("old")
    (folder / name).chmod(0o444)
    assert f"Cannot write {name}: it is read-only" in refusal(*command.split(), cwd=folder)
    assert (folder / name).read_text() == "old"


@pytest.mark.parametrize(("command", "name"), [(CHECK, "a.png"), (CHECK, "a.svg"), (RENDER, "a.npy")])
@pytest.mark.slow
def test_a_full_disk_is_named_and_leaves_the_earlier_file(folder, command, name):
    def limit():
        resource.setrlimit(resource.RLIMIT_FSIZE, (1000, 1000))

    (folder / name).write_text("old")
    environment = os.environ | {"PYTHONDONTWRITEBYTECODE": "1"}
    message = refusal(*command.split(), name, cwd=folder, preexec_fn=limit, env=environment)
    assert f"Cannot write {name}: File too large" in message
    assert (folder / name).read_text() == "old"
    assert {path.name for path in folder.iterdir()} == {name, "in.vcd"}


@pytest.mark.parametrize("began", [False, True])
def test_a_waveform_that_an_error_ends_is_kept_unless_it_is_empty(tmp_path, began):
    (path := tmp_path / "a.vcd").write_text("old")

    def bench():
        with VcdRecorder(path, ["din"]) as recorder:
            if began:
                recorder.write(9000, [Trace.toggling([1000])])
            raise KeyError

    with pytest.raises(KeyError):
        bench()
    assert path.read_text().endswith("#9\n" if began else "old")
    assert list(tmp_path.iterdir()) == [path]
