"""A rig in simulation: the controller, with LED cores on its lane pins."""

from collections import deque
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import lru_cache
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from pixelwire.gateware.controller import StandaloneController
from pixelwire.gateware.lanes.sequencer import POWER_UP_SECONDS
from pixelwire.host.frames import rescale
from pixelwire.host.link.replies import ReplyReader
from pixelwire.sim.engine import Model
from pixelwire.sim.leds import LaneDecoder, Latch, LedChain
from pixelwire.sim.leds.latch import leds_of
from pixelwire.sim.trace import PS_PER_SECOND, Trace
from pixelwire.spec.chips.channels import used_columns
from pixelwire.spec.chips.decoding import solve_decoding
from pixelwire.spec.chips.timing import solve
from pixelwire.spec.errors import InputError, TimingError
from pixelwire.spec.protocol import Counters, Status
from pixelwire.spec.rigs.rig import Lane, Rig, frame_depth, frame_shape, lane_slices

_FAST_LED_CLOCK_HZ = 100_000_000


@dataclass(frozen=True, eq=False, kw_only=True)
class ShownFrame:
    """What a rig's LEDs latched, lane 0's first, with columns in R, G, B, W order."""

    time_ps: int
    values: NDArray[Any]
    """(pixels, channels), as `Device.show` takes them."""
    gains: NDArray[np.uint8]
    """(pixels, 3), or wider if a chip has more gains. Zero where an LED has none."""
    standby: NDArray[np.bool_]
    """(pixels,)"""
    milliamps: NDArray[np.float64]
    """(pixels, channels): each channel's current while its PWM is on."""

    @classmethod
    def from_latches(cls, lanes: Sequence[Lane], latches: Sequence[Latch]) -> Self:
        shape, depth = frame_shape(lanes), frame_depth(lanes)
        values, milliamps = np.zeros(shape, np.uint8 if depth == 8 else np.uint16), np.zeros(shape)
        gains = np.zeros((shape[0], max(latch.gains.shape[1] for latch in latches)), np.uint8)
        for lane, rows, latch in zip(lanes, lane_slices(lanes), latches, strict=True):
            values[rows, used_columns(lane.order)] = rescale(latch.values, depth)
            gains[rows, : latch.gains.shape[1]] = latch.gains
            milliamps[rows, : lane.chip.channels] = latch.milliamps
        return cls(
            time_ps=max(latch.time_ps for latch in latches),
            values=values,
            gains=gains,
            standby=np.concatenate([latch.standby for latch in latches]),
            milliamps=milliamps,
        )


@lru_cache(maxsize=8)
def _controller(rig: Rig) -> Model:
    return Model(lambda: StandaloneController(rig=rig))


class VirtualBoard:
    """Runs in simulated time, and only when it is advanced. `PortServer` and `DirectLink` do that.

    The LEDs take each lane's colour order to be the rig's, and an inverted lane goes through an inverter.

    Parameters
    ----------
    chain
        Give every LED a core of its own. Otherwise one decoder core stands in for each healthy lane.
    dead
        LEDs that have failed, by their row in a frame.

    Attributes
    ----------
    frame_listeners
        Callables that are given each `ShownFrame`.
    pin_listeners
        Callables that are given `(until_ps, traces)`: each lane's pin since the last call.
    counters
        The counters in the last status that left the board.
    cores
        How many LED cores are simulated.
    """

    def __init__(self, rig: Rig, *, chain: bool = False, dead: Iterable[int] = ()) -> None:
        self.rig = rig
        self.frame_listeners: list[Callable[[ShownFrame], None]] = []
        self.pin_listeners: list[Callable[[int, list[Trace]], None]] = []
        self.counters = Counters()
        dead = list(dead)
        for row in dead:
            if row not in range(rig.pixels):
                raise InputError(f"LED {row} cannot be dead: this rig's LEDs are 0 to {rig.pixels - 1}.")
        self._leds = [
            _leds_for(
                lane, rig.clock_hz, chain, [row - rows.start for row in dead if rows.start <= row < rows.stop]
            )
            for lane, rows in zip(rig.lanes, lane_slices(rig.lanes), strict=True)
        ]
        self.cores = sum(
            lane.pixels if isinstance(leds, LedChain) else 1
            for lane, leds in zip(rig.lanes, self._leds, strict=True)
        )
        self._latches: list[deque[Latch]] = [deque() for _ in rig.lanes]
        self._replies = ReplyReader()

        longest_reset = max(solve(chip, rig.clock_hz).reset for chip in rig.chips) / rig.clock_hz
        longest_pause = longest_reset + POWER_UP_SECONDS + 20 / rig.baud
        self._longest_pause_ps = round(longest_pause * PS_PER_SECOND)
        self._last_edge_ps = 0
        model = _controller(rig)
        self.compiled = model.compiled
        self._run = model.start(
            rig.clock_hz, patience=round((longest_pause + (rig.blank_after or 0)) * rig.clock_hz)
        )

    @property
    def now(self) -> int:
        """Picoseconds since power-up."""
        return self._run.now

    @property
    def settled(self) -> bool:
        """Nothing more will happen until the host sends something."""
        return self._run.settled and all(leds.settled for leds in self._leds)

    @property
    def holds_frames(self) -> bool:
        """A frame may still be on its way to the LEDs. The blanking timer does not count."""
        sending = not self._run.settled and self.now - self._last_edge_ps < self._longest_pause_ps
        return sending or not all(leds.settled for leds in self._leds)

    def advance(self, until_ps: int, link_pins: Mapping[str, Trace] | None = None) -> dict[str, Trace]:
        """Run up to `until_ps` with these changes at the link's pins, and return the controller's outputs."""
        outputs = self._run.advance(until_ps, link_pins)
        if any(len(trace.times) for trace in (outputs["lanes"], *(link_pins or {}).values())):
            self._last_edge_ps = until_ps
        pins = [outputs["lanes"].bit(index) for index in range(len(self._leds))]
        for pin_listener in self.pin_listeners:
            pin_listener(until_ps, pins)
        for lane, pin, leds, latches in zip(self.rig.lanes, pins, self._leds, self._latches, strict=True):
            latches += leds.advance(until_ps, pin.inverted() if lane.invert else pin)
        while all(self._latches):
            frame = ShownFrame.from_latches(self.rig.lanes, [latches.popleft() for latches in self._latches])
            for frame_listener in self.frame_listeners:
                frame_listener(frame)
        return outputs

    def overhear(self, replies: bytes) -> None:
        """Take the counters from bytes that the board has sent."""
        for packet in self._replies.feed(replies):
            if status := Status.from_packet(packet):
                self.counters = status.counters


def _leds_for(lane: Lane, clock_hz: int, chain: bool, dead: list[int]) -> LedChain | LaneDecoder:
    try:
        solve_decoding(lane.chip, clock_hz)
    except TimingError:  # reading a waveform takes a finer clock than making it
        clock_hz = _FAST_LED_CLOCK_HZ
    if chain or dead:
        return LedChain(leds_of(lane), lane.pixels, clock_hz=clock_hz, dead=dead)
    return LaneDecoder(leds_of(lane), lane.pixels, clock_hz=clock_hz)
