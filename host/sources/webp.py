"""Animated WebP, a frame at a time. Pillow would hold the whole file, so it is given each frame alone."""

import io
import struct
from collections.abc import Iterator
from functools import partial
from pathlib import Path
from typing import BinaryIO, NamedTuple

from PIL import Image

from pixelwire.host.layout import Layout
from pixelwire.host.sources.images import UNTIMED_FRAME_MS, naming_damage, upright_copy
from pixelwire.host.sources.source import Cue, Source, check_picture_size

HEAD_BYTES = 30
_CHUNK = struct.Struct("<4sI")
_FRAME_HEADER_BYTES = 16
_HAS_ALPHA, _IS_ANIMATED = 0x10, 0x02
_REPLACES, _CLEARED_AFTERWARDS = 0x02, 0x01


def is_animated(head: bytes) -> bool:
    return len(head) >= HEAD_BYTES and head[8:16] == b"WEBPVP8X" and bool(head[20] & _IS_ANIMATED)


class _Frame(NamedTuple):
    box: tuple[int, int, int, int]
    seconds: float
    flags: int


class WebpAnimation(Source):
    def __init__(self, path: Path, head: bytes) -> None:
        self.name, self._path = str(path), path
        self._end = _CHUNK.size + _CHUNK.unpack_from(head)[1]
        width, height = _numbers(head[24:HEAD_BYTES])
        self._size = width + 1, height + 1
        check_picture_size(self.name, *self._size)
        self._exif = b""
        self.frames, seconds = 0, 0.0
        with naming_damage(self.name), path.open("rb") as file:
            if path.stat().st_size < self._end:
                raise EOFError(f"its header promises {self._end:,} bytes")
            for kind, size in self._chunks(file):
                if kind == b"EXIF":
                    self._exif = file.read(size)
                elif kind == b"ANMF":
                    self.frames += 1
                    seconds += self._frame(file, size).seconds
        if self.frames > 1:
            self.fps = self.frames / seconds

    def cues(self, layout: Layout, fps: float) -> Iterator[Cue]:
        canvas = Image.new("RGB", self._size)  # what is transparent is black
        canvas.info["exif"] = self._exif
        with naming_damage(self.name), self._path.open("rb") as file:
            for size in (size for kind, size in self._chunks(file) if kind == b"ANMF"):
                frame = self._frame(file, size)
                picture = _decode(file.read(size - _FRAME_HEADER_BYTES), frame)
                if frame.flags & _REPLACES:
                    canvas.paste(0, frame.box)
                canvas.paste(picture, frame.box, picture)
                yield Cue(partial(layout.sample, upright_copy(canvas)), frame.seconds if self.fps else None)
                if frame.flags & _CLEARED_AFTERWARDS:
                    canvas.paste(0, frame.box)

    def _chunks(self, file: BinaryIO) -> Iterator[tuple[bytes, int]]:
        """Each chunk's kind and size, with `file` at its content."""
        at = len(b"RIFF....WEBP")
        while at < self._end:
            file.seek(at)
            kind, size = _CHUNK.unpack(file.read(_CHUNK.size))
            if at + _CHUNK.size + size > self._end:
                raise EOFError("a chunk runs past its end")
            yield kind, size
            at += _CHUNK.size + size + size % 2

    def _frame(self, file: BinaryIO, size: int) -> _Frame:
        if size <= _FRAME_HEADER_BYTES:
            raise EOFError("a frame is empty")
        header = file.read(_FRAME_HEADER_BYTES)
        half_x, half_y, width, height, milliseconds = _numbers(header[:-1])
        box = 2 * half_x, 2 * half_y, 2 * half_x + width + 1, 2 * half_y + height + 1
        if box[2] > self._size[0] or box[3] > self._size[1]:
            raise ValueError("a frame lies outside the picture")
        return _Frame(box, (milliseconds or UNTIMED_FRAME_MS) / 1000, header[-1])


def _numbers(data: bytes) -> list[int]:
    return [int.from_bytes(data[at : at + 3], "little") for at in range(0, len(data), 3)]


def _decode(chunks: bytes, frame: _Frame) -> Image.Image:
    """A frame's chunks, wrapped as a still picture."""
    left, top, right, bottom = frame.box
    size = b"".join((side - 1).to_bytes(3, "little") for side in (right - left, bottom - top))
    body = b"WEBP" + _CHUNK.pack(b"VP8X", 10) + _HAS_ALPHA.to_bytes(4, "little") + size + chunks
    body += bytes(len(body) % 2)
    return Image.open(io.BytesIO(_CHUNK.pack(b"RIFF", len(body)) + body), formats=["WEBP"]).convert("RGBA")
