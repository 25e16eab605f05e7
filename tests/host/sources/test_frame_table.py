"""Animations with a row for each frame."""

import pytest

from pixelwire.host.layout import Layout
from pixelwire.host.sources.opening import open_source
from pixelwire.host.sources.timeline import Timeline
from pixelwire.spec import InputError, InputWarning, Lane, find_chip

HEADING = "FRAME_ID,R_0,G_0,B_0,R_1,G_1,B_1\n"
FRAMES = [[[255, 0, 0], [0, 0, 9]], [[0, 128, 0], [1, 2, 3]]]


@pytest.fixture
def play(tmp_path):
    def play(text, encoding="utf-8", chip="ws2811", pixels=2, **lane):
        (tmp_path / "tree.csv").write_bytes(text.encode(encoding))
        source = open_source(str(tmp_path / "tree.csv"))
        layout = Layout([Lane(find_chip(chip), pixels, **lane)])
        frames = [cue.draw().tolist() for cue in source.cues(layout, 30)]
        assert source.frames == len(frames)
        return frames

    return play


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp1252"])
@pytest.mark.parametrize(
    "text",
    [
        HEADING + "0,255,0,0,0,0,9\n1,0,128,0,1,2,3\n",
        HEADING + "0,255.0001,-1e-9,0.4,0,0,8.9,\r\n\r\n" + HEADING + "1, 0, 128.0, 0, 1, 2, 3",
        "# Fête\n# Format: id, R_1, G_1, B_1, ...\n"
        + HEADING.lower()
        + "0,255,0,0,0,0,9\n# b\n1,0,128,0,1,2,3\n",
        'My tree;;\n"R1";"G1";"B1";"R2";"G2";"B2"\n255;0;0;0;0;9,0\n0;128;0;1;2;3\n;;;\n',
        "G_0\tR_0\tB_0\tG_1\tR_1\tB_1\tnote\n0\t255\t0\t0\t0\t9\n128\t0\t0\t2\t1\t3\tend\n",
    ],
)
def test_every_spelling_gives_the_same_frames(play, text, encoding):
    assert play(text, encoding) == FRAMES


def test_the_pixels_run_along_the_wire_and_may_have_white(play):
    frames = play("R_0,G_0,B_0,W_0\n1,2,3,4\n", chip="sk6812-rgbw", reverse=True)
    assert frames == [[[0, 0, 0, 0], [1, 2, 3, 4]]]


@pytest.mark.parametrize(
    ("times", "fps", "ends"),
    [
        (["100", "250.5", "49.5"], None, [0.1, 0.3505, 0.4]),
        (["100", "", "300"], None, [0.1, 0.3, 0.6]),
        (["0", "0", "0"], None, [1 / 30, 2 / 30, 3 / 30]),
        (["100", "200", "300"], 2, [0.5, 1, 1.5]),
    ],
)
def test_frame_time_is_in_milliseconds(tmp_path, times, fps, ends):
    (tmp_path / "a.csv").write_text("FRAME_TIME,R_0,G_0,B_0\n" + "".join(f"{ms},1,2,3\n" for ms in times))
    timeline = Timeline(open_source(str(tmp_path / "a.csv")), Layout([Lane(find_chip("ws2811"), 1)]), fps=fps)
    assert [slot.end for slot in timeline] == pytest.approx(ends)


def test_a_column_of_times_is_not_ignored_in_silence(play):
    with pytest.warns(InputWarning, match="TIMESTAMP.*--fps"):
        assert play("TIMESTAMP,R_0,G_0,B_0\n33,1,2,3\n", pixels=1) == [[[1, 2, 3]]]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (HEADING, "no frames"),
        (HEADING + "0,1,2,3,4,5,6\n1,1,2,3", "truncated.*line 3 has 4 cells under 7"),
        (HEADING + "0,1,5,2,3,4,5,6\n", "line 2 has 8 cells"),
        (HEADING + "0,1,2,3,4,5,6\n1,1,2,3,256,5,6\n2,1,2,3,4,5,6", "line 3: R_1 must be .* not '256'"),
        (HEADING + "0,1,2,3,4,5,6\nTotal,1,2,3,4,5,6\n", "line 3: 'Total' is not a frame"),
        (HEADING + "0,1,,3,4,5,6\n", "G_0 must be a number"),
        (HEADING + "#REF!,1,2,nan,4,5,6\n", "B_0 must be a number"),
        ("FRAME_TIME,R_0,G_0,B_0\n-5,1,2,3\n", "line 2: FRAME_TIME must be a number of milliseconds"),
        ("R_0,G_0,B_0,R_1,B_1\n1,2,3,4,5\n", "no column G_1"),
        ("R_0,G_0,B_0,R_0\n1,2,3,4\n", "two columns named R_0"),
        ("R_0,G_0,B_0,R_1,G_1,B_1,R_2,G_2,B_2\n" + "1," * 9, "3 pixels.*takes 2"),
        (HEADING + "1" * 4_000_001, "limit of 4,000,000"),
        ('<?xml version="1.0"?><xsequence/>', "xLights sequence.*fseq"),
        ('{"map": [0, 1]}', "WLED map.*--layout"),
        ("x,y\n1,2\n", "unknown kind"),
    ],
    ids=lambda text: text[-30:],
)
def test_bad_files_are_refused(play, text, message):
    with pytest.raises(InputError, match=message):
        play(text)
