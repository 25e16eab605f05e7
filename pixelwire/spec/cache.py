"""The user's cache, which holds what is slow to make and safe to delete."""

import hashlib
import os
import tempfile
from contextlib import suppress
from functools import cache
from importlib.resources import files
from pathlib import Path

import platformdirs

_FALLBACK_FOLDERS: list[tempfile.TemporaryDirectory[str]] = []


def cache_folder() -> Path:
    """`$PIXELWIRE_CACHE`, or else the system's usual place. It exists, and can be written."""
    folder = Path(os.environ.get("PIXELWIRE_CACHE") or platformdirs.user_cache_dir("pixelwire")).absolute()
    with suppress(OSError):
        folder.mkdir(parents=True, exist_ok=True)
        if os.access(folder, os.W_OK):
            return folder
    if not _FALLBACK_FOLDERS:  # a read-only home only costs the time again
        _FALLBACK_FOLDERS.append(tempfile.TemporaryDirectory(prefix="pixelwire-"))
    return Path(_FALLBACK_FOLDERS[0].name)


def forget_oldest(folder: Path, suffix: str, *, keep: int) -> None:
    """Delete all but the newest entries of one kind. An entry's name is 32 digits of a hash."""
    with suppress(OSError):  # another process is tidying too
        entries = sorted(folder.glob("?" * 32 + suffix), key=lambda entry: entry.stat().st_mtime)
        for entry in entries[:-keep]:
            entry.unlink()


def digest(*things: object) -> str:
    return hashlib.sha256(repr(things).encode()).hexdigest()


@cache
def source_digest(*packages: str) -> str:
    """Changes whenever any of these packages' Python does."""
    whole = hashlib.sha256()
    for package in packages:
        root = Path(str(files(package)))
        for name in sorted(path.relative_to(root).as_posix() for path in root.rglob("*.py")):
            whole.update(f"\0{name}\0".encode() + (root / name).read_bytes())
    return whole.hexdigest()
