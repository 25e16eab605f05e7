"""Frames streamed into a `.npy` file."""

from typing import Any, BinaryIO

import numpy as np
from numpy.lib.format import dtype_to_descr, write_array_header_1_0
from numpy.typing import DTypeLike, NDArray


class NpyWriter:
    """Keeps `file` a valid array of (frames, pixels, channels) after every frame, in case it is the last."""

    def __init__(self, file: BinaryIO, shape: tuple[int, ...], dtype: DTypeLike) -> None:
        self._file, self._shape, self._dtype = file, shape, np.dtype(dtype)
        self.frames = 0
        self._write_header()

    def write(self, frame: NDArray[Any]) -> None:
        self._file.write(np.ascontiguousarray(frame, self._dtype).data)
        self.frames += 1
        self._write_header()

    def _write_header(self) -> None:
        # NumPy pads a header so that its first dimension can grow in place.
        shape = (self.frames, *self._shape)
        self._file.seek(0)
        write_array_header_1_0(
            self._file, {"descr": dtype_to_descr(self._dtype), "fortran_order": False, "shape": shape}
        )
        self._file.seek(0, 2)
