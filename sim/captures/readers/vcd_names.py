"""Which of a VCD's signals to read. A net has a name in every module that it passes through."""

from collections import Counter
from collections.abc import Callable, Sequence
from typing import NamedTuple

from pixelwire.sim.captures.pins import is_generated
from pixelwire.sim.captures.readers.capture import Channel
from pixelwire.spec.errors import InputError, unknown


class Signal(NamedTuple):
    path: str
    code: str
    bit: int | None
    """Its place in a bus, counted from the last digit."""
    depth: int

    @property
    def leaf(self) -> str:
        return self.path.rpartition(".")[2]


class Choice:
    """The signals that `names` could mean, or without any, every wire.

    The bits of the outermost buses are then `spare`: they are of interest only if they prove to be pins.
    """

    def __init__(self, signals: list[Signal], names: Sequence[str]) -> None:
        if not signals:
            raise InputError("It declares no logic signal. Dump the LEDs' data line as a wire.")
        self._matches = [(name, found) for name in names for found in _matches(name, signals)]
        nets = _once_each(signals)
        wires = [signal for signal in nets if signal.bit is None]
        bits = [signal for signal in nets if signal.bit is not None]
        outermost = min((bit.depth for bit in bits), default=0)
        if names:
            self.wanted, self.spare = [signal for _, found in self._matches for signal in found], []
        else:
            self.wanted, self.spare = wires or bits, [b for b in bits if wires and b.depth == outermost]
        known = [*nets, *self.wanted] if names else [*self.wanted, *self.spare]
        self._uses = Counter(leaf for leaf, *_ in {(s.leaf, s.code, s.bit) for s in known})

    def label(self, signal: Signal) -> str:
        """A name has its scopes only if it needs them."""
        return signal.leaf if self._uses[signal.leaf] == 1 else signal.path

    def channels(self, read: Callable[[Signal], Channel]) -> tuple[Channel, ...]:
        """One for each net. Simulators may give a net several codes, so nets are told by their waveforms."""
        if not self._matches:
            return _without_aliases({signal: read(signal) for signal in self.wanted})
        chosen = {}
        for name, found in self._matches:
            first = read(found[0])
            if any(_waveform(read(other)) != _waveform(first) for other in found[1:]):
                raise InputError(f"{name!r} could be {' or '.join(s.path for s in found)}. Say which.")
            chosen[found[0]] = first
        return tuple(chosen.values())


def _once_each(signals: list[Signal]) -> list[Signal]:
    """Of the signals that share a code, the outermost, preferring a name that a person gave."""
    nets: dict[tuple[str, int | None], Signal] = {}
    for signal in sorted(signals, key=lambda signal: (signal.depth, is_generated(signal.leaf))):
        nets.setdefault((signal.code, signal.bit), signal)
    kept = set(nets.values())
    return [signal for signal in dict.fromkeys(signals) if signal in kept]


def _matches(name: str, signals: list[Signal]) -> list[list[Signal]]:
    """The candidates for each channel that `name` stands for, outermost first. A bus stands for its bits."""
    if exact := [signal for signal in signals if signal.path == name]:
        return [exact[:1]]
    plain = name.strip().casefold()

    def ending_in(ending: str, path: Callable[[Signal], str]) -> list[Signal]:
        found = _once_each([s for s in signals if f".{path(s).casefold()}".endswith(f".{ending}")])
        return sorted([s for s in found if s.leaf == name] or found, key=lambda signal: signal.depth)

    if found := ending_in(plain, lambda s: s.path) or ending_in(plain, lambda s: f"{s.path}[0]"):
        return [found]
    if bits := ending_in(plain, lambda s: s.path.rpartition("[")[0]):
        return [[s for s in bits if s.leaf == leaf] for leaf in dict.fromkeys(s.leaf for s in bits)]
    raise unknown("channel", name, [signal.path if "." in name else signal.leaf for signal in signals])


def _waveform(channel: Channel) -> tuple[int, bytes]:
    return channel.initial, channel.edges.tobytes()


def _without_aliases(channels: dict[Signal, Channel]) -> tuple[Channel, ...]:
    """Lanes side by side can be alike too, so a signal gives way only to one with a better name."""

    def rank(signal: Signal) -> tuple[int, bool]:
        return signal.depth, is_generated(signal.leaf)

    best: dict[tuple[int, bytes], Signal] = {}
    aliases = set()
    for signal in sorted(channels, key=rank) if len(set(map(rank, channels))) > 1 else ():
        if rank(best.setdefault(_waveform(channels[signal]), signal)) < rank(signal):
            aliases.add(signal)
    return tuple(c for signal, c in channels.items() if signal not in aliases or not c.has_pulses)
