from math import inf

import numpy as np
import pytest

from pixelwire.sim.captures import check_trace
from pixelwire.sim.trace import Trace
from pixelwire.spec.errors import InputError
from support.captures import REST_NS, edges_of, judge, pulses
from support.datasheets import SHEETS, framed

DATA = bytes.fromhex("123456 00ff80 a5c3e7")


def kinds(report):
    return {finding.kind: finding.verdict for finding in report.findings}


def legal_frames(chip, random, corners):
    """Two frames, each of whose pulses has its own widths from anywhere in the sheet's windows."""
    sheet = SHEETS[chip]
    widths, bits = [], []
    for _ in range(2):
        for bit in map(int, framed("".join(random.choice(["0", "1"], 2 * sheet.pixel_bits)), chip)):
            highs, lows = (sheet.t1h, sheet.t1l) if bit else (sheet.t0h, sheet.t0l)
            pick = random.choice if corners else lambda span: random.uniform(*span)
            high = pick((max(highs[0], sheet.period[0] - lows[1]), highs[1]))
            low = pick(
                (max(lows[0], sheet.period[0] - high), min(lows[1], sheet.period[1] - high, lows[0] + 1000))
            )
            widths.append([high, low])
            bits.append(bit)
        widths[-1][1] = sheet.reset
    return widths, bits


@pytest.mark.parametrize("chip", SHEETS)
def test_any_legal_waveform_passes_and_decodes(chip):
    widths, bits = legal_frames(chip, np.random.default_rng(1), corners=False)
    report = judge(widths, chip)
    assert report.verdict == "pass"
    assert np.concatenate([frame.bits for frame in report.frames]).tolist() == bits
    assert [len(frame.pixels) for frame in report.frames] == [2, 2]


@pytest.mark.parametrize("chip", SHEETS)
@pytest.mark.parametrize("corners", [False, True])
def test_no_sample_rate_makes_a_legal_waveform_fail(chip, corners):
    random = np.random.default_rng(2)
    widths, _ = legal_frames(chip, random, corners)
    for megahertz in (0.01, 0.1, 0.5, 1, 1.5, 2, 3, 4, 5, 6, 8, 10, 12, 16, 24, 50, 100, 500):
        report = judge(widths, chip, rate=megahertz * 1e6, phase=random.random())
        assert report.verdict != "fail", (megahertz, *map(str, report.findings))


@pytest.mark.parametrize(
    ("name", "pulse", "on_limit", "past_limit"),
    [
        ("T0H", 24, [220, 1000], [219, 1000]),
        ("T0H", 24, [380, 900], [381, 900]),
        ("T1H", 32, [580, 700], [579, 700]),
        ("T1H", 32, [1000, 600], [1001, 600]),
        ("T0L", 24, [300, 1000], [300, 1001]),
        ("T1L", 32, [700, 580], [700, 579]),
    ],
)
def test_limits_are_inclusive_and_a_failure_names_its_place(name, pulse, on_limit, past_limit):
    first, second = pulses(DATA), pulses(DATA)
    second[pulse] = on_limit
    assert judge(first + second).verdict == "pass"
    second[pulse] = past_limit
    report = judge(first + second)
    assert kinds(report) == {name: "fail"}
    time_ns = REST_NS + np.sum(first) + 1250 * pulse + (past_limit[0] if name.endswith("L") else 0)
    assert report.timing[name].failure.first == (time_ns * 1000, 1, 1, pulse - 24)


@pytest.mark.parametrize(
    ("period", "verdict"), [(1199, "fail"), (1200, "pass"), (1850, "pass"), (1851, "fail")]
)
def test_period(period, verdict):
    report = judge(pulses(DATA, period=period), "in-pi42")
    assert (report.verdict, report.timing["period"].verdict) == (verdict, verdict)
    assert report.timing["period"].range_ns == (period, period)


def test_a_long_zero_is_named_with_its_effect():
    failure = judge(pulses(DATA, t0h=480, period=1300), "sk6812").timing["T0H"].failure
    assert "T0H is too long: 480 ns" in str(failure)
    assert "0 as a 1" in failure.effect


