"""Recordings that the virtual board's well-behaved LEDs would never make."""

import pytest

from pixelwire.sim.captures.probing.reading import read_recordings
from pixelwire.spec import Rig
from pixelwire.spec.probing import Recording, Request
from pixelwire.spec.protocol import Kind, Packet

REQUEST = Request(0, 256)
PH10 = f"{0b11000_11000_11000_0:016b}"  # gain 24, from the sheet


def recording(bits, *, zero=15, one=42, level=0, pause_after=None):
    widths = [x for bit in bits for x in ((one, 60 - one) if bit == "1" else (zero, 60 - zero))][:-1]
    if pause_after:
        widths[2 * pause_after + 1] = 255
    if len(widths) < 512:
        return Recording(len(widths) + 1, level, 1, bytes(widths), b"")
    return Recording(len(widths) + 1, level, 1, bytes(widths[:255]), bytes(widths[-256:]))


def read(chip, pixels, bits, again=None, **options):
    rig = Rig.uniform(chip, pixels, sense="P1B4")
    again = again or bits + "01101001" * (not rig.chips[0].trailer)
    return read_recordings(
        rig, rig.wires[0], REQUEST, recording(bits, **options), recording(again, **options)
    )


@pytest.mark.parametrize(
    ("tail", "state", "received"),
    [
        (PH10, "unchanged", "c630"),
        (PH10[::-1], "changed", "0c63"),
        ("", "missing", "0000"),
        ("0" * 16, "missing", "0000"),
    ],
)
def test_the_count_holds_however_the_trailer_comes_through(tail, state, received):
    result = read("in-ph10", 10, "0" * 48 * 259 + tail)
    assert (result.leds, result.trailer.state, result.trailer.received.hex()) == (7, state, received)


@pytest.mark.parametrize(("pixels", "leds"), [(10, None), (30, 40)])
def test_leds_that_each_keep_a_trailer_are_pointed_out(pixels, leds):
    result = read("in-ph10", pixels, "0" * (48 * (pixels + 256) - 64 * pixels) + PH10)
    assert result.leds == leds
    assert f"{pixels} LEDs would keep as many if each took a trailer" in result.remarks[-1]


@pytest.mark.parametrize(("pixels", "outcome"), [(10, "unclear"), (30, "strip")])
def test_an_rgbw_strip_on_an_rgb_rig_is_pointed_out(pixels, outcome):
    result = read("in-pi42", pixels, "0" * (24 * (pixels + 256) - 32 * pixels))
    assert result.outcome == outcome
    assert f"{pixels} LEDs of another chip, with 32-bit pixels" in " ".join(result.remarks)


def test_pulses_outside_the_sheet_fail_but_still_count():
    result = read("in-pi42", 10, "0" * 24 * 256, one=27)
    assert (result.leds, result.verdict, result.report.timing["T1H"].range_ns) == (10, "fail", (562.5, 562.5))


def test_a_jumper_that_changes_a_width_is_not_taken_as_exact():
    result = read("in-pi42", 10, "0" * 24 * 266, zero=19)
    assert (result.outcome, result.report.timing["T0H"].verdict) == ("jumper", "unsure")


@pytest.mark.parametrize(
    ("bits", "again", "remark"),
    [("0" * 9000, None, "noise"), ("0" * 24 * 256, "0" * (24 * 255 + 8), "and 264 from the next")],
    ids=["more than was sent", "unsteady"],
)
def test_noise_gives_no_count(bits, again, remark):
    result = read("in-pi42", 10, bits, again)
    assert (result.outcome, result.leds, result.verdict) == ("unclear", None, "fail")
    assert remark in result.remarks[0]


def test_an_inverter_and_a_pause_are_remarked_on():
    result = read("in-pi33", 10, "0" * 24 * 256, level=1, pause_after=23)
    assert result.leds == 10
    assert "rests high" in result.remarks[0]
    assert "5312 ns or more" in result.remarks[1]


@pytest.mark.parametrize("edges", [0, 2, 256, 300, 512, 514, 70_000])
def test_a_recording_is_put_in_order_and_taken_only_whole(edges):
    memory = bytearray(512)
    for edge in range(edges):
        memory[edge if edge < 256 else 256 + edge % 256] = edge % 251
    head = bytes([0b0001_1_000, 0]) + edges.to_bytes(3, "little")
    parts = [Packet(Kind.RECORDING, n, head + memory[16 * n : 16 * n + 16]) for n in range(32)]
    found = Recording.from_packets(REQUEST, parts[20:] + parts)
    widths = [edge % 251 for edge in range(1, edges)]
    assert found[:3] == (edges, 1, 2)
    assert list(found.first + found.last) == (widths if edges <= 512 else widths[:255] + widths[-256:])
    assert Recording.from_packets(REQUEST, parts[:9] + parts[10:]) is None
    assert Recording.from_packets(Request(1, 256), parts) is None
