"""What the captures that are ZIP archives share."""

import configparser
import lzma
import math
import re
import zipfile
import zlib

from pixelwire.sim.captures.readers.sampling import needs_rate, stated_rate
from pixelwire.spec.errors import InputError

MAX_EXPANDED_BYTES = 4 << 30
BLOCK_BYTES = 1 << 20
DAMAGE = (zipfile.BadZipFile, zlib.error, lzma.LZMAError, EOFError, RuntimeError, UnicodeDecodeError)
_MAX_DESCRIPTION_BYTES = 1 << 20
_RATE = re.compile(r"[0-9.,e+]+\s*[kmg]?(?:hz)?", re.IGNORECASE)


def read_section(archive: zipfile.ZipFile, member: str, key: str) -> dict[str, str] | None:
    """The first section of an INI member that has `key`."""
    parser = configparser.ConfigParser(interpolation=None, strict=False, delimiters=("=",))
    with archive.open(member) as stream:
        text = stream.read(_MAX_DESCRIPTION_BYTES).decode("utf-8-sig", errors="replace")
    try:
        # DSView indents some keys, which would make them part of the value above.
        parser.read_file(line.strip() for line in text.split("\n"))
    except configparser.Error:
        raise InputError(f"Its {member} cannot be read. Export the capture as VCD or CSV.") from None
    return next((dict(section) for section in parser.values() if key in section), None)


def whole_number(section: dict[str, str], key: str, *, default: int) -> int:
    text = section.get(key, str(default))
    if not re.fullmatch(r"[0-9]{1,15}", text):
        raise InputError(f"Its {key} is {text!r}, which is not a number. Save it again.")
    return int(text)


def sample_rate(section: dict[str, str], given_hz: float | None) -> float:
    """The rate is all that gives these samples a time, so "exact" cannot replace it."""
    if given_hz is not None and given_hz != math.inf:
        return given_hz
    stated = _RATE.fullmatch(section.get("samplerate", ""))
    if not stated or (rate := stated_rate(f"samplerate {stated[0]}")) is None:
        raise needs_rate()
    return rate


def expanded_size(members: list[zipfile.ZipInfo]) -> int:
    size = sum(member.file_size for member in members)
    if size > MAX_EXPANDED_BYTES:
        raise InputError(
            f"It expands to {size / 2**30:.1f} GiB, past the limit of {MAX_EXPANDED_BYTES >> 30} GiB. "
            "Save a shorter stretch."
        )
    return size
