import struct
import zipfile
from math import inf

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from pixelwire.sim.captures import read_capture, read_channel
from pixelwire.sim.captures.readers import capture as limits
from pixelwire.spec.errors import InputError
from support.captures import edges_of, levels_of, pulses, sampled, transitions_csv, write_sr, write_vcd

WIDTHS = pulses(bytes.fromhex("123456 00ff80 a5c3e7"), period=1263)
EDGES, END = edges_of(WIDTHS)
AT_24MHZ = sampled(EDGES, 24e6)
LEVELS = levels_of(WIDTHS, 24e6)
CSV = transitions_csv(AT_24MHZ, END)


def edges_by_name(capture):
    return {channel.name: channel.edges.tolist() for channel in capture.channels if len(channel.edges)}


def text_file(folder, content):
    path = folder / "capture"
    path.write_bytes(content.encode() if isinstance(content, str) else content)
    return path


@pytest.mark.parametrize(("unit", "bit"), [(1, 5), (2, 9), (3, 23), (4, 31), (9, 70)])
@pytest.mark.parametrize("chunk", [None, 1777])
def test_sr_formats_unit_sizes_and_unnamed_probes(tmp_path, unit, bit, chunk):
    data = np.zeros((len(LEVELS), unit), np.uint8)
    data[:, bit // 8] = LEVELS << bit % 8
    capture = read_capture(write_sr(tmp_path / "a.sr", data.tobytes(), unit=unit, chunk=chunk))
    assert edges_by_name(capture) == {str(bit): AT_24MHZ.tolist()}
    assert capture.sample_hz == 24e6


@pytest.mark.parametrize(("text", "hertz"), [("12.5 MHz", 12.5e6), ("500 kHz", 5e5), ("24000000", 24e6)])
def test_sr_rates(tmp_path, text, hertz):
    assert read_capture(write_sr(tmp_path / "a.sr", LEVELS, rate=text)).sample_hz == hertz


def test_an_sr_without_a_rate_needs_one(tmp_path):
    path = write_sr(tmp_path / "a.sr", LEVELS, rate=None)
    with pytest.raises(InputError, match="--sample-rate"):
        read_capture(path)
    assert edges_by_name(read_capture(path, sample_hz=24e6)) == {"DATA": AT_24MHZ.tolist()}


def test_damaged_archives(tmp_path):
    path = write_sr(tmp_path / "a.sr", LEVELS, chunk=5000)
    whole = path.read_bytes()
    with pytest.raises(InputError, match="cut short"):
        read_capture(text_file(tmp_path, whole[:-40]))
    with pytest.raises(InputError, match="logic-1-2 is missing"):
        read_capture(text_file(tmp_path, whole.replace(b"logic-1-2", b"other-1-2")))
    with zipfile.ZipFile(path, "w") as archive:
        archive.writestr("xl/workbook.xml", "")
    with pytest.raises(InputError, match="not a sigrok session"):
        read_capture(path)


def test_an_archive_that_expands_too_far_is_refused_unread(tmp_path):
    whole = write_sr(tmp_path / "a.sr", bytes(2 * 77_777), chunk=77_777).read_bytes()
    inflated = whole.replace(struct.pack("<I", 77_777), struct.pack("<I", 3 << 30))
    with pytest.raises(InputError, match=r"6\.0 GiB, past the limit of 4 GiB"):
        read_capture(text_file(tmp_path, inflated))


def test_the_limit_on_edges(tmp_path, monkeypatch):
    monkeypatch.setattr(limits, "MAX_EDGES", 100)
    for path in write_sr(tmp_path / "a", LEVELS), write_vcd(tmp_path / "b", WIDTHS), text_file(tmp_path, CSV):
        with pytest.raises(InputError, match="limit of 100 edges"):
            read_capture(path)


VCD = """$date today $end
$timescale
  {timescale}
$end
$scope module top $end
$var wire 1 ! din $end
$var wire 4 # lanes [3:0] $end
$var real 64 $ volts $end
$var string 1 % state $end
$scope module led $end
$var wire 1 ! input $end
$var reg 1 #1 din $end
$upscope $end $upscope $end
$enddefinitions $end
$dumpvars x! bx # r0.5 $ sIDLE % z#1 $end
#0
#1000 1! b100 # b1 #1
$comment 0! #5 $end
#2000 0! 1! b1 #
#3000 Z! r1e3 $
#4000 0#1
#9000
"""


@pytest.mark.parametrize(
    ("timescale", "ps"), [("1 ns", 1000), ("10ps", 10), ("100 fs", 0.1), ("1 us", 10**6)]
)
def test_vcd_among_other_signals(tmp_path, timescale, ps):
    capture = read_capture(text_file(tmp_path, VCD.format(timescale=timescale)))
    assert edges_by_name(capture) == {
        "top.din": [1000 * ps, 3000 * ps],
        "top.led.din": [1000 * ps, 4000 * ps],
    }
    assert [channel.undefined_ps for channel in capture.channels] == [3000 * ps, None]
    assert (capture.end_ps, capture.resolution_ps) == (9000 * ps, ps if ps > 1000 else 0)


def test_choosing_a_vcd_signal(tmp_path):
    path = text_file(tmp_path, VCD.format(timescale="1ps"))
    for name, edges in ("lanes[2]", [1000, 2000]), ("LED.din", [1000, 4000]), ("input", [1000, 3000]):
        assert read_channel(path, name)[0].times.tolist() == edges
    with pytest.raises(InputError, match=r"top\.din or top\.led\.din"):
        read_channel(path, "din")
    with pytest.raises(InputError, match="Did you mean 'input'"):
        read_channel(path, "inptu")
    with pytest.raises(InputError, match="Choose one with --channel"):
        read_channel(path)


def test_a_vcd_is_exact_unless_its_widths_waver_like_sampled_ones(tmp_path):
    assert read_capture(write_vcd(tmp_path / "a.vcd", pulses(b"\x0f" * 9, 300, 600, 1200))).sample_hz is None
    widths = np.diff([*sampled(EDGES, 5e6), END]).reshape(-1, 2) / 1000
    path = write_vcd(tmp_path / "b.vcd", widths)
    assert read_capture(path).sample_hz == 5e6
    assert read_capture(path, sample_hz=inf).sample_hz is None
    assert read_capture(path, sample_hz=2e6).sample_hz == 2e6


@pytest.mark.parametrize("megahertz", [2, 4, 6.25, 7, 12, 16, 24, 100, 500])
def test_the_rate_of_transitions_is_inferred(tmp_path, megahertz):
    edges = sampled(EDGES, megahertz * 1e6)
    capture = read_capture(text_file(tmp_path, transitions_csv(edges, END)))
    assert (capture.sample_hz, capture.rate_is_inferred) == (megahertz * 1e6, True)
    assert edges_by_name(capture) == {"Channel 0": edges.tolist()}


def test_the_rate_survives_a_dropped_digit(tmp_path):
    rows = [f"{time / 1e12:.8f},{n % 2}" for n, time in enumerate([0, *AT_24MHZ])]
    capture = read_capture(text_file(tmp_path, "\n".join(["Time,D", *rows])))
    assert (edges_by_name(capture), capture.sample_hz) == ({"D": AT_24MHZ.tolist()}, 24e6)


def with_semicolons(text):
    return text.replace(",", ";").replace(".", ",")


def quoted(text):
    return "\n".join('"' + line.replace(",", '","') + '"' for line in text.splitlines())


SPELLINGS = {
    "bom": CSV.encode("utf-8-sig"),
    "utf-16": CSV.replace(",", "\t").encode("utf-16"),
    "semicolons": with_semicolons(CSV),
    "crlf": CSV.replace("\n", "\r\n"),
    "comments": "# Bench 2, 3 strips\n; 5, 12\nA title\n\n" + CSV + "\n,,\n",
    "quoted": quoted(CSV),
    "quoted decimal commas": quoted(CSV).replace(".", ","),
    "an empty row of units": CSV.replace("\n", "\n-,-,-\n", 1),
    "exponents": CSV.replace(",0,", ",0.0E+00,").replace(",1,", ",1.0E+00,"),
    "padded": CSV.replace(",", ", "),
    "everything": ("Größe;;\n" + with_semicolons(CSV)).replace("\n", "\r\n").encode("utf-16"),
}


@pytest.mark.parametrize("spelling", SPELLINGS)
def test_csv_as_spreadsheets_save_it(tmp_path, spelling):
    capture = read_capture(text_file(tmp_path, SPELLINGS[spelling]))
    assert (edges_by_name(capture), capture.sample_hz) == ({"Channel 0": AT_24MHZ.tolist()}, 24e6)


@pytest.mark.parametrize(
    ("header", "row"),
    [
        ("Time,D", lambda n, level: f"{n / 24e6:.9f},{level}"),
        ("Time,D\nms,-", lambda n, level: f"{n / 24e3:.6f},{level}"),
        ("time (µs),D", lambda n, level: f"{n / 24:.4f},{level}"),
        ("Sample,time_ns,D,Volts", lambda n, level: f"{n},{n / 0.024:.0f},{level},{level * 3.3}"),
        ("; Sample rate: 24 MHz\nSample,D", lambda n, level: f"{n},{level}"),
        ("; Samplerate: 24 MHz\nD", lambda n, level: f"{level}"),
    ],
)
def test_csv_with_a_row_for_each_sample(tmp_path, header, row):
    text = "\n".join([header, *(row(n, level) for n, level in enumerate(LEVELS.tolist()))])
    capture = read_capture(text_file(tmp_path, text), ["d"])
    assert (edges_by_name(capture), capture.sample_hz) == ({"D": AT_24MHZ.tolist()}, 24e6)


@pytest.mark.parametrize("zone", ["+00:00", "Z", "-0530", ""])
def test_iso_timestamps_keep_their_nanoseconds_across_midnight(tmp_path, zone):
    def stamp(ps):
        day, ns = divmod(999_590_000 + round(ps / 1000), 10**9)
        return f"{('2024-12-31T23:59:59', '2025-01-01T00:00:00')[day]}.{ns:09}{zone}"

    rows = [f"{stamp(time)},{n % 2}" for n, time in enumerate([0, *AT_24MHZ])]
    capture = read_capture(text_file(tmp_path, "\n".join(["Time [s],D", *rows, f"{stamp(END)},0"])))
    assert (edges_by_name(capture), capture.sample_hz) == ({"D": AT_24MHZ.tolist()}, 24e6)


def test_a_damaged_first_row_of_timestamps_is_not_taken_for_the_header(tmp_path):
    rows = [f"2025-01-01T00:00:00.{n * 400:09}Z,{n % 2 if n else 'n/a'}" for n in range(6)]
    with pytest.raises(InputError, match="Line 2"):
        read_capture(text_file(tmp_path, "\n".join(["Time [s],D", *rows])))


def test_a_title_may_be_wrapped_inside_its_cell(tmp_path):
    text = '"Time\n[us]","LED\ndata"\n0,0\n1.5,1\n2,0\n9,0\n'
    assert edges_by_name(read_capture(text_file(tmp_path, text))) == {"LED data": [1_500_000, 2_000_000]}
    with pytest.raises(InputError, match="Line 8"):
        read_capture(text_file(tmp_path, text + "10,?\n"))


@pytest.mark.parametrize(("low", "high"), [("0", "1"), ("0 V", "3.3V")])
@pytest.mark.parametrize("title", ["Time", "Time [ms]"])
def test_units_in_the_cells(tmp_path, title, low, high):
    text = f"{title},A\n0 s,{low}\n500ns,{high}\n1.25 µs,{low}\n3us,{high}\n0.2 ms,{low}\n"
    assert edges_by_name(read_capture(text_file(tmp_path, text))) == {
        "A": [500_000, 1_250_000, 3_000_000, 200_000_000]
    }


def test_times_before_the_trigger(tmp_path):
    path = text_file(tmp_path, "Time[s],A\n-0.001,0\n-0.0000003,1\n0.0,0\n0.002,0\n")
    assert edges_by_name(read_capture(path)) == {"A": [-300_000, 0]}
    trace, end = read_channel(path)
    assert (trace.times.tolist(), end) == ([999_700_000, 10**9], 3 * 10**9)


GOOD_VCD = VCD.format(timescale="1ns")


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "empty"),
        (b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR", "not a kind of capture"),
        ("Dear reader,\nthis is prose.\n", "no rows of numbers"),
        (GOOD_VCD[:150], "cut short"),
        (GOOD_VCD[:-3], "backwards at #90"),
        (GOOD_VCD + "1", "cut short"),
        (GOOD_VCD + "#" + "9" * 30, "limit of 1,000,000 s"),
        (VCD.format(timescale="1 week"), "timescale"),
        (CSV[:-5], "Line 147"),
        ("Time,A\n0.1,0\n0.3,1\n0.2,0\n", "backwards on line 4"),
        ("Time,A\n0,0\n300,1\n900,0\n", "no unit"),
        ("Time,Data\n0.1,2\n0.2,130\n0.3,7\n", "not as bytes"),
        ("Time,A\n0.1,0\n0.2,0\n", "no pulse"),
        ("Time,A\n" + "4.1E-04,0\n4.1E-04,1\n" * 5, "digits were lost"),
        ("Time,A\nn/a,0\n0.1,1\n0.2,0\n", "Line 2"),
        ("Time,A\n0.1,n/a\n0.2,1\n0.3,0\n", "Line 2"),
        ("Time,A\n0.1,0\n#REF!,1\n0.3,0\n", "Line 3"),
        ("Time;A\n0,1;0\n;1\n0,3;0\n", "Line 3"),
        ("A,B\n0,1\n1,1\n", "--sample-rate"),
        ("1" * 3_000_000, "longer than"),
    ],
    ids=lambda value: str(value)[:20],
)
def test_refusals(tmp_path, content, message):
    with pytest.raises(InputError, match=message):
        read_channel(text_file(tmp_path, content))


@pytest.mark.slow
@pytest.mark.parametrize("kind", ["sr", "vcd", "csv"])
@settings(max_examples=300)
@given(data=st.data())
def test_a_damaged_file_is_read_or_refused_but_never_crashes(tmp_path_factory, kind, data):
    folder = tmp_path_factory.getbasetemp()
    archive = write_sr(folder / "whole.sr", LEVELS[9000:11000]).read_bytes()
    whole = {"sr": archive, "vcd": GOOD_VCD.encode(), "csv": CSV[:300].encode()}[kind]
    start = data.draw(st.integers(0, len(whole)))
    patch = data.draw(st.binary(max_size=3) | st.text('01xb#$-.,;"e9 \n', max_size=4).map(str.encode))
    end = start + data.draw(st.sampled_from([0, len(patch), 20, len(whole)]))
    try:
        capture = read_capture(text_file(folder, whole[:start] + patch + whole[end:]))
    except InputError:
        return
    assert all((np.diff(channel.edges) >= 0).all() for channel in capture.channels)
