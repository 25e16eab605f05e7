"""The one place that turns people's files into text."""

import codecs
import io
import re
from collections.abc import Iterator
from pathlib import Path

from pixelwire.spec.errors import InputError

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),  # before UTF-16, whose mark it begins with
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
)
_NOT_WESTERN = re.compile(rb"[\x80-\xff]{3}|[\xc2-\xc5][\x80-\xbf]")  # a run, or a UTF-8 accent
_ENCODING_SAMPLE = 1 << 16

UNREADABLE = "\ufffd"
"""Stands for bytes that are no character in the file's encoding."""


def detect_encoding(head: bytes) -> str:
    """The encoding of a file that begins with `head`."""
    for mark, encoding in _MARKS:
        if head.startswith(mark):
            return encoding
    # Unmarked UTF-16 gives itself away: mostly ASCII, so every other byte is zero.
    for zeros, encoding in ((head[1::2], "utf-16-le"), (head[0::2], "utf-16-be")):
        if 2 * zeros.count(0) > len(zeros):
            return encoding
    try:
        codecs.getincrementaldecoder("utf-8")().decode(head)
    except UnicodeDecodeError:
        # Western text has its accents one or two at a time. Any other code page is not guessed at.
        if not _NOT_WESTERN.search(head):
            return "cp1252"
    return "utf-8"


def read_text(path: Path, *, limit: int) -> str:
    """A text file of at most `limit` bytes, in whatever encoding it was saved, with `\\n` line ends."""
    try:
        with path.open("rb") as file:
            raw = file.read(limit + 1)
    except OSError as error:
        raise InputError(f"Cannot read {path}: {error.strerror}.") from error
    if len(raw) > limit:
        raise InputError(f"{path} is larger than the limit of {limit:,} bytes for a file of its kind.")
    text = raw.decode(detect_encoding(raw), errors="replace")
    if "\0" in text:
        raise InputError(f"{path} is not a text file. Check the name, or save it as UTF-8.")
    # DOS programs end a file with Ctrl-Z, and a second save can double the byte-order mark.
    return text.lstrip("\ufeff").rstrip("\x1a").replace("\r\n", "\n").replace("\r", "\n")


def read_head(path: Path, size: int) -> str:
    """The text in a file's first `size` bytes, to tell its kind by. It is empty if there is none to read."""
    try:
        if not path.is_file():
            return ""
        with path.open("rb") as file:
            raw = file.read(size)
    except OSError:
        return ""
    return raw.decode(detect_encoding(raw), errors="replace").lstrip("\ufeff").replace("\r", "\n")


def read_lines(path: Path, *, longest: int) -> Iterator[str]:
    """The lines of a text file of any length, without their ends. None may be over `longest` characters."""
    with path.open("rb") as file:
        encoding = detect_encoding(file.read(_ENCODING_SAMPLE))
        file.seek(0)
        with io.TextIOWrapper(file, encoding, errors="replace") as text:
            while line := text.readline(longest + 1):
                if len(line := line.removesuffix("\n")) > longest:
                    raise InputError(f"{path} has a line over the limit of {longest:,} characters.")
                yield line.lstrip("\ufeff").rstrip("\x1a")
