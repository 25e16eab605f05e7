"""The fast engine: a design is translated into C++, which is compiled once and cached."""

import ctypes
import json
import os
import shlex
import shutil
import subprocess
import tempfile
import weakref
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from importlib import metadata, resources
from pathlib import Path
from platform import machine

import numpy as np
from amaranth.lib import wiring
from numpy.typing import NDArray

from pixelwire.sim.engine.ports import Clock
from pixelwire.sim.engine.translation import translate
from pixelwire.spec.cache import cache_folder, digest, forget_oldest, source_digest
from pixelwire.spec.errors import ToolError

CACHED_MODELS = 400
_FLAGS = ["-std=c++14", "-O1", "-shared", "-fPIC", "-fvisibility=hidden", "-fno-exceptions", "-w"]
_SOURCES = ("pixelwire.spec", "pixelwire.gateware", "pixelwire.sim")


def find_compiler() -> list[str] | None:
    """The C++ compiler's command: `$CXX` if that is set, or else the first of the usual names."""
    if chosen := shlex.split(os.environ.get("CXX", "")):
        return chosen if shutil.which(chosen[0]) else None
    return next(([name] for name in ("g++", "clang++", "c++") if shutil.which(name)), None)


class CompiledDesign:
    def __init__(self, make_design: Callable[[], wiring.Component], compiler: list[str], key: object) -> None:
        self._library = _find(make_design, compiler, key)
        _declare(self._library)
        interface = json.loads(self._library.pw_interface())
        self.input_names: list[str] = interface["inputs"]
        self.output_names: list[str] = interface["outputs"]
        self._depths: dict[str, int] = interface["memories"]

    def start(
        self, clocks: list[Clock], patience: int, contents: Mapping[str, Sequence[int]]
    ) -> "CompiledInstance":
        rows = np.array(clocks, np.int64)
        handle = self._library.pw_create(rows.ctypes.data, len(rows))
        instance = CompiledInstance(self._library, handle, len(self.output_names), self._depths)
        for name, words in contents.items():
            instance.rows(name)[: len(words)], instance.rows(name)[len(words) :] = words, 0
        return instance


class CompiledInstance:
    def __init__(self, library: ctypes.CDLL, handle: int, output_count: int, depths: dict[str, int]) -> None:
        self._library, self._handle, self._output_count = library, handle, output_count
        self._depths = depths
        weakref.finalize(self, library.pw_destroy, handle).atexit = False  # a thread may still be in it

    @property
    def settled(self) -> bool:
        return bool(self._library.pw_settled(self._handle))

    def outputs(self) -> list[int]:
        return [self._library.pw_level(self._handle, port) for port in range(self._output_count)]

    def rows(self, memory: str) -> NDArray[np.uint64]:
        start = self._library.pw_rows(self._handle, list(self._depths).index(memory))
        return np.ctypeslib.as_array(start, (self._depths[memory],))

    def peek(self, memory: str) -> list[int]:
        return [int(word) for word in self.rows(memory)]

    def advance(self, until_ps: int, changes: NDArray[np.int64]) -> list[NDArray[np.int64]]:
        self._library.pw_advance(self._handle, until_ps, changes.ctypes.data, len(changes))
        results = []
        for port in range(self._output_count):
            rows = np.empty((self._library.pw_change_count(self._handle, port), 2), np.int64)
            if len(rows):
                ctypes.memmove(rows.ctypes.data, self._library.pw_changes(self._handle, port), rows.nbytes)
            results.append(rows)
        return results


def _find(make_design: Callable[[], wiring.Component], compiler: list[str], key: object) -> ctypes.CDLL:
    """A library is named for its source. With a key, a note of that name spares elaborating the design."""
    folder = cache_folder()
    harness = resources.files(__package__).joinpath("harness.cc").read_text(encoding="utf-8")
    recipe = (harness, compiler, _FLAGS, machine())
    note = None
    if key is not None:
        note = (
            folder / f"{digest(key, recipe, source_digest(*_SOURCES), metadata.version('amaranth'))[:32]}.key"
        )
        with suppress(OSError, ValueError):  # not there yet, or damaged
            return ctypes.CDLL(str(folder / f"{bytes.fromhex(note.read_text(encoding='ascii')).hex()}.so"))

    source = translate(make_design())
    path = folder / f"{digest(source, recipe)[:32]}.so"
    try:
        library = ctypes.CDLL(str(path))
    except OSError:
        _compile(source, harness, compiler, path)
        library = ctypes.CDLL(str(path))
        forget_oldest(folder, ".so", keep=CACHED_MODELS)
    if note:
        with suppress(OSError):
            note.write_text(path.stem, encoding="ascii")
        forget_oldest(folder, ".key", keep=CACHED_MODELS)
    return library


def _declare(library: ctypes.CDLL) -> None:
    pointer, integer = ctypes.c_void_p, ctypes.c_int64
    for name, result, arguments in (
        ("pw_interface", ctypes.c_char_p, []),
        ("pw_create", pointer, [pointer, integer]),
        ("pw_destroy", None, [pointer]),
        ("pw_rows", ctypes.POINTER(ctypes.c_uint64), [pointer, integer]),
        ("pw_advance", None, [pointer, integer, pointer, integer]),
        ("pw_settled", ctypes.c_bool, [pointer]),
        ("pw_level", ctypes.c_uint64, [pointer, integer]),
        ("pw_change_count", integer, [pointer, integer]),
        ("pw_changes", pointer, [pointer, integer]),
    ):
        function = getattr(library, name)
        function.restype, function.argtypes = result, arguments


def _compile(source: str, harness: str, compiler: list[str], path: Path) -> None:
    with tempfile.TemporaryDirectory(dir=path.parent) as name:
        folder = Path(name)
        (folder / "design.cc").write_text(source, encoding="utf-8")
        (folder / "harness.cc").write_text(harness, encoding="utf-8")
        command = [*compiler, *_FLAGS, "harness.cc", "-o", "model.so"]
        result = subprocess.run(command, cwd=folder, capture_output=True, text=True, check=False)
        if result.returncode:
            raise ToolError(
                f"{compiler[0]} could not compile the simulator: {result.stderr.strip()[:500]}\n"
                "Set CXX to a working C++ compiler, or to 'none' to use Amaranth's slow simulator."
            )
        (folder / "model.so").replace(path)  # in one step, since another process may be loading it
