"""A lane with a gateware core for every LED."""

import copy
from collections import deque
from collections.abc import Callable, Iterable, Sequence
from functools import cache
from typing import Any

import numpy as np
from amaranth import Module
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from pixelwire.gateware.led.decoder import Decoder
from pixelwire.sim.engine import Model, Run
from pixelwire.sim.leds.latch import LaneState, Latch, gain_columns, lag_ps, patience
from pixelwire.sim.trace import PS_PER_SECOND, Trace
from pixelwire.spec.chips.catalogue import find_chip
from pixelwire.spec.chips.channels import CHANNEL_NAMES, used_columns
from pixelwire.spec.chips.chip import Chip
from pixelwire.spec.chips.decoding import CLOCK_TOLERANCE, solve_decoding
from pixelwire.spec.errors import InputError


class _Core(wiring.Component):
    """A `Decoder` with the same ports for every chip, none too wide for the engine."""

    def __init__(self, chip: Chip, clock_hz: int, lamp: bool) -> None:
        self._decoder = Decoder(chip=chip, clock_hz=clock_hz, lamp=lamp)
        super().__init__(
            {
                "din": In(1, init=chip.idles_high),
                "bin": In(1, init=chip.idles_high),
                "dout": Out(1, init=chip.idles_high),
                "frame_end": Out(1),
                "values": Out(chip.depth).array(chip.channels),
                "gains": Out(8).array(gain_columns(chip)),
                "standby": Out(1),
            }
        )

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        m.submodules.decoder = decoder = self._decoder
        chip = decoder.chip
        m.d.comb += [decoder.din.eq(self.din), self.dout.eq(decoder.dout)]
        m.d.comb += self.frame_end.eq(decoder.frame_end)
        for value, column in zip(self.values, used_columns(chip.order), strict=True):
            m.d.comb += value.eq(decoder.colour[CHANNEL_NAMES[column]])
        if chip.backup_input:
            m.d.comb += decoder.bin.eq(self.bin)
        if chip.gains:
            m.d.comb += [gain.eq(decoder.gain[CHANNEL_NAMES[n]]) for n, gain in enumerate(self.gains)]
            m.d.comb += self.standby.eq(getattr(decoder, "standby", 0))
        return m


@cache
def _model(chip: Chip, clock_hz: int, lamp: bool) -> Model:
    return Model(lambda: _Core(chip, clock_hz, lamp))


class LedChain:
    """`pixels` LED cores, each feeding the next, with backup inputs wired where the chip has them.

    Traces are the levels on the wire, so those of a chip that idles high rest at 1.

    Parameters
    ----------
    dead
        The indices, from 0, of LEDs that show nothing and leave DOUT idle.
    clock_errors
        For each LED, how far its clock is from `clock_hz`: from -0.02 to 0.02.
    phases
        For each LED, how far into a cycle its clock first rises: from 0 to 1.
    lamp
        LEDs show blue from power-up until their first pixel.

    Attributes
    ----------
    dout_listeners
        Callables that are given `(index, trace)` for every LED's DOUT, once for each `advance`.
    """

    def __init__(
        self,
        chip: Chip | str,
        pixels: int,
        *,
        clock_hz: float = 48e6,
        dead: Iterable[int] = (),
        clock_errors: Sequence[float] | None = None,
        phases: Sequence[float] | None = None,
        lamp: bool = False,
    ) -> None:
        self._chip = chip = find_chip(chip)
        self._blank = LaneState(chip, pixels)
        for index in dead:
            if index not in range(pixels):
                raise InputError(f"LED {index} cannot be dead: this lane's LEDs are 0 to {pixels - 1}.")
            self._blank.dead[index], self._blank.gains[index] = True, 0
        tolerance = float(CLOCK_TOLERANCE)
        errors = _one_each("clock_errors", clock_errors, pixels, -tolerance, tolerance)
        phases = _one_each("phases", phases, pixels, 0, 1)

        decoding = solve_decoding(chip, clock_hz)
        model = _model(chip, decoding.clock_hz, lamp)

        def start(error: float = 0, phase: float = 0) -> Run:
            phase_ps = round(phase * PS_PER_SECOND / clock_hz)
            return model.start(clock_hz * (1 + error), phase_ps=phase_ps, patience=patience(decoding))

        # One more core watches the lane's input for the ends of frames, since the first LED may be dead.
        self._watcher = start()
        self._leds = [None if self._blank.dead[n] else start(errors[n], phases[n]) for n in range(pixels)]
        self._lags_ps = [lag_ps(decoding, index) for index in range(pixels)]
        self._waiting: deque[tuple[int, LaneState]] = deque()
        self.dout_listeners: list[Callable[[int, Trace], None]] = []

    @property
    def settled(self) -> bool:
        """Nothing more will be latched or reported until the input changes."""
        return not self._waiting and all(run.settled for run in (self._watcher, *self._leds) if run)

    def advance(self, until_ps: int, din: Trace) -> list[Latch]:
        """Run up to `until_ps`, given the input since the last call. Return the frames now shown."""
        since_ps = self._watcher.now
        for end_ps in self._watcher.advance(until_ps, {"din": din})["frame_end"].rises.tolist():
            self._waiting.append((end_ps, copy.deepcopy(self._blank)))

        # Nothing flows backwards, so each LED can run the whole stretch before the next one starts.
        backup = idle = Trace.of(initial=int(self._chip.idles_high))
        for index, led in enumerate(self._leds):
            dout = idle
            if led and (self._waiting or len(din.times) or len(backup.times) or not led.settled):
                inputs = {"din": din, "bin": backup} if self._chip.backup_input else {"din": din}
                outputs = led.advance(until_ps, inputs)
                self._read(index, outputs, since_ps, until_ps)
                dout = outputs["dout"]
            for listener in self.dout_listeners:
                listener(index, dout)
            backup, din = din, dout

        shown = []
        while self._waiting and (time_ps := self._waiting[0][0] + self._lags_ps[-1]) < until_ps:
            shown.append(self._waiting.popleft()[1].latch(time_ps))
        return shown

    def _read(self, index: int, outputs: dict[str, Trace], since_ps: int, until_ps: int) -> None:
        """Note what an LED holds just after each frame's end has passed it.

        In a long chain the first LEDs may be on a later frame by the time that the last has latched this one.
        """
        for end_ps, state in self._waiting:
            time_ps = end_ps + self._lags_ps[index]
            if since_ps <= time_ps < until_ps:
                state.values[index] = [outputs[f"values.{n}"].at(time_ps) for n in range(self._chip.channels)]
                state.gains[index] = [outputs[f"gains.{n}"].at(time_ps) for n in range(state.gains.shape[1])]
                state.standby[index] = outputs["standby"].at(time_ps)


def _one_each(
    name: str, given: Sequence[float] | None, pixels: int, least: float, most: float
) -> list[float]:
    numbers = np.zeros(pixels) if given is None else np.asarray(given, np.float64)
    if numbers.shape != (pixels,) or not np.all((least <= numbers) & (numbers <= most)):
        raise InputError(f"{name} must hold a number from {least} to {most} for each of the {pixels} LEDs.")
    return list(map(float, numbers))
