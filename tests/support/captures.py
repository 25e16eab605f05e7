"""Waveforms built from plain numbers, and the files that analysers would save them as."""

import zipfile
from itertools import pairwise

import numpy as np

from pixelwire.sim.captures import check_trace
from pixelwire.sim.trace import Trace
from support.datasheets import SHEETS

REST_NS = 400_000


def pulses(bits, t0h=300, t1h=650, period=1250, reset=REST_NS):
    """One frame as a list of [high, low] in nanoseconds, from bytes or a string of bits."""
    if isinstance(bits, bytes):
        bits = "".join(f"{byte:08b}" for byte in bits)
    frame = [[t1h, period - t1h] if bit == "1" else [t0h, period - t0h] for bit in bits]
    frame[-1][1] = reset
    return frame


def edges_of(widths, lead=REST_NS):
    """The edges of these pulses, and the end of the last low, in picoseconds."""
    times = np.rint((lead + np.cumsum([0, *np.ravel(widths)])) * 1000).astype(np.int64)
    return times[:-1], int(times[-1])


def sampled(edges, rate, phase=0.0):
    """The edges as an analyser sees them: each at the next sample, and pulses between two samples lost."""
    period = 1e12 / rate
    samples, counts = np.unique(np.ceil(edges / period + phase), return_counts=True)
    return np.rint(samples[counts % 2 == 1] * period).astype(np.int64)


def judge(widths, chip="ws2812b", *, lead=REST_NS, rate=None, phase=0.0, **options):
    edges, end = edges_of(widths, lead)
    if rate:
        edges, options["resolution_ps"] = sampled(edges, rate, phase), 1e12 / rate
    idle = int(chip in SHEETS and SHEETS[chip].idles_high)
    return check_trace(Trace.toggling(edges, idle), chip, start_ps=0, end_ps=end, **options)


def levels_of(widths, rate, lead=REST_NS):
    """A 0 or 1 for every sample."""
    edges, end = edges_of(widths, lead)
    times = np.arange(int(end * rate / 1e12)) * (1e12 / rate)
    return (np.searchsorted(edges, times, side="right") % 2).astype(np.uint8)


def write_sr(path, data, *, rate="24 MHz", unit=1, probes=("DATA",), chunk=None):
    """A sigrok session: format 1, or with `chunk`, format 2 with members of that many bytes."""
    lines = ["[global]", "[device 1]", "capturefile = logic-1", f"unitsize = {unit}"]
    lines += [f"total probes = {8 * unit}", *([f"samplerate = {rate}"] if rate else [])]
    lines += [f"probe{number} = {name}" for number, name in enumerate(probes, 1)]
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("version", "2" if chunk else "1")
        archive.writestr("metadata", "\n".join(lines))
        if not chunk:
            archive.writestr("logic-1", bytes(data))
            return path
        spans = enumerate(pairwise([*range(0, len(data), chunk), len(data)]), 1)
        for number, (start, end) in sorted(spans, key=str):  # so that 10 comes before 2
            archive.writestr(f"logic-1-{number}", bytes(data[start:end]))
    return path


def write_vcd(path, widths, *, invert=False):
    edges, end = edges_of(widths)
    changes = [f"#{time} {(n + invert) % 2}!" for n, time in enumerate([0, *edges])]
    header = "$timescale 1ps $end $var wire 1 ! din $end $enddefinitions $end"
    path.write_text("\n".join([header, *changes, f"#{end}\n"]))
    return path


def transitions_csv(edges, end):
    """As Saleae's Logic 2 exports them."""
    rows = [f"{time / 1e12:.9f},{n % 2},1" for n, time in enumerate([0, *edges])]
    return "\n".join(["Time [s],Channel 0,Channel 1", *rows, f"{end / 1e12:.9f},{len(edges) % 2},1\n"])
