"""The one way in which files are written: a file is replaced only by a complete one."""

import io
import os
import secrets
import shutil
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any, BinaryIO

from pixelwire.spec.errors import InputError

_DESCRIPTORS = ("/dev/stdout", "/dev/stderr", "/dev/fd/", "/proc/")


@contextmanager
def naming(path: Path) -> Iterator[None]:
    """Turn an `OSError` into an error about writing `path`. A full disk's own names no file."""
    try:
        yield
    except OSError as error:
        raise InputError(f"Cannot write {path}: {error.strerror or error}.") from None


def check_writable(path: Path) -> None:
    """Refuse a folder or a read-only file. Call it before long work, to refuse early."""
    with naming(path):
        if path.is_dir():
            raise InputError(f"Cannot write {path}: it is a folder. Give a file's name.")
        # Renaming over a file needs no right to write it, and root has that right whatever the mode says.
        if path.exists() and not (path.stat().st_mode & 0o222 and os.access(path, os.W_OK)):
            raise InputError(
                f"Cannot write {path}: it is read-only. Make it writable, or choose another name."
            )


class _NamedFile(io.FileIO):
    """Reports a failed write under the name that the user gave."""

    def __init__(self, actual: Path, mode: str, shown: Path) -> None:
        super().__init__(actual, mode)
        self._shown = shown
        self.failed = False

    def write(self, data: Any) -> int:
        with naming(self._shown):
            try:
                return super().write(data)
            except OSError:
                self.failed = True
                raise

    def fileno(self) -> int:
        raise io.UnsupportedOperation  # or Pillow and NumPy would write past `write`


class Draft:
    """A hidden `file` beside `path`, which takes its place on `commit`.

    A pipe or a device is written directly. So is a `live` file whose name is still free, since nothing can
    be lost and it can be read as it grows.
    """

    def __init__(self, path: Path, *, live: bool = False) -> None:
        check_writable(path)
        self._path, self._target = path, Path(os.path.realpath(path))
        with naming(path):
            direct = not path.is_file() or str(path).startswith(_DESCRIPTORS) if path.exists() else live
            hidden = self._target.with_name(f".{self._target.name[:50]}.{secrets.token_hex(4)}.part")
            self._hidden = None if direct else hidden
            self._raw = _NamedFile(path, "w", path) if direct else _NamedFile(hidden, "x", path)
        self.file = io.BufferedWriter(self._raw)

    def commit(self) -> None:
        """Put the file in its place, unless a write has failed and was reported then."""
        try:
            if not self._raw.failed:
                with naming(self._path):
                    self._replace()
        finally:
            self.discard()

    def _replace(self) -> None:
        self.file.close()
        if self._hidden:
            check_writable(self._path)
            if self._target.exists():
                with suppress(PermissionError):  # FAT has no modes
                    shutil.copymode(self._target, self._hidden)
            self._hidden.replace(self._target)

    def discard(self) -> None:
        with suppress(InputError, OSError):
            self.file.close()
        if self._hidden:
            self._hidden.unlink(missing_ok=True)


@contextmanager
def replacing(path: Path, *, live: bool = False) -> Iterator[BinaryIO]:
    """A binary file that becomes `path` when the block ends. On any error, what was there stays."""
    draft = Draft(path, live=live)
    try:
        yield draft.file
        draft.commit()
    finally:
        draft.discard()


def write_file(path: Path, content: str | bytes) -> None:
    """Text is written as UTF-8."""
    with replacing(path) as file:
        file.write(content.encode() if isinstance(content, str) else content)
