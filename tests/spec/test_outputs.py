import os

import pytest

from pixelwire.spec import InputError
from pixelwire.spec.outputs import replacing, write_file


@pytest.fixture
def old(tmp_path):
    (tmp_path / "a").write_text("old")
    return tmp_path / "a"


@pytest.mark.parametrize("live", [False, True])
def test_a_file_stays_until_the_new_one_is_complete(old, live):
    with replacing(old, live=live) as file:
        file.write(b"new")
        file.flush()
        assert old.read_text() == "old"
    assert (old.read_text(), list(old.parent.iterdir())) == ("new", [old])


def test_an_interruption_leaves_the_old_file_and_no_other(old):
    with pytest.raises(KeyboardInterrupt), replacing(old):
        raise KeyboardInterrupt
    assert (old.read_text(), list(old.parent.iterdir())) == ("old", [old])


def test_a_live_file_with_a_new_name_can_be_read_as_it_grows(tmp_path):
    with replacing(tmp_path / "b", live=True) as file:
        file.write(b"ne")
        file.flush()
        assert (tmp_path / "b").read_text() == "ne"


def test_a_link_and_the_files_mode_are_kept(old):
    old.chmod(0o640)
    (link := old.with_name("link")).symlink_to(old)
    write_file(link, "µ")
    assert (link.is_symlink(), old.read_bytes(), old.stat().st_mode & 0o777) == (True, b"\xc2\xb5", 0o640)


def test_a_pipe_is_written_and_not_replaced(tmp_path):
    os.mkfifo(pipe := tmp_path / "pipe")
    reader = os.open(pipe, os.O_RDONLY | os.O_NONBLOCK)
    write_file(pipe, "new")
    assert (os.read(reader, 9), pipe.is_fifo()) == (b"new", True)
    os.close(reader)


def test_a_folder_is_refused(tmp_path):
    with pytest.raises(InputError, match="it is a folder"):
        write_file(tmp_path, "new")
