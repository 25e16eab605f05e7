"""One-bit traces, streamed to a VCD file that PulseView opens as it is."""

from collections.abc import Sequence
from io import TextIOWrapper
from pathlib import Path
from typing import Self

import numpy as np
from vcd import VCDWriter

from pixelwire.sim.trace import PS_PER_NS, Trace
from pixelwire.spec.errors import InputError
from pixelwire.spec.outputs import Draft


class VcdRecorder:
    """Writes a signal for each of `names`, with a timescale of 1 ns. It is a context manager.

    Every edge is rounded the same way, so a width that meets a limit in whole nanoseconds still meets it.
    An earlier file at `path` stays until this one is closed.
    """

    def __init__(self, path: str | Path, names: Sequence[str]) -> None:
        if len(set(names)) != len(names) or any(name.split() != [name] for name in names):
            raise InputError(f"A VCD's signals need different names without spaces, not {list(names)}.")
        self._draft = Draft(Path(path), live=True)
        self._file = TextIOWrapper(self._draft.file, encoding="utf-8")
        self._writer = VCDWriter(self._file, timescale="1 ns", date="", version="Pixelwire")
        self._signals = [self._writer.register_var("pixelwire", name, "wire", 1, init=0) for name in names]
        self._now_ns = 0

    def write(self, until_ps: int, traces: Sequence[Trace]) -> None:
        """Add the next stretch of every signal, which ends at `until_ps`."""
        for signal, trace in zip(self._signals, traces, strict=True):
            self._writer.change(signal, self._now_ns, trace.initial)
        self._now_ns = (until_ps + PS_PER_NS // 2) // PS_PER_NS  # first, so that a failed write can close
        times = np.concatenate([trace.times for trace in traces])
        order = np.argsort(times, kind="stable")
        values = np.concatenate([trace.values for trace in traces])
        owners = np.repeat(np.arange(len(traces)), [len(trace.times) for trace in traces])
        change, signals = self._writer.change, self._signals
        for owner, time, value in zip(
            owners[order].tolist(),
            ((times[order] + PS_PER_NS // 2) // PS_PER_NS).tolist(),
            values[order].tolist(),
            strict=True,
        ):
            change(signals[owner], time, value)

    def close(self) -> None:
        """End the file at the last `until_ps`, so that the last reset shows."""
        if not self._file.closed:
            try:
                self._writer.close(self._now_ns)
                self._draft.commit()
            finally:
                self._draft.discard()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, error: type[BaseException] | None, *_: object) -> None:
        # The waveform up to a failure is what explains it, but an empty one is not worth an earlier file.
        if error and not self._now_ns:
            self._draft.discard()
        self.close()
