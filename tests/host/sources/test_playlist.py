"""Lists of sources: on the command line, in folders and in M3U files."""

import threading
import unicodedata
from pathlib import Path

import numpy as np
import pytest
from PIL import Image

from pixelwire.host.layout import Layout
from pixelwire.host.sources import m3u
from pixelwire.host.sources.playlist import Entry, open_entries
from pixelwire.host.sources.source import Cue, Source
from pixelwire.host.sources.timeline import Timeline
from pixelwire.spec.errors import InputError, InputWarning
from support.content import fseq, strip

LAYOUT = Layout(strip(4))


@pytest.fixture(autouse=True)
def in_a_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def still(name, grey=9, size=(4, 1)):
    Path(name).parent.mkdir(parents=True, exist_ok=True)
    Image.new("RGB", size, (grey,) * 3).save(name, "PNG")


def listed(text, name="list.m3u", encoding="utf-8"):
    Path(name).parent.mkdir(parents=True, exist_ok=True)
    Path(name).write_bytes(text.encode(encoding))
    return name


def files(*names, **options):
    paths = (Path(entry.source.name).resolve() for entry in open_entries(names, **options))
    return [path.relative_to(Path.cwd()).as_posix() for path in paths]


def slots(*names, each=None, **timing):
    return list(Timeline(open_entries(names, each=each), LAYOUT, **timing))


def test_sources_of_any_kind_size_and_rate_follow_with_no_gap_and_keep_their_curves():
    Path("a.fseq").write_bytes(fseq(np.array([[1] * 12, [2] * 12], np.uint8), step_ms=25))
    first, second = (Image.new("RGB", (30, 20), (grey,) * 3) for grey in (3, 4))
    first.save("b.gif", save_all=True, append_images=[second], duration=[100, 200])
    still("c.png", 5, (7, 9))
    shown = slots("a.fseq", "b.gif", "c.png", "solid:6,6,6", each=0.05)
    assert [slot.draw()[0, 0] for slot in shown] == [1, 2, 3, 4, 5, 5, 6, 6, 6]
    ends = [0.025, 0.05, 0.15, 0.35, 0.35 + 1 / 30, 0.4, 0.42, 0.44, 0.45]
    assert [slot.end for slot in shown] == pytest.approx(ends)
    assert [slot.start for slot in shown[1:]] == [slot.end for slot in shown[:-1]]
    assert [slot.gamma for slot in shown] == [1] * 2 + ["srgb"] * 7
    assert {slot.gamma for slot in slots("a.fseq", "b.gif", gamma=2.2)} == {2.2}


def test_loop_frames_seconds_and_fps_are_for_the_whole_list():
    for name, greys in (("a.npy", [1, 2]), ("b.npy", [3])):
        np.save(name, np.array([[[grey] * 3] for grey in greys], np.uint8))
    options = {"each": 0.1, "fps": 10, "loop": True}
    assert [slot.draw()[0, 0] for slot in slots("a.npy", "b.npy", frames=7, **options)] == [1, 2, 3] * 2 + [1]
    assert [x.end for x in slots("a.npy", "b.npy", seconds=0.35, **options)] == pytest.approx(
        [0.1, 0.2, 0.3, 0.35]
    )


def test_a_still_or_a_pattern_stays_for_its_extinf_or_ten_seconds():
    still("a.png")
    name = listed("#EXTM3U\n#EXTINF:2.5,Logo\na.png\n#EXTINF:-1,Fire\nfire\na.png\n")
    assert [entry.seconds for entry in open_entries([name])] == [2.5, 10, 10]
    assert [entry.seconds for entry in open_entries([name], each=1)] == [1, 1, 1]
    assert slots(listed("#EXTINF:7\nrainbow"), finite=True)[-1].end == pytest.approx(7)


def test_the_next_source_is_opened_while_this_one_plays_round_the_loop_too():
    class Noting(Source):
        name, frames = "noting", 2

        def __init__(self):
            self.drawn = threading.Semaphore(0)

        def cues(self, layout, fps):
            return iter([Cue(lambda: self.drawn.release() or np.zeros((4, 3), np.uint8)), Cue(bool)])

    first, second = Noting(), Noting()
    frames = iter(Timeline([Entry(first), Entry(second)], LAYOUT, loop=True))
    assert first.drawn.acquire(False) and second.drawn.acquire(False)  # by the check
    next(frames)
    assert first.drawn.acquire(False) and second.drawn.acquire(timeout=30)
    next(frames), next(frames)
    assert first.drawn.acquire(timeout=30)


