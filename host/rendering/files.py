"""Streams a timeline through the colour pipeline into a `.npy` or `.gif` file."""

import os
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import BinaryIO

from numpy.lib.format import dtype_to_descr, write_array_header_1_0

from pixelwire.host.colour import Output, Pipeline
from pixelwire.host.layout import Layout
from pixelwire.host.rendering.preview import Preview, write_gif
from pixelwire.host.sources.timeline import Timeline
from pixelwire.spec.errors import InputError


def check_output(path: Path) -> None:
    if path.suffix.casefold() not in (".npy", ".gif"):
        raise InputError(f"render writes .npy or .gif, not {path}. Choose a name with one of those endings.")
    if path.exists() and not path.is_file():
        raise InputError(f"{path} is not a file. Choose another name.")


def render_file(
    path: Path, timeline: Timeline, layout: Layout, pipeline: Pipeline, watch: Callable[[Output], None]
) -> None:
    """`watch` sees each frame. On any error, whatever was at `path` is left as it was."""

    def outputs() -> Iterator[tuple[Output, float]]:
        for slot in filter(None, timeline):
            output = pipeline.process(slot.draw(), dither=not timeline.still)
            watch(output)
            yield output, slot.end

    check_output(path)
    with _replacing(path) as file:
        if path.suffix.casefold() == ".gif":
            write_gif(file, Preview(layout, pipeline), outputs())
        else:
            _write_npy(file, (output for output, _ in outputs()))


def _write_npy(file: BinaryIO, outputs: Iterable[Output]) -> None:
    def write_header(frames: int) -> None:
        shape = (frames, *output.values.shape)
        descr = dtype_to_descr(output.values.dtype)
        write_array_header_1_0(file, {"descr": descr, "fortran_order": False, "shape": shape})

    for count, output in enumerate(outputs, 1):
        if count == 1:
            write_header(0)
        file.write(output.values.data)
    file.seek(0)
    write_header(count)  # NumPy pads a header so that its first dimension can grow in place


@contextmanager
def _replacing(path: Path) -> Iterator[BinaryIO]:
    target = path.resolve()
    draft = target.with_name(f".{target.name[:100]}.{os.getpid()}.part")
    try:
        try:
            with draft.open("wb") as file:
                yield file
            draft.replace(target)
        finally:
            draft.unlink(missing_ok=True)
    except OSError as error:
        if error.filename not in (None, str(draft)):
            raise
        raise InputError(f"Cannot write {path}: {error.strerror}.") from None
