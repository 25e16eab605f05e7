"""Frame rates in simulated time: the real host code drives the link's pins, and LED cores watch the lanes.

Usage: python benchmarks/throughput.py
"""

import numpy as np

from pixelwire.sim.board import DirectLink, ShownFrame, VirtualBoard
from pixelwire.sim.board.wires import UartWire
from pixelwire.sim.trace import PS_PER_SECOND, Trace
from pixelwire.spec import Rig

DATASHEET = {"in-pi42": (24, 0, 1.2e-6, 80e-6), "in-pi20f": (48, 16, 0.65e-6, 200e-6)}
"""Bits a pixel, trailer bits, bit time and reset."""


def random_frames(rig: Rig, count: int) -> np.ndarray:
    return np.random.default_rng(1).integers(2**rig.depth, size=(count, *rig.shape), dtype=f"uint{rig.depth}")


def frames_per_second(rig: Rig, reply_delay: float = 0) -> float:
    """The steady rate. The frames that go on the first credit are left out."""
    board = VirtualBoard(rig)
    shown: list[ShownFrame] = []
    board.frame_listeners.append(shown.append)
    link = DirectLink(board, reply_delay=reply_delay)
    warm_up = rig.slots + 1
    frames = random_frames(rig, 2 * warm_up + 1)
    with link.connect() as device:
        for frame in frames:
            device.show(frame)
        assert device.counters().errors == 0
    link.drain()
    assert np.array_equal([frame.values for frame in shown[1:]], frames)
    steady = shown[1 + warm_up :]
    return (len(steady) - 1) * PS_PER_SECOND / (steady[-1].time_ps - steady[0].time_ps)


def latency_us(rig: Rig) -> float:
    """From the end of a packet's last byte to the first edge on a lane, with the board idle."""
    board = VirtualBoard(rig)
    link = DirectLink(board)
    device = link.connect()
    link.drain()
    pins: list[Trace] = []
    board.pin_listeners.append(lambda _, traces: pins.append(traces[0]))
    device.show(random_frames(rig, 1)[0])
    sent_ps = link.wire.free_at_ps if isinstance(link.wire, UartWire) else board.now
    while board.now < sent_ps + 10**8:
        link.transport.step()
    return (int(Trace.join(pins).rises[0]) - sent_ps) / 1e6


def main() -> None:
    print(f"{'SPI rig':34}{'fps':>8}{'of datasheet':>14}{'pixels/s':>12}{'latency':>10}")
    for board, lanes, pixels, chip in (
        ("icebreaker", 16, 1024, "in-pi42"),
        ("icebreaker", 16, 512, "in-pi20f"),
        ("icebreaker", 24, 900, "in-pi42"),
        ("ulx3s-85f", 32, 512, "in-pi42"),
    ):
        rig = Rig.uniform(chip, pixels, lanes=lanes, board=board, link="spi")
        pixel_bits, trailer_bits, bit_seconds, reset_seconds = DATASHEET[chip]
        fps = frames_per_second(rig)
        share = fps * ((pixels * pixel_bits + trailer_bits) * bit_seconds + reset_seconds)
        name = f"{board}, {lanes} x {pixels} {chip}"
        print(f"{name:34}{fps:8.2f}{share:14.2%}{fps * rig.pixels:12,.0f}{latency_us(rig):7.1f} us")

    print(f"\n{'UART rig, in-pi42':34}{'share of link at 1 ms':>22}{'at 16 ms':>12}{'latency':>10}")
    for baud, lanes, pixels in (
        (3_000_000, 8, 32),
        (3_000_000, 16, 256),
        (12_000_000, 16, 256),
        (12_000_000, 16, 1024),
    ):
        rig = Rig.uniform("in-pi42", pixels, lanes=lanes, baud=baud)
        early, late = (
            frames_per_second(rig, delay) * rig.frame_bytes * 10 / baud for delay in (0.001, 0.016)
        )
        name = f"{baud // 10**6} Mbaud, {lanes} x {pixels}"
        print(f"{name:34}{early:22.2%}{late:12.2%}{latency_us(rig):7.1f} us")


if __name__ == "__main__":
    main()