@pytest.mark.parametrize(("t0h", "truth"), [(350, "pass"), (420, "fail")])
def test_the_suggested_rate_settles_a_doubt(t0h, truth):
    widths = pulses(DATA * 8, t0h=t0h, t1h=700, period=1307)
    doubt = judge(widths, rate=8e6).timing["T0H"]
    assert doubt.verdict == "unsure"
    assert judge(widths, rate=doubt.settling_hz).timing["T0H"].verdict == truth


@pytest.mark.parametrize("chip", ["ws2812b", "in-pi556", "in-pi42"])
def test_a_count_that_could_be_either_bit_joins_its_neighbours(chip):
    report = judge(pulses(DATA * 4, t0h=320, t1h=790, period=1263), chip, rate=4e6)
    assert report.frames[0].hex == (DATA * 4).hex()


def test_a_pulse_where_two_windows_touch_is_no_failure():
    report = judge(pulses(DATA, t1h=450, period=1150), "in-pi556")
    assert (report.verdict, report.findings) == ("unsure", ())


def test_a_parameter_that_never_occurs_does_not_weigh():
    report = judge(pulses(bytes(3)))
    assert (report.verdict, report.timing["T1H"].count, report.timing["T1H"].range_ns) == ("pass", 0, None)


@pytest.mark.parametrize("trace", [Trace.toggling([]), Trace.toggling([], 1), Trace.toggling([5])])
def test_a_silent_line_does_not_pass(trace):
    report = check_trace(trace, "ws2812b", start_ps=0, end_ps=10)
    assert (report.verdict, report.frames) == ("unsure", ())


@pytest.mark.parametrize(
    ("trace", "options"),
    [(Trace.of([1], [2]), {}), (Trace.of(), {"resolution_ps": inf}), (Trace.of(), {"order": "RGBW"})],
)
def test_bad_arguments(trace, options):
    with pytest.raises(InputError):
        check_trace(trace, "ws2812b", **options)


@pytest.mark.parametrize("reset_us", [9, 50, 279.9])
def test_a_short_reset_fails_and_still_parts_the_frames(reset_us):
    report = judge(pulses(DATA, reset=reset_us * 1000) * 3 + pulses(DATA))
    assert kinds(report) == {"reset": "fail"}
    assert report.timing["reset"].failure.count == 3
    assert [frame.hex for frame in report.frames] == [DATA.hex()] * 4


def test_one_short_reset_between_unequal_frames():
    report = judge(pulses(DATA, reset=50_000) + pulses(DATA[:3]))
    assert kinds(report) == {"reset": "fail"}
    assert [len(frame.bits) for frame in report.frames] == [72, 24]


@pytest.mark.parametrize(("pulse", "pause_us"), [(23, 10), (30, 10), (30, 100), (23, 100)])
def test_a_pause_fails_and_leaves_the_frame_whole(pulse, pause_us):
    paused = pulses(DATA)
    paused[pulse][1] = pause_us * 1000
    report = judge(pulses(DATA) + paused)
    assert kinds(report)["pause"] == "fail"
    assert report.findings[-1].first[1:] == (1, *divmod(pulse, 24))
    assert report.timing["reset"].verdict == "pass"
    assert [frame.hex for frame in report.frames] == [DATA.hex()] * 2


def test_a_pause_does_not_hide_the_short_reset_after_it():
    first = pulses(DATA, reset=50_000)
    first[30][1] = 30_000
    report = judge(first + pulses(DATA))
    assert (kinds(report)["pause"], kinds(report)["reset"]) == ("fail", "fail")
    assert [frame.hex for frame in report.frames] == [DATA.hex()] * 2


def test_a_pause_after_every_pixel_is_not_a_row_of_resets():
    report = judge(pulses(DATA[:3], reset=8000) * 5 + pulses(DATA[:3]))
    assert (kinds(report)["pause"], len(report.frames)) == ("fail", 1)


def test_a_pause_that_the_sheet_allows_passes():
    widths = pulses(DATA)
    widths[23][1] = 19_000
    assert judge(widths, "in-pi33").verdict == "pass"


