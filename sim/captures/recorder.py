"""One-bit traces, streamed to a VCD file that PulseView opens as it is."""

from collections.abc import Sequence
from pathlib import Path
from typing import Self

import numpy as np
from vcd import VCDWriter

from pixelwire.sim.trace import PS_PER_NS, Trace
from pixelwire.spec.errors import InputError


class VcdRecorder:
    """Writes a signal for each of `names`, with a timescale of 1 ns. It is a context manager.

    Every edge is rounded the same way, so a width that meets a limit in whole nanoseconds still meets it.
    """

    def __init__(self, path: str | Path, names: Sequence[str]) -> None:
        if len(set(names)) != len(names) or any(name.split() != [name] for name in names):
            raise InputError(f"A VCD's signals need different names without spaces, not {list(names)}.")
        try:
            self._file = Path(path).open("w", encoding="utf-8")  # noqa: SIM115
        except OSError as error:
            raise InputError(f"Cannot write {path}: {error.strerror}.") from error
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
            with self._file:
                self._writer.close(self._now_ns)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()
