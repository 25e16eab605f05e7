"""The real host code probes the real gateware."""

import json
from dataclasses import replace

import numpy as np
import pytest

from pixelwire.gateware.controller.top import Controller, ControllerWithRam
from pixelwire.sim.board import ReturnWire
from pixelwire.sim.captures import probe
from pixelwire.sim.engine import Model
from pixelwire.spec import BOARDS, CHIPS, InputError, Lane, Network, Rig
from pixelwire.spec.protocol import Kind, Packet
from pixelwire.spec.settings.fitting import export_shape
from support.boards import STRIP, Bench, random_frames
from support.cli import refusal, run, running_sim
from support.datasheets import SHEETS
from support.serial_senders import adalight

pytestmark = [pytest.mark.slow, pytest.mark.xdist_group("probe")]
long = pytest.mark.long


def rig_of(*lanes, **more):
    return Rig(board=BOARDS["icebreaker"], lanes=lanes, sense="P1B4", **more)


def two_lanes(chip="in-pi42", **more):
    return rig_of(Lane(CHIPS[chip], 5), Lane(CHIPS[chip], 9, pin="P1A7"), **more)


def mixed(**more):
    lanes = Lane(CHIPS["tm1814"], 3), Lane(CHIPS["in-ph10"], 4, invert=True), Lane(CHIPS["in-ph10"], 2)
    return rig_of(*lanes, link="spi", **more)


def sent_frames(bench, lane):
    """The bits of each frame on a lane's pin, read by the tests' own copy of the sheet."""
    sheet, edges = SHEETS[bench.rig.lanes[lane].chip.name], bench.pin(lane).times
    ones = edges[1::2] - edges[0::2] > 500 * (sheet.t0h[1] + sheet.t1h[0])
    frames = np.split(ones, np.flatnonzero(np.diff(edges[0::2]) > 1000 * sheet.reset) + 1)
    return ["".join("01"[bit] for bit in frame.tolist()) for frame in frames]


@pytest.mark.parametrize("chip", ["in-pi42", "in-pi20f"])
def test_a_jumper_confirms_the_timing_at_the_pin(chip):
    bench = Bench(two_lanes(chip), return_wire=ReturnWire("jumper"))
    result = probe(bench.link.connect())
    assert (result.outcome, result.lane, result.leds, result.verdict) == ("jumper", 0, 0, "pass")
    assert result.bits_back in map(len, sent_frames(bench, 0))
    pulses = np.diff(bench.pin().times)[0::2] / 1000
    for name, width in (("T0H", pulses.min()), ("T1H", pulses.max())):
        assert result.report.timing[name].range_ns == pytest.approx((width, width), abs=0.01)


@pytest.mark.parametrize("leds", [1, 9, 10, 264, 265, 300])
def test_it_counts_a_strip_that_is_shorter_or_longer_than_the_rig(leds):
    bench = Bench(two_lanes(), return_wire=ReturnWire(lane=1, leds=leds))
    result = probe(bench.link.connect(), 1)
    assert (result.outcome, result.leds, result.rig_leds) == ("strip", leds, 9)
    assert result.verdict != "fail"
    assert bool(result.remarks) == (leds != 9)


def test_it_finds_the_lane_and_does_not_mistake_another_for_it():
    device = Bench(two_lanes(), return_wire=ReturnWire(lane=1)).link.connect()
    found, other = probe(device), probe(device, 0, extra=1)
    assert (found.lane, found.leds, other.outcome, other.verdict) == (1, 9, "nothing", "fail")
    assert "another lane" in other.remarks[0]


@pytest.mark.parametrize(
    "options", [{"return_wire": ReturnWire("broken")}, {"dead": [2]}, {"return_wire": ReturnWire(leds=262)}]
)
def test_nothing_comes_back_from_a_broken_or_too_long_strip(options):
    result = probe(Bench(two_lanes(), **options).link.connect(), extra=256)
    assert (result.outcome, result.lane, result.leds, result.pixels_sent) == ("nothing", None, None, 261)


def test_it_sends_only_black_and_one_byte_that_is_no_pixel():
    bench = Bench(two_lanes(), chain=True)
    device = bench.link.connect()
    device.show(np.full(bench.rig.shape, 255, np.uint8))
    assert probe(device).leds == 5
    assert set(sent_frames(bench, 0)[2:]) == {"0" * 24 * 5, "0" * 24 * 261, "0" * 24 * 261 + "01101001"}
    assert set(sent_frames(bench, 1)[2:]) == {"0" * 24 * 9}
    assert not np.any(bench.shown()[1:])


