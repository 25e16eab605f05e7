"""A captured waveform, played into simulated LEDs."""

from collections.abc import Callable, Iterable, Iterator

import numpy as np
from numpy.typing import NDArray

from pixelwire.sim.leds.chain import LedChain
from pixelwire.sim.leds.lane_decoder import LaneDecoder
from pixelwire.sim.leds.latch import Latch
from pixelwire.sim.trace import PS_PER_NS, PS_PER_SECOND, Trace
from pixelwire.spec.chips.catalogue import find_chip
from pixelwire.spec.chips.chip import Chip
from pixelwire.spec.chips.decoding import GLITCH_NS, solve_decoding

CLOCK_HZ = 48_000_000
CHAIN_LIMIT = 100_000_000
"""Edges times LEDs: about a minute's work for a true chain."""
_STRETCH_EDGES = 50_000


def replay(
    trace: Trace,
    end_ps: int,
    chip: Chip | str,
    pixels: int,
    *,
    dead: Iterable[int] = (),
    chain: bool | None = None,
    note: Callable[[str], None] = lambda _: None,
) -> Iterator[Latch]:
    """What a lane of `pixels` LEDs shows after each frame of a capture that runs from 0 to `end_ps`.

    A frame whose start is missing is left out, since its bits belong to no known LED. One whose end is
    missing is latched as if the sender had stopped there. `note` is told of either.

    `chain` chooses a core for every LED, or one for the lane. Left as None, it is a core for every LED
    unless that would take minutes. Dead LEDs always need one.
    """
    chip, dead = find_chip(chip), tuple(dead)
    if chain is None:
        chain = len(trace.times) * pixels <= CHAIN_LIMIT
    lane: LedChain | LaneDecoder
    if chain or dead:
        lane = LedChain(chip, pixels, clock_hz=CLOCK_HZ, dead=dead)
    else:
        lane = LaneDecoder(chip, pixels, clock_hz=CLOCK_HZ)

    latch_ps = solve_decoding(chip, CLOCK_HZ).latch * PS_PER_SECOND // CLOCK_HZ
    trace = trace.inverted() if chip.idles_high else trace
    edges = trace.times
    if trace.final and len(edges):  # the last pulse has no known width
        edges, end_ps = edges[:-1], int(edges[-1])
    if trace.initial and len(edges):
        edges = np.insert(edges, 0, 0)

    if len(edges) and edges[0] < latch_ps:
        whole = _from_first_whole_frame(edges, trace.initial != 0, chip, pixels, latch_ps)
        if len(edges) - len(whole) > 2:
            note("The capture starts in the middle of a frame, which is left out.")
        edges = whole
    if len(edges) and end_ps - edges[-1] < latch_ps:
        note("The capture ends before the last frame's reset. That frame is latched as far as it goes.")
    return _play(lane, edges, chip)


def _from_first_whole_frame(
    edges: NDArray[np.int64], starts_high: bool, chip: Chip, pixels: int, latch_ps: int
) -> NDArray[np.int64]:
    """`edges` without a first frame that shows signs of having lost its start.

    No reset comes before it, but nor does one when an analyser triggers on the frame's first edge. So it is
    kept if it has whole pixels, and as many as the lane or the next frame.
    """
    ends = 2 * (np.flatnonzero(edges[2::2] - edges[1:-1:2] >= latch_ps) + 1)
    first, second = (*np.split(edges, ends[:2]), edges[:0])[:2]
    expected = min(_pulses(second), chip.frame_bits(pixels))
    # A high at the very start is either the first bit or what the pin did before it was driven.
    for skipped in (0, 2) if starts_high else (0,):
        bits = _pulses(first[skipped:])
        if bits >= expected and (bits - chip.frame_bits(0)) % chip.pixel_bits == 0:
            return edges[skipped:]
    return edges[len(first) :]


def _pulses(edges: NDArray[np.int64]) -> int:
    return int(np.count_nonzero(edges[1::2] - edges[0::2] >= GLITCH_NS * PS_PER_NS))


def _play(lane: LedChain | LaneDecoder, edges: NDArray[np.int64], chip: Chip) -> Iterator[Latch]:
    reset_ps = chip.reset_ns * PS_PER_NS
    now_ps = done = 0
    while done < len(edges) or not lane.settled:
        now_ps = max(now_ps, int(edges[done : done + _STRETCH_EDGES].max(initial=0))) + reset_ps
        reached = int(np.searchsorted(edges, now_ps))
        yield from lane.advance(now_ps, Trace.toggling(edges[done:reached], (done + chip.idles_high) % 2))
        done = reached
