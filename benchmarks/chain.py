"""Long chains with a gateware core for every LED, and the speed of the stand-in for them.

    python benchmarks/chain.py [--pixels N]

Every LED runs at 48 MHz in its own random phase. It exits 1 if an LED shows a wrong colour, or a high time
anywhere in a chain is outside the sheet's windows.
"""

import argparse
import sys
import time

import numpy as np

from pixelwire.sim.leds import LaneDecoder, LedChain
from pixelwire.sim.trace import PS_PER_NS, Trace
from pixelwire.spec import CHIPS, Chip

# The sheets' typical T0H and T1H, and the period: for the IN-PI556, that of its 1024-LED example.
PULSES_NS = {"in-pi556": (300, 600, 1250), "in-pi42": (320, 640, 1200), "in-pi20f": (200, 450, 650)}
CHAINS = [("in-pi556", 0), ("in-pi556", 0.02), ("in-pi20f", 0.02)]
MS = 10**9


def random_frame(chip: Chip, pixels: int) -> tuple[bytes, np.ndarray]:
    """The pixels' bytes, and the edges that carry them."""
    bits = np.random.default_rng(0).integers(0, 2, chip.frame_bits(pixels))
    t0h, t1h, period = PULSES_NS[chip.name]
    rises = np.arange(len(bits)) * period
    edges = np.stack((rises, rises + np.where(bits, t1h, t0h)), axis=1).ravel() * PS_PER_NS
    return np.packbits(bits[: pixels * chip.pixel_bits]).tobytes(), edges


def measure_chain(chip: Chip, pixels: int, spread: float) -> bool:
    generator = np.random.default_rng(1)
    errors = generator.uniform(-spread, spread, pixels)
    chain = LedChain(chip, pixels, clock_errors=errors, phases=generator.random(pixels))
    sent, edges = random_frame(chip, pixels)
    widths: set[float] = set()
    last_rises = [edges[-2]]

    def watch(index: int, dout: Trace) -> None:
        widths.update(np.unique(np.diff(dout.times)[::2]) / PS_PER_NS)
        last_rises.extend(dout.rises[-1:])

    chain.dout_listeners.append(watch)
    began = time.process_time()
    (latch,) = chain.advance(edges[-1] + pixels * 500 * PS_PER_NS + MS, Trace.toggling(edges))
    seconds = time.process_time() - began

    expected = np.frombuffer(sent, f">u{chip.depth // 8}").reshape(pixels, -1)
    right = int((latch.values == expected).all(axis=1).sum())
    zeros, ones = ([w for w in widths if window.min <= w <= window.max] for window in (chip.t0h, chip.t1h))
    delay_ns = (last_rises[-1] - last_rises[0]) / (len(last_rises) - 1) / PS_PER_NS
    legal = len(zeros) + len(ones) == len(widths)
    highs = f"{min(zeros):.0f} to {max(zeros):.0f} | {min(ones):.0f} to {max(ones):.0f}"
    print(
        f"| {chip.name} | ±{spread:.0%} | {right} of {pixels} | {latch.time_ps / MS:.2f} "
        f"| {highs if legal else 'ILLEGAL | ILLEGAL'} | {delay_ns:.0f} | {seconds:.0f} |",
        flush=True,
    )
    return legal and right == pixels


def measure_stand_in(lanes: int = 4, pixels: int = 64, frames: int = 100) -> None:
    chip = CHIPS["in-pi42"]
    decoders = [LaneDecoder(chip, pixels) for _ in range(lanes)]
    _, edges = random_frame(chip, pixels)
    frame_ps, shown = int(edges[-1]) + chip.reset_ns * PS_PER_NS, 0
    began = time.process_time()
    for frame in range(frames):
        din = Trace.toggling(edges + frame * frame_ps)
        shown += sum(len(decoder.advance((frame + 1) * frame_ps, din)) for decoder in decoders)
    rate = shown / lanes / (time.process_time() - began)
    print(f"\nLaneDecoder, {lanes} lanes of {pixels} {chip.name}: {rate:.0f} frames per CPU-second")


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--pixels", type=int, default=1024, help="LEDs in each chain")
    pixels = parser.parse_args().pixels
    if pixels < 2:
        parser.error("A chain needs at least 2 LEDs.")
    print("| Chip | Clocks | LEDs right | All latched, ms | T0H, ns | T1H, ns | Mean delay, ns | CPU, s |")
    print("|---|---|---|---|---|---|---|---|")
    passed = [measure_chain(CHIPS[name], pixels, spread) for name, spread in CHAINS]
    measure_stand_in()
    return 0 if all(passed) else 1


if __name__ == "__main__":
    sys.exit(main())
