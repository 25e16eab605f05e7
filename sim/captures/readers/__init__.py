"""Capture files. Their kind is told from their content, not their name."""

import io
from collections.abc import Sequence
from pathlib import Path

from pixelwire.sim.captures.readers.capture import Capture, Channel
from pixelwire.sim.captures.readers.sigrok import read_sigrok
from pixelwire.sim.captures.readers.table import read_table
from pixelwire.sim.captures.readers.vcd import looks_like_vcd, read_vcd
from pixelwire.sim.trace import Trace
from pixelwire.spec.errors import InputError
from pixelwire.spec.text import detect_encoding

__all__ = ["Capture", "Channel", "read_capture", "read_channel"]

_HEAD_BYTES = 1 << 16
_KINDS = "Give a sigrok .sr file, a VCD or a logic analyser's CSV export."


def read_capture(path: str | Path, names: Sequence[str] = (), *, sample_hz: float | None = None) -> Capture:
    """The channels with these names, or all of them, from a sigrok, VCD or CSV file.

    `sample_hz` overrides the rate that the file states or shows. `math.inf` says that its times are exact.

    Raises
    ------
    InputError
        If the file is unreadable, empty, cut short, of another kind, or past a limit.
    """
    if sample_hz is not None and not sample_hz >= 1:
        raise InputError(f"A sample rate is at least 1 Hz, not {sample_hz!r}.")
    try:
        with Path(path).open("rb", buffering=_HEAD_BYTES) as file:
            assert isinstance(file, io.BufferedReader)
            return _read(file, names, sample_hz)
    except OSError as error:
        raise InputError(f"Cannot read {path}: {error.strerror or error}.") from error
    except InputError as error:
        raise InputError(f"{path}: {error}") from None


def _read(file: io.BufferedReader, names: Sequence[str], sample_hz: float | None) -> Capture:
    head = file.peek(_HEAD_BYTES)
    if head.startswith((b"PK\3\4", b"PK\5\6")):
        return read_sigrok(file, names, sample_hz)
    encoding = detect_encoding(head)
    start = head.decode(encoding, errors="replace").lstrip("\ufeff")
    if not start.strip():
        raise InputError(f"The file is empty. {_KINDS}")
    if "\0" in start:
        raise InputError(f"This is not a kind of capture that Pixelwire reads. {_KINDS}")
    with io.TextIOWrapper(file, encoding, errors="replace") as text:
        return (read_vcd if looks_like_vcd(start) else read_table)(text, names, sample_hz)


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
