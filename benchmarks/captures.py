"""Time and memory of `pixelwire check`, as a whole process, on captures of growing size.

Run: python benchmarks/captures.py
"""

import os
import subprocess
import sys
import tempfile
import time
import zipfile
from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import numpy as np

PIXELWIRE = Path(sys.executable).with_name("pixelwire")
SAMPLE_HZ = 24_000_000
FRAME_BITS = 24 * 260
BIT_SAMPLES, RESET_SAMPLES = 31, 9600
CHIP = ("--chip", "ws2812b")
RUNS = (
    (".sr", 1_250_000, CHIP),
    (".sr", 2_500_000, CHIP),
    (".sr", 5_000_000, CHIP),
    (".sr", 10_000_000, CHIP),
    (".sr", 5_000_000, (*CHIP, "--json")),
    (".sr", 5_000_000, (*CHIP, "--plot", "plot.png")),
    (".sr", 5_000_000, ()),
    (".vcd", 5_000_000, CHIP),
    (".csv", 5_000_000, CHIP),
    (".dsl", 5_000_000, CHIP),
    (".scope", 750_000, CHIP),  # 12 million rows of volts
)


def frames(edges: int) -> Iterator[np.ndarray]:
    """The samples of random frames, each after its reset."""
    random = np.random.default_rng(0)
    for _ in range(-(-edges // (2 * FRAME_BITS))):
        highs = np.where(random.integers(2, size=FRAME_BITS), 16, 7)
        bits = np.arange(BIT_SAMPLES) < highs[:, None]
        yield np.concatenate((np.zeros(RESET_SAMPLES, np.uint8), bits.ravel()))


def write(path: Path, edges: int) -> None:
    if path.suffix == ".sr":
        with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
            archive.writestr("version", "2")
            archive.writestr(
                "metadata", f"[device 1]\ncapturefile=logic-1\nsamplerate={SAMPLE_HZ}\nunitsize=1"
            )
            for number, samples in enumerate(frames(edges), 1):
                archive.writestr(f"logic-1-{number}", samples.tobytes())
        return
    if path.suffix == ".dsl":
        levels = np.concatenate(list(frames(edges)))
        with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
            archive.writestr("header", f"[header]\ntotal samples={len(levels)}\nsamplerate={SAMPLE_HZ}")
            archive.writestr("L-0/0", np.packbits(levels, bitorder="little").tobytes())
        return
    if path.suffix == ".scope":
        with path.open("w") as file:
            file.write(f"CH1,Start,Increment,\nVolt,0,{1 / SAMPLE_HZ:.9e}\n")
            for samples in frames(edges):
                file.writelines(("4.00e-02,\n", "4.84e+00,\n")[level] for level in samples.tolist())
        return
    header, row, per_second = {
        ".vcd": ("$timescale 1 ns $end $var wire 1 ! D $end $enddefinitions $end\n", "#{:.0f} {}!\n", 1e9),
        ".csv": ("Time [s],D\n", "{:.9f},{}\n", 1),
    }[path.suffix]
    with path.open("w") as file:
        file.write(header + row.format(0, 0))
        for number, samples in enumerate(frames(edges)):
            changes = np.flatnonzero(np.diff(samples)) + 1 + number * len(samples)
            times = (changes * per_second / SAMPLE_HZ).tolist()
            file.writelines(row.format(when, n % 2) for n, when in enumerate(times, 1))


def measure(path: Path, options: tuple[str, ...]) -> tuple[float, float, float]:
    """Seconds on the clock, seconds of CPU, and peak memory in MB."""
    start = time.perf_counter()
    command = [PIXELWIRE, "check", path, *options]
    process = subprocess.Popen(command, cwd=path.parent, stdout=subprocess.DEVNULL, stderr=subprocess.PIPE)
    _, status, usage = os.wait4(process.pid, 0)
    if status:
        sys.exit(f"{command} failed: {process.communicate()[1].decode()}")
    peak = usage.ru_maxrss * (1 if sys.platform == "darwin" else 1024)
    return time.perf_counter() - start, usage.ru_utime + usage.ru_stime, peak / 1e6


def main() -> None:
    print("| File | Edges | Options | Wall s | CPU s | Peak MB |\n|---|---:|---|---:|---:|---:|")
    # A child's peak memory starts at its parent's, so the files are made in another process.
    with tempfile.TemporaryDirectory() as folder, ProcessPoolExecutor(1) as writer:
        for suffix, edges, options in RUNS:
            path = Path(folder, f"{edges}{suffix}")
            if not path.exists():
                writer.submit(write, path, edges).result()
            wall, cpu, peak = measure(path, options)
            shown = " ".join(options) or "none: every chip is tried"
            print(f"| {suffix} | {edges:,} | {shown} | {wall:.2f} | {cpu:.2f} | {peak:.0f} |", flush=True)


if __name__ == "__main__":
    main()
