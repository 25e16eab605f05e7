"""Progress, stalls, missed timing and interruptions, with a mock router."""

import json
import os
import re
import signal
import subprocess
import sys
import time
from pathlib import Path

import pytest

from pixelwire.platforms.router_watch import RouterWatch, StallError
from pixelwire.spec import processes

MOCK = Path(__file__).with_name("mock_tools.py")


@pytest.fixture
def start(tmp_path):
    started = []

    def start(fates, *arguments, command="build", patience=300):
        mocks = {"MOCK_SEEDS": json.dumps(fates), "MOCK_PATIENCE": str(patience)}
        process = subprocess.Popen(
            [sys.executable, MOCK, "pixelwire", *command.split(), "--design=repeater", "--out=.", *arguments],
            cwd=tmp_path,
            env=os.environ | mocks | {"PIXELWIRE_CACHE": str(tmp_path / "cache")},
            stdout=subprocess.PIPE,
            stderr=subprocess.PIPE,
            text=True,
        )
        started.append(process)
        return process

    yield start
    for process in started:
        with process:
            process.kill()


def finish(process, status=0):
    out, errors = process.communicate(timeout=100)
    assert process.returncode == status, errors
    return out, errors


def is_running(pid):
    """An orphan that has died stays a zombie where nothing collects it."""
    try:
        os.kill(int(pid), 0)
        return sys.platform != "linux" or ") Z " not in Path(f"/proc/{pid}/stat").read_text()
    except OSError:
        return False


def eventually(condition):
    deadline = time.monotonic() + 60
    while not (result := condition()):
        assert time.monotonic() < deadline
        time.sleep(0.02)
    return result


@pytest.mark.slow
@pytest.mark.long
def test_it_goes_on_past_every_kind_of_failure_and_names_the_seed_that_worked(start, tmp_path):
    fates = {7: "circles", 8: 47.9, 9: "spins", 10: "sleeps", 11: 50}
    out, errors = finish(start(fates, "--seed=7", patience=1.5))
    assert re.findall(r"^Seed (\d+) (stalled: \w+|missed timing)", errors, re.MULTILINE) == [
        ("7", "stalled: the"),
        ("8", "missed timing"),
        ("9", "stalled: nextpnr"),
        ("10", "stalled: nextpnr"),
    ]
    assert "Routing: 50%, 2,000 arcs left" in errors
    assert errors.count("Synthesising") == 1
    assert "Seed:       11\n" in out
    assert (tmp_path / "top.bin").read_text() == "routed on seed 11"

    out, errors = finish(start({}, "--seed=7", "--json"))
    assert "in the cache" in errors
    assert json.loads(out)["seed"] == 11


@pytest.mark.slow
@pytest.mark.long
@pytest.mark.parametrize(
    ("fates", "said"),
    [
        ([47, "circles", 46, 45, 44], r"Timing failed.* seed 2, the router.* seed 5, sync .* 44\.0 MHz"),
        (["circles"] * 5, r"Routing stalled.* seed 5, the router got no further"),
        ([30], r"Timing failed.* reaches 30\.0 MHz\. No seed makes up so much"),
        (["breaks"], r"nextpnr-ice40 failed: ERROR: no room"),
    ],
)
def test_it_gives_up_with_the_reason_and_no_bitstream(fates, said, start, tmp_path):
    (tmp_path / "top.bin").write_text("earlier")
    _, errors = finish(start(dict(enumerate(fates, 1))), status=2)
    assert re.search(f"error: {said}", errors)
    assert errors.count("Placing and routing") == len(fates)
    assert not {"top.bin", "top.asc"} & {path.name for path in tmp_path.iterdir()}


@pytest.mark.slow
@pytest.mark.parametrize(
    ("command", "name"),
    [("build", "SIGINT"), ("build", "SIGTERM"), ("flash --dry-run", "SIGHUP"), ("build", "SIGKILL")],
)
def test_a_build_that_is_stopped_leaves_no_router_and_keeps_the_old_bitstream(command, name, start, tmp_path):
    (tmp_path / "top.bin").write_text("earlier")
    before = signal.signal(signal.SIGHUP, signal.SIG_DFL)  # the tests may be running under nohup
    process, log = start({1: "sleeps"}, command=command), tmp_path / "nextpnr.log"
    signal.signal(signal.SIGHUP, before)
    router = eventually(lambda: log.exists() and re.search(r"process (\d+)\n", log.read_text()))[1]
    assert is_running(router)
    process.send_signal(getattr(signal, name))
    assert "Traceback" not in process.communicate(timeout=60)[1]
    assert process.returncode != 0
    assert eventually(lambda: not is_running(router)) if name == "SIGKILL" else not is_running(router)
    assert (tmp_path / "top.bin").read_text() == "earlier"


def row(tries, left):
    """As nextpnr 0.11 prints it."""
    return f"Info: {tries:10} |     1082       5663 |  246   736 | {left:9}|       0.54       3.05|\n"


@pytest.mark.parametrize(("seconds", "tries"), [(250, 1), (1, 99)])
def test_a_router_that_keeps_gaining_is_not_stalled(seconds, tries):
    watch = RouterWatch(lambda step: None)
    watch.printed("Info: Routing 70000 arcs.\n")
    for number in range(1, 1000):
        watch.worked(seconds)
        watch.printed(row(1000 * number, 2000 if number % tries else 1500 - number))
    with pytest.raises(StallError, match="100,000 tries"):
        watch.printed(row(1_099_000, 2000))


def test_a_router_whose_fruitless_tries_take_minutes_is_stalled_long_before_the_last():
    watch = RouterWatch(lambda step: None)
    watch.printed("Info: Routing 98000 arcs.\n")
    for number in range(1, 9):
        watch.worked(100)
        watch.printed(row(1000 * number, 50_000 - number))
    for number in range(9, 17):
        watch.worked(100)
        watch.printed(row(1000 * number, 50_100))
    with pytest.raises(StallError, match="no further for 15:00"):
        watch.worked(100)


def test_a_slow_machine_may_be_silent_for_as_long_as_it_has_worked():
    watch = RouterWatch(lambda step: None)
    for _ in range(10):
        watch.worked(200)
        watch.printed("Info: Checksum\n")
    watch.worked(2000)
    with pytest.raises(StallError, match="no further for 33:21"):
        watch.worked(1)


def test_a_placer_that_never_settles_is_stalled():
    watch = RouterWatch(lambda step: None)
    watch.printed("Info: iter=9999 steplen=1.913419 a=308.429199 penalty=[145.15]\n")
    with pytest.raises(StallError, match="placer"):
        watch.printed("Info: iter=10000 steplen=nan a=308.429199 penalty=[145.15]\n")


def test_a_long_step_is_reported_twice_a_minute():
    said = []
    watch = RouterWatch(said.append)
    for step in range(70):
        watch.printed(f"Info: iter={step} steplen=1.9\n")
        watch.worked(1)
    assert said == [
        "Placing: step 29 (0:30 min of work so far)",
        "Placing: step 59 (1:00 min of work so far)",
    ]


@pytest.mark.slow
def test_time_in_which_the_processor_was_busy_elsewhere_is_not_counted(monkeypatch, tmp_path):
    monkeypatch.setattr(processes, "TICK_SECONDS", 0.5)
    starved = "import time\nwhile True:\n time.sleep(0.1); end = time.process_time() + 0.01\n"
    starved += " while time.process_time() < end: pass"
    with processes.tethered([sys.executable, "-S", "-c", starved], cwd=tmp_path) as process:
        ticks = processes.output_of(process)
        assert 0 < min(next(ticks) for _ in range(3)) < 0.25
