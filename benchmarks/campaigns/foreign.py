"""Faults in Adalight, AWA and TPM2."""

from collections import Counter
from collections.abc import Callable
from functools import partial

from campaigns.bench import BAUD, DAMAGE, PLAIN, Bench, Damage, Outcomes, Shown
from pixelwire.sim.trace import PS_PER_SECOND
from pixelwire.spec import Rig
from support.serial_senders import adalight, adalight_counting_all, awa, awa_calibrated, tpm2

SENDERS = {"awa": (awa, awa_calibrated), "tpm2": (tpm2,), "adalight": (adalight, adalight_counting_all)}
BURST = 12
_PAUSE_PS = 26 * PS_PER_SECOND // 1000
_LOST_RUN: Damage = lambda random, data, at: data[:at] + data[at + random.randrange(2, 8) :]  # noqa: E731


class ForeignCampaign:
    """Two intact frames follow each fault, and the second must be shown.

    Only AWA checks its pixels. With the others, a fault may spoil a frame. Nothing checks TPM2's length, and
    one damaged Adalight count in 256 passes its check, so faults in a length are followed by a pause.
    """

    def __init__(self, protocol: str, seed: int, baud: int = BAUD) -> None:
        self._protocol = protocol
        self._rig = Rig.uniform(PLAIN, 1, lanes=4, baud=baud, accept=("adalight", "tpm2"), dither=False)
        self._bench = Bench(self._rig, seed)
        self._random = self._bench.random
        # The newest frame wins, so a sender must leave time for each.
        self._gap_ps = round(1.25 * self._rig.wire_seconds * PS_PER_SECOND)
        damage = DAMAGE | {"lost bytes": _LOST_RUN}
        self.faults: dict[str, tuple[float, Callable[[int], Outcomes]]] = {
            **{name: (20, partial(self._bursts, partial(self._damage, how))) for name, how in damage.items()},
            "damaged length": (1, partial(self._bursts, self._damaged_length)),
            "sender killed": (1, partial(self._bursts, self._killed)),
        }

    def _send(self, data: bytes, pause_ps: int = 0) -> None:
        wire = self._bench.link.wire
        start_ps = max(wire.free_at_ps, self._bench.board.now)
        wire.queue(data)
        wire.free_at_ps = max(wire.free_at_ps + pause_ps, start_ps + self._gap_ps)

    def _frame(self) -> tuple[Shown, bytes]:
        colours = self._bench.colours(3 * self._rig.pixels)
        return Shown("", colours), self._sender(colours)

    def _damage(self, how: Damage, data: bytes) -> None:
        after_length = 4 if self._protocol == "tpm2" else 6
        self._send(how(self._random, data, self._random.choice([0, *range(after_length, len(data))])))

    def _damaged_length(self, data: bytes) -> None:
        how = self._random.choice(list(DAMAGE.values()))
        self._send(how(self._random, data, self._random.randrange(1, 6)), _PAUSE_PS)

    def _killed(self, data: bytes) -> None:
        self._send(data[: self._random.randrange(1, len(data))], _PAUSE_PS)

    def _bursts(self, fault: Callable[[bytes], None], count: int) -> Outcomes:
        outcomes: Outcomes = Counter()
        for start in range(0, count, BURST):
            self._sender = self._random.choice(SENDERS[self._protocol])
            trials = [[self._frame() for _ in range(3)] for _ in range(min(BURST, count - start))]
            for (_, victim), (_, first), (_, second) in trials:
                fault(victim)
                self._send(first)
                self._send(second)
            shown = self._bench.take_shown()
            for trial in trials:
                victim_frame, first_frame, second_frame = (frame for frame, _ in trial)
                assert second_frame in shown, "the second intact frame was not shown"
                end = shown.index(second_frame)
                outcomes[self._judge(shown[:end], victim_frame, first_frame)] += 1
                del shown[: end + 1]
            assert not shown, "a wrong frame was shown"
        return outcomes

    def _judge(self, shown: list[Shown], victim: Shown, first: Shown) -> str:
        if wrong := [frame for frame in shown if frame not in (victim, first)]:
            assert self._protocol != "awa" and len(wrong) == 1, "a wrong frame was shown"
            return "spoiled"
        return "second shown" if first not in shown else "harmless" if victim in shown else "next shown"
