"""Capture files. Their kind is told from their content, not their name."""

import io
import math
import zipfile
from collections.abc import Sequence
from pathlib import Path

from pixelwire.sim.captures.readers.archives import DAMAGE
from pixelwire.sim.captures.readers.capture import Capture, Channel
from pixelwire.sim.captures.readers.dsview import read_dsview
from pixelwire.sim.captures.readers.sigrok import read_sigrok
from pixelwire.sim.captures.readers.table import read_table
from pixelwire.sim.captures.readers.vcd import looks_like_vcd, read_vcd
from pixelwire.sim.trace import Trace
from pixelwire.spec.errors import InputError
from pixelwire.spec.text import detect_encoding

__all__ = ["Capture", "Channel", "read_capture", "read_channel"]

_HEAD_BYTES = 1 << 16
_KINDS = "Give a sigrok .sr or DSView .dsl file, a VCD, or an analyser's or oscilloscope's CSV export."


def read_capture(
    path: str | Path,
    names: Sequence[str] = (),
    *,
    sample_hz: float | None = None,
    threshold: float | None = None,
) -> Capture:
    """The channels with these names, or all of them, from a sigrok, DSView, VCD or CSV file.

    `sample_hz` overrides the rate that the file states or shows. `math.inf` says that its times are exact.
    `threshold` is the volts that part high from low in an oscilloscope's file. By default it is midway.

    Raises
    ------
    InputError
        If the file is unreadable, empty, cut short, of another kind, or past a limit.
    """
    if sample_hz is not None and not sample_hz >= 1:
        raise InputError(f"A sample rate is at least 1 Hz, not {sample_hz!r}.")
    if threshold is not None and not math.isfinite(threshold):
        raise InputError(f"A threshold is a number of volts, not {threshold!r}.")
    try:
        with Path(path).open("rb", buffering=_HEAD_BYTES) as file:
            assert isinstance(file, io.BufferedReader)
            capture = _read(file, names, sample_hz, threshold)
    except OSError as error:
        raise InputError(f"Cannot read {path}: {error.strerror or error}.") from error
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
    if threshold is not None and not any(channel.levels for channel in capture.channels):
        raise InputError(f"{path} holds logic levels, not volts. Leave out --threshold.")
    return capture


def _read(
    file: io.BufferedReader, names: Sequence[str], sample_hz: float | None, threshold: float | None
) -> Capture:
    head = file.peek(_HEAD_BYTES)
    if head.startswith((b"PK\3\4", b"PK\5\6")):
        return _read_archive(file, names, sample_hz)
    encoding = detect_encoding(head)
    start = head.decode(encoding, errors="replace").lstrip("\ufeff")
    if not start.strip():
        raise InputError(f"The file is empty. {_KINDS}")
    if "\0" in start:
        raise InputError(f"This is not a kind of capture that Pixelwire reads. {_KINDS}")
    with io.TextIOWrapper(file, encoding, errors="replace") as text:
        if looks_like_vcd(start):
            return read_vcd(text, names, sample_hz)
        return read_table(text, names, sample_hz, threshold)


def _read_archive(file: io.BufferedReader, names: Sequence[str], sample_hz: float | None) -> Capture:
    try:
        with zipfile.ZipFile(file) as archive:
            members = archive.namelist()
            if "metadata" in members:
                return read_sigrok(archive, names, sample_hz)
            if "header" in members:
                return read_dsview(archive, names, sample_hz)
    except DAMAGE as error:
        raise InputError(f"The archive is damaged or cut short ({error}). Save or copy it again.") from None
    if "meta.json" in members:
        raise InputError("This looks like Saleae's own .sal file. In Logic 2, export the raw data as CSV.")
    raise InputError(f"This archive is not a sigrok session, nor DSView's. {_KINDS}")


def read_channel(path: str | Path, name: str | None = None) -> tuple[Trace, int]:
    """One channel, timed from the capture's start, and the time at which the capture ends.

    Without `name`, it is the only channel that carries LED data.
    """
    capture = read_capture(path, () if name is None else (name,))
    channels = capture.channels if name is not None else capture.led_channels()
    if len(channels) > 1:
        choices = ", ".join(channel.name for channel in channels)
        raise InputError(f"{path} has traffic on {choices}. Choose one with --channel.")
    channel = channels[0]
    return Trace.toggling(
        channel.edges - capture.start_ps, channel.initial
    ), capture.end_ps - capture.start_ps