def test_it_keeps_to_the_recommended_gain_whatever_was_set():
    bench = Bench(two_lanes("in-pi20f"))
    device = bench.link.connect(allow_high_gain=True)
    device.set_gain(31, 31, 31)
    device.show(random_frames(bench.rig, 1)[0])
    result = probe(device)
    assert (result.leds, result.trailer.state, result.trailer.received.hex()) == (5, "unchanged", "2d6b")
    assert {frame.lstrip("0") for frame in sent_frames(bench, 0)[2:]} == {"1011" + "01011" * 2}
    assert device.gains["in-pi20f"][:3] == (31, 31, 31)


def test_it_keeps_to_a_lower_max_gain():
    result = probe(Bench(two_lanes("in-pi20f", max_gain=1)).link.connect())
    assert (result.leds, result.trailer.state, result.trailer.received.hex()) == (5, "unchanged", "0421")


@pytest.mark.parametrize("waits", [1, 30])
def test_an_interrupted_probe_leaves_the_board_as_it_was(waits, monkeypatch):
    bench = Bench(two_lanes())
    first = bench.link.connect()
    first.configure(rig := two_lanes(name="loaded"))
    stop_ps, read = bench.board.now + (waits + 4) * 250_000_000, bench.link.transport.read

    def interrupted(timeout):
        if bench.board.now > stop_ps:
            raise KeyboardInterrupt
        return read(min(timeout, 250e-6))

    with monkeypatch.context() as patch, pytest.raises(KeyboardInterrupt):
        patch.setattr(bench.link.transport, "read", interrupted)
        probe(first)
    device, frame = bench.link.connect(), random_frames(rig, 1)[0]
    assert (device.rig, device.build) == (rig, first.build)
    device.show(frame)
    assert bench.shown()[-1] == frame.tolist()
    assert any(len(bits) > 24 * 256 for bits in sent_frames(bench, 0))
    assert [len(sent_frames(bench, lane)[-1]) for lane in (0, 1)] == [24 * 5, 24 * 9]
    assert (probe(device).leds, device.counters().errors) == (5, 0)


@pytest.mark.parametrize("body", [b"", b"\0\x0e", b"\0\x00\x00\x80"], ids=["empty", "no lane", "long"])
def test_an_odd_request_neither_lights_nor_hangs_the_board(body):
    bench = Bench(two_lanes())
    frame = random_frames(bench.rig, 1)[0]
    bench.send(Packet(Kind.PROBE, 0, body).encode())
    with bench.link.connect() as device:
        device.show(frame)
    *before, last = bench.shown()
    assert (np.any(before), last) == (False, frame.tolist())


def test_a_damaged_part_is_made_good_by_probing_again(monkeypatch):
    bench = Bench(two_lanes())
    device, read, damaged = bench.link.connect(), bench.link.transport.read, []

    def noisy(timeout):
        data = read(timeout)
        if b"\x01\x85\x07" in data and not damaged:
            damaged.append(data := data.replace(b"\x01\x85\x07", b"\x01\x85\x08"))
        return data

    monkeypatch.setattr(bench.link.transport, "read", noisy)
    assert (probe(device).leds, len(damaged)) == (5, 1)


def test_a_rig_loaded_later_is_probed_through_joined_lanes_and_blanking():
    chip = CHIPS["ws2812b"]
    bench = Bench(two_lanes(), return_wire=ReturnWire(leds=12))
    device = bench.link.connect()
    device.configure(
        rig_of(Lane(chip, 8, skip=1), Lane(chip, 4, order="RGB", joined=True), blank_after=0.002)
    )
    result = probe(device, 1)
    assert (result.lane, result.leds, result.rig_leds, result.remarks) == (0, 12, 12, ())