def test_a_bad_entry_is_named_before_the_first_frame():
    still("a.png")
    np.save("long.npy", np.ones((2, 5, 3), np.uint8))
    Path("cut.png").write_bytes(Path("a.png").read_bytes()[:-20])
    for entry, cause in {
        "long.npy": "long.npy has frames of 5 pixels",
        "cut.png": "cut.png is truncated",
        "gone.gif": "There is no gone.gif",
        "http://localhost/a.png": ".* none is fetched",
        "file://server/a.png": ".* none is fetched",
        "list.m3u": ".* would include itself",
        "x" * 5000: "This is over 4,096 characters",
    }.items():
        with pytest.raises(InputError, match=f"list.m3u, line 3: {cause}"):
            Timeline(open_entries([listed(f"a.png\n\n{entry}\n")]), LAYOUT)


def test_a_folder_plays_in_natural_order_without_what_is_not_content():
    for name in ("Song 10.png", "song 2.png", "song.png", "._song.png", "backup/old.png", "unnamed"):
        still(f"show/{name}")
    for name, text in {
        "notes.txt": "BMX",
        "a.mp3": "ID3",
        "a.m4a": "0000ftyp",
        "xy.csv": "0,0\n",
        "e": "",
    }.items():
        Path("show", name).write_text(text)
    listed("song.png", "show/all.m3u")
    assert files("show") == ["show/song.png", "show/song 2.png", "show/Song 10.png", "show/unnamed"]
    Path("show/bad.gif").write_text("not a picture")
    with pytest.raises(InputError, match=r"bad\.gif"):
        files("show")


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp1252"])
def test_a_list_is_read_however_it_was_saved(encoding):
    still("show/my art/café.png")
    lines = [
        "my art/café.png",
        "  my art\\café.png\t",
        '"..\\show\\My Art\\CAFÉ.PNG"',
        "my%20art/caf%C3%A9.png",
        Path("show/my art/café.png").resolve().as_uri(),
        Path("show/my art/café.png").resolve().as_uri().replace("file://", "FILE://localhost"),
        "my art",
    ]
    name = listed("#EXTM3U\r\n# a comment\r\n\r\n" + "\r\n".join(lines), "show/a.M3U", encoding)
    assert files(name) == ["show/my art/café.png"] * len(lines)
    assert len(files(listed(unicodedata.normalize("NFD", "show/my art/café.png")))) == 1


@pytest.mark.parametrize("line", ["C:\\Shows\\art\\a.png", "file:///C:/Shows/art/a.png"])
def test_a_path_of_another_computer_is_sought_beside_the_list_with_a_warning(line):
    still("art/a.png")
    with pytest.warns(InputWarning, match="in its place"):
        assert files(listed(line)) == ["art/a.png"]


@pytest.mark.slow
def test_lists_hold_lists_but_not_without_bound():
    still("in/a.png"), still("b.png")
    listed("a.png", "in/inner.m3u")
    assert files(listed("in/inner.m3u\nb.png\nin/inner.m3u")) == ["in/a.png", "b.png", "in/a.png"]
    for level in range(20):
        listed(f"{level - 1}.m3u\n" * 200 if level else "fire\n" * 200, f"{level}.m3u")
    for name, cause in {
        "8.m3u": "up to 10,000 sources",
        "19.m3u": "up to 16 deep",
        listed("#" * m3u.MAX_BYTES + "\nb.png", "big.m3u"): "limit of 4,000,000 bytes",
        listed("#EXTM3U\n", "empty.m3u"): "nothing to play",
    }.items():
        with pytest.raises(InputError, match=cause):
            open_entries([name])


def test_options_that_a_list_or_a_lone_source_would_ignore_are_refused():
    Path("a.fseq").write_bytes(fseq(np.arange(30, dtype=np.uint8).reshape(2, 15)))
    assert next(iter(Timeline(open_entries(["a.fseq", "fire"], start_channel=4), LAYOUT))).draw()[0, 0] == 3
    for names, options, cause in (
        (["fire", "comet"], {"start_channel": 4}, "the list has none"),
        (["fire"], {"each": 1}, "--duration"),
        (["fire", "-"], {}, "Play it alone"),
    ):
        with pytest.raises(InputError, match=cause):
            open_entries(names, **options)
