"""Frame rates in simulated time: the real host code drives the link's pins, and LED cores watch the lanes.

    python benchmarks/throughput.py [spi] [pauses] [server] [uart]

The words choose among the tables. With none, it prints them all.
"""

import subprocess
import sys
import tempfile
from bisect import bisect
from pathlib import Path

import numpy as np

from pixelwire.sim.board import DirectLink, PortServer, ShownFrame, VirtualBoard
from pixelwire.sim.board.wires import UartWire
from pixelwire.sim.trace import PS_PER_SECOND, Trace
from pixelwire.spec import Rig

DATASHEET = {"in-pi42": (24, 0, 1.2e-6, 80e-6), "in-pi20f": (48, 16, 0.65e-6, 200e-6)}
"""Bits a pixel, trailer bits, bit time and reset."""
SPI_TARGETS = {
    Rig.uniform("in-pi42", 1024, lanes=16, link="spi"): "97%",
    Rig.uniform("in-pi20f", 512, lanes=16, link="spi"): "97%",
    Rig.uniform("in-pi42", 900, lanes=24, link="spi"): "800000",
    Rig.uniform("in-pi42", 512, lanes=32, link="spi", board="ulx3s-85f"): "1070000",
}
"""A share of the datasheet's frame rate, or pixels a second."""
USUAL_PAUSE_US = 100
PAUSE_STEP_US = 50
PAUSE_LIMIT_US = 3200


def random_frames(rig: Rig) -> np.ndarray:
    """Enough to use up the first credit, and as many again."""
    size = (2 * rig.slots + 3, *rig.shape)
    return np.random.default_rng(1).integers(2**rig.depth, size=size, dtype=f"uint{rig.depth}")


def watched_board(rig: Rig) -> tuple[VirtualBoard, list[ShownFrame]]:
    board = VirtualBoard(rig)
    shown: list[ShownFrame] = []
    board.frame_listeners.append(shown.append)
    return board, shown


def steady_rate(rig: Rig, shown: list[ShownFrame]) -> float:
    """Frames a second, leaving out the black one at power-up and those that went on the first credit."""
    assert np.array_equal([frame.values for frame in shown[1:]], random_frames(rig))
    steady = shown[rig.slots + 2 :]
    return (len(steady) - 1) * PS_PER_SECOND / (steady[-1].time_ps - steady[0].time_ps)


def frames_per_second(rig: Rig, *, reply_delay: float = 0, pause_us: float = 0) -> float:
    board, shown = watched_board(rig)
    link = DirectLink(board, reply_delay=reply_delay, message_pause=pause_us / 1e6)
    with link.connect() as device:
        for frame in random_frames(rig):
            device.show(frame)
        assert device.counters().errors == 0
    link.drain()
    return steady_rate(rig, shown)


def served_frames_per_second(rig: Rig) -> float:
    """From `pixelwire play` in a process of its own, through the port that `pixelwire sim` serves."""
    board, shown = watched_board(rig)
    with tempfile.TemporaryDirectory() as folder, PortServer(board) as server:
        np.save(Path(folder, "frames.npy"), random_frames(rig))
        play = ["play", "frames.npy", "--raw", "--fps", "max", "--port", server.port]
        command = [Path(sys.executable).with_name("pixelwire"), *play]
        subprocess.run(command, cwd=folder, stdout=subprocess.DEVNULL, check=True)
    return steady_rate(rig, shown)


def latency_us(rig: Rig) -> float:
    """From the end of a packet's last byte to the first edge on a lane, with the board idle."""
    board = VirtualBoard(rig)
    link = DirectLink(board)
    device = link.connect()
    link.drain()
    pins: list[Trace] = []
    board.pin_listeners.append(lambda _, traces: pins.append(traces[0]))
    device.show(random_frames(rig)[0])
    sent_ps = link.wire.free_at_ps if isinstance(link.wire, UartWire) else board.now
    while board.now < sent_ps + 10**8:
        link.transport.step()
    return (int(Trace.join(pins).rises[0]) - sent_ps) / 1e6


def datasheet_share(rig: Rig, fps: float) -> float:
    pixel_bits, trailer_bits, bit_seconds, reset_seconds = DATASHEET[rig.chips[0].name]
    return fps * ((rig.lanes[0].pixels * pixel_bits + trailer_bits) * bit_seconds + reset_seconds)


def meets_target(rig: Rig, fps: float) -> bool:
    target = SPI_TARGETS[rig]
    if target.endswith("%"):
        return 100 * datasheet_share(rig, fps) >= float(target[:-1])
    return fps * rig.pixels >= float(target)


def longest_pause_us(rig: Rig) -> int:
    """The longest pause after each message with which the rig meets its target, found by bisection."""
    pauses = range(PAUSE_STEP_US, PAUSE_LIMIT_US, PAUSE_STEP_US)
    met = bisect(pauses, False, key=lambda us: not meets_target(rig, frames_per_second(rig, pause_us=us)))
    return met * PAUSE_STEP_US


def name(rig: Rig) -> str:
    return f"{rig.board.name}, {len(rig.lanes)} x {rig.lanes[0].pixels} {rig.chips[0].name}"


def spi() -> None:
    title = f"SPI rig, {USUAL_PAUSE_US} us pauses"
    print(f"{title:34}{'fps':>8}{'of datasheet':>14}{'pixels/s':>12}{'latency':>10}")
    for rig in SPI_TARGETS:
        fps = frames_per_second(rig, pause_us=USUAL_PAUSE_US)
        figures = f"{fps:8.2f}{datasheet_share(rig, fps):14.2%}{fps * rig.pixels:12,.0f}"
        print(f"{name(rig):34}{figures}{latency_us(rig):7.1f} us")


def pauses() -> None:
    print(f"{'SPI rig':34}{'target':>8}{'longest pause':>16}")
    for rig, target in SPI_TARGETS.items():
        print(f"{name(rig):34}{target:>8}{longest_pause_us(rig):13} us")


def server() -> None:
    print(f"{'SPI rig, through its port':34}{'fps':>8}{'of datasheet':>14}")
    for rig in list(SPI_TARGETS)[:2]:
        fps = served_frames_per_second(rig)
        print(f"{name(rig):34}{fps:8.2f}{datasheet_share(rig, fps):14.2%}")


def uart() -> None:
    print(f"{'UART rig, in-pi42':34}{'share of link at 1 ms':>22}{'at 16 ms':>12}{'latency':>10}")
    for baud, lanes, pixels in (
        (3_000_000, 8, 32),
        (3_000_000, 16, 256),
        (12_000_000, 16, 256),
        (12_000_000, 16, 1024),
    ):
        rig = Rig.uniform("in-pi42", pixels, lanes=lanes, baud=baud)
        early, late = (
            frames_per_second(rig, reply_delay=delay) * rig.frame_bytes * 10 / baud
            for delay in (0.001, 0.016)
        )
        title = f"{baud // 10**6} Mbaud, {lanes} x {pixels}"
        print(f"{title:34}{early:22.2%}{late:12.2%}{latency_us(rig):7.1f} us")


def main() -> None:
    tables = {table.__name__: table for table in (spi, pauses, server, uart)}
    if not tables.keys() >= set(sys.argv[1:]):
        sys.exit(__doc__)
    for word in sys.argv[1:] or tables:
        tables[word]()
        print(flush=True)


if __name__ == "__main__":
    main()