@long
@pytest.mark.parametrize(
    ("wire", "leds", "rests_high"),
    [
        (ReturnWire(lane=0, leds=7), 7, True),
        (ReturnWire("jumper", 0), 0, True),
        (ReturnWire(lane=1), 4, False),
        (ReturnWire("jumper", 1), 0, True),
    ],
)
def test_headers_idle_high_lines_and_inverted_pins_over_spi(wire, leds, rests_high):
    bench = Bench(mixed(), return_wire=wire)
    result = probe(device := bench.link.connect())
    assert (result.lane, result.leds, result.rests_high) == (wire.lane, leds, rests_high)
    assert (result.header or result.trailer).state == "unchanged"
    assert result.verdict == "pass" if not leds else result.verdict != "fail"
    assert len(result.remarks) == (leds == 7)
    assert not np.any(bench.shown())
    device.show(frame := random_frames(bench.rig, 1)[0])
    assert bench.shown()[-1] == frame.tolist()


@long
def test_an_exported_controller_is_probed_too(monkeypatch):
    rig = two_lanes()
    model = Model(lambda: ControllerWithRam(Controller(rig=rig), "busy", "restart", "events"))
    monkeypatch.setattr("pixelwire.sim.board.virtual.board_model", lambda *_: model)
    bench = Bench(rig, shape=export_shape(rig), return_wire=ReturnWire(lane=1, leds=100))
    assert probe(bench.link.connect()).leds == 100


@long
def test_it_works_between_a_foreign_senders_dithered_frames():
    bench = Bench(two_lanes(accept=("adalight",), gamma=2.2))
    bench.send(adalight(b"\x40" * 42))
    assert probe(bench.link.connect()).leds == 5
    assert np.any(bench.shown()) and not np.any(bench.shown()[-1])
    bench.link.transport.read(0.03)
    bench.send(adalight(b"\xff" * 42))
    assert np.min(bench.shown()[-1]) == 255


@long
def test_it_works_over_ethernet():
    rig = Rig.uniform(
        "in-pi42", 5, board="ulx3s-85f", link="ethernet", sense="GP0", network=Network(ip="10.0.0.2/24")
    )
    assert probe(Bench(rig, return_wire=ReturnWire(leds=7)).link.connect()).leds == 7


def test_a_board_without_a_sense_pin_says_so_and_refuses_the_packet():
    bench = Bench(STRIP)
    device = bench.link.connect()
    with pytest.raises(InputError, match=r"has no sense pin.*--sense PIN"):
        probe(device)
    bench.send(Packet(Kind.PROBE, 0, b"\0\0").encode())
    assert device.counters().refused == 1
    with pytest.raises(InputError, match="sense pin P1B4, not none"):
        device.configure(replace(STRIP, sense="P1B4"))


@pytest.mark.long
def test_the_command_prints_the_count_and_a_report_to_paste():
    options = "--chip", "in-ph10", "--pixels", 5, "--sense", "p1b4", "--return-leds", 7
    with running_sim(*options) as sim:
        text, pasted = (run("probe", "--port", sim.port, *more) for more in ((), ("--lane", 0, "--json")))
        assert "only lane 0" in refusal("probe", "--port", sim.port, "--lane", 1)
        assert "32,768" in refusal("probe", "--port", sim.port, "--extra", 40_000)
        assert run("configure", "--port", sim.port, "--chip", "in-ph10", "--pixels", 7).returncode == 0
        assert "7 LEDs on lane 0 (P1A1), as the rig says" in run("probe", "--port", sim.port).stdout
    assert (text.returncode, pasted.returncode) == (0, 0)
    assert "There are 7 LEDs" in text.stdout
    assert "trailer came through unchanged: c630" in text.stdout
    report = json.loads(pasted.stdout)
    assert (report["leds"], report["rig_leds"], report["rig"]["sense"]) == (7, 5, "P1B4")
    assert sim.port not in pasted.stdout


@long
def test_the_command_exits_1_when_nothing_comes_back():
    with running_sim("--pixels", 5, "--sense", "P1B4", "--return-wire", "broken") as sim:
        result = run("probe", "--port", sim.port, "--extra", 1, "--json")
    assert (result.returncode, json.loads(result.stdout)["outcome"]) == (1, "nothing")


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (["--return-leds", 5], "--sense PIN"),
        (["--sense", "P1B4", "--return-lane", 1], "lanes are 0 to 0"),
        (["--sense", "P1B4", "--return-wire", "jumper", "--return-leds", 5], "no LEDs to count"),
    ],
)
def test_a_return_wire_that_cannot_be_is_refused(options, message):
    assert message in refusal("sim", *options)