def test_gaps_are_caught_where_the_sheet_sets_no_longest_low():
    frame = bytes(range(14))
    short_reset = pulses(frame, t1h=900, reset=100_000) + pulses(frame, t1h=900)
    assert kinds(judge(short_reset, "in-ph10")) == {"reset": "fail"}
    paused = pulses(frame, t1h=900)
    paused[47][1] = 100_000
    assert kinds(judge(paused, "in-ph10")) == {"pause": "unsure"}


def test_a_reset_within_a_sample_of_its_limit_is_unsure():
    report = judge(pulses(DATA, reset=280_000) + pulses(DATA), rate=24e6)
    assert (report.timing["reset"].verdict, len(report.frames)) == ("unsure", 2)


@pytest.mark.parametrize("split", [[[300, 400], [21, 529]], [[140, 21], [139, 950]]])
def test_a_glitch_is_named_and_counted_as_a_bit(split):
    widths = pulses(DATA)
    widths[24:25] = split
    report = judge(widths)
    glitch = next(finding for finding in report.findings if finding.kind == "glitch")
    assert (glitch.verdict, glitch.first.pixel, len(report.frames[0].bits)) == ("fail", 1, 73)
    assert "21 ns" in glitch.problem


def test_frames_that_are_not_whole_pixels():
    report = judge(pulses(DATA + b"\xff"))
    assert (kinds(report), report.verdict) == ({"length": "unsure"}, "unsure")
    assert len(report.frames[0].pixels) == 3
    assert kinds(judge(pulses(bytes(12), t1h=900), "in-ph10")) == {"length": "fail"}


def test_a_capture_that_starts_and_ends_inside_frames():
    widths = pulses(DATA)[10:] + pulses(DATA) + pulses(DATA)[:31]
    report = judge(widths, lead=200)
    assert report.verdict == "pass"
    assert [(len(frame.bits), frame.cut_off) for frame in report.frames] == [
        (62, True),
        (72, False),
        (31, True),
    ]
    assert report.frames[0].pixels.tolist() == [[0xFF, 0x00, 0x80], [0xC3, 0xA5, 0xE7]]
    assert report.frames[2].pixels.tolist() == [[0x34, 0x12, 0x56]]
    assert report.frames[2].hex == "12345600"


def test_part_pulses_at_either_end_are_not_judged():
    edges, _ = edges_of(pulses(DATA) * 2)
    trace = Trace.toggling(edges[1:-1], initial=1)
    report = check_trace(trace, "ws2812b", start_ps=edges[1] - 10_000, end_ps=edges[-2] + 10_000)
    assert report.verdict == "pass"
    assert [(len(frame.bits), frame.cut_off) for frame in report.frames] == [(71, True), (71, True)]


def test_a_line_that_is_high_while_its_sender_boots():
    edges, end = edges_of(pulses(DATA), lead=5e6)
    report = check_trace(Trace.toggling([10**9, *edges], initial=1), "ws2812b", start_ps=0, end_ps=end)
    assert (report.verdict, report.frames[0].cut_off) == ("pass", False)


def test_a_testbench_need_not_give_its_span():
    report = check_trace(Trace.toggling(edges_of(pulses(DATA), lead=0)[0]), "ws2812b", order="brg")
    assert (report.verdict, report.frames[0].cut_off) == ("pass", False)
    assert report.frames[0].pixels[0].tolist() == [0x34, 0x56, 0x12]


@pytest.mark.parametrize(
    ("chip", "timing", "trailer", "pixel", "gain"),
    [
        ("in-ph10", (300, 900, 1200), "10001 00010 00011 0", [0x1234, 0x5600, 0xFF80], (17, 2, 3, False)),
        ("in-pi20f", (200, 450, 650), "1 00001 00010 00011", [0x5600, 0x1234, 0xFF80], (1, 2, 3, True)),
    ],
)
def test_wide_pixels_gain_and_standby(chip, timing, trailer, pixel, gain):
    report = judge(pulses(DATA[:6] + int(trailer.replace(" ", ""), 2).to_bytes(2), *timing), chip)
    assert report.verdict == "pass"
    assert (report.frames[0].pixels.tolist(), report.frames[0].gain) == ([pixel], gain)
