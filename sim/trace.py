"""A signal over time, as simulations and captures both give it."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Self

import numpy as np
from numpy.typing import ArrayLike, NDArray

PS_PER_NS = 1000
PS_PER_SECOND = 10**12


@dataclass(frozen=True, eq=False)
class Trace:
    """The signal is `initial` until `times[0]`, and `values[n]` from `times[n]`, in picoseconds."""

    times: NDArray[np.int64]
    values: NDArray[np.uint64]
    initial: int = 0

    @classmethod
    def of(cls, times: ArrayLike = (), values: ArrayLike = (), initial: int = 0) -> Self:
        """A trace from samples in time order, without those that change nothing."""
        levels = np.asarray(values, np.uint64)
        changed = levels != np.concatenate((np.array([initial], np.uint64), levels[:-1]))
        return cls(np.asarray(times, np.int64)[changed], levels[changed], initial)

    @classmethod
    def toggling(cls, times: ArrayLike, initial: int = 0) -> Self:
        """A one-bit signal that flips at each of `times`."""
        edges = np.asarray(times, np.int64)
        return cls(edges, ((np.arange(len(edges)) + initial + 1) & 1).astype(np.uint64), initial)

    @classmethod
    def join(cls, parts: Iterable[Self]) -> Self:
        """One trace from one or more consecutive stretches of it."""
        stretches = list(parts)
        return cls(
            np.concatenate([part.times for part in stretches]),
            np.concatenate([part.values for part in stretches]),
            stretches[0].initial,
        )

    @property
    def final(self) -> int:
        return int(self.values[-1]) if len(self.values) else self.initial

    @property
    def rises(self) -> NDArray[np.int64]:
        """The times at which a one-bit signal goes high."""
        return np.compress(self.values != 0, self.times)

    def at(self, times: ArrayLike) -> NDArray[np.uint64]:
        """The value at each of `times`. A change at that very time has happened."""
        levels = np.concatenate((np.array([self.initial], np.uint64), self.values))
        return levels[np.searchsorted(self.times, np.asarray(times), side="right")]

    def bit(self, index: int) -> Self:
        """One bit of a wider signal."""
        return self.of(self.times, self.values >> np.uint64(index) & 1, self.initial >> index & 1)

    def inverted(self) -> Self:
        """The opposite of a one-bit signal."""
        return type(self)(self.times, self.values ^ np.uint64(1), self.initial ^ 1)

    def split(self, time_ps: int) -> tuple[Self, Self]:
        """The stretch before `time_ps`, and the stretch from it on."""
        cut = np.searchsorted(self.times, time_ps)
        before = type(self)(self.times[:cut], self.values[:cut], self.initial)
        return before, type(self)(self.times[cut:], self.values[cut:], before.final)
