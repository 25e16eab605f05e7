"""Frame rates and sync latency on Ethernet, in simulated time, from the PHY's pins to the lanes' pins.

    python benchmarks/ethernet.py [rates] [sync] [BOARD]...

The words choose among the tables and the boards. With none, it prints them all.
"""

import struct
import sys
from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from sacn.messages.data_packet import DataPacket
from throughput import datasheet_share, name

from pixelwire.sim.board import EthernetWire, ShownFrame, VirtualBoard
from pixelwire.sim.trace import PS_PER_SECOND, Trace
from pixelwire.spec import Network, Rig
from pixelwire.spec.network.datagrams import Report

DDP, SACN, OWN = 4048, 5568, 20567
FRAMES, LEAD_IN = 10, 7
STEP_PS = 500 * 10**6


def ddp_packets(values: np.ndarray, number: int, *, push: bool = True) -> list[tuple[int, bytes]]:
    data, kind = values.astype(values.dtype.newbyteorder(">")).tobytes(), 0x0A + values.itemsize
    packets = []
    for start in range(0, len(data), 1440):
        part, flags = data[start : start + 1440], 0x40 | (push and start + 1440 >= len(data))
        packets.append((DDP, struct.pack(">BBBBIH", flags, number + 1, kind, 1, start, len(part)) + part))
    return packets


def sacn_packets(values: np.ndarray, number: int) -> list[tuple[int, bytes]]:
    data = values.tobytes()
    universes = enumerate((tuple(data[start : start + 510]) for start in range(0, len(data), 510)), 1)
    packets = (
        DataPacket((1,) * 16, "benchmark", universe, slots, sequence=number) for universe, slots in universes
    )
    return [(SACN, bytes(packet.getBytes())) for packet in packets]


PUSH = DDP, struct.pack(">BBBBIH", 0x41, 0, 0x80, 1, 0, 0)
PROTOCOLS: dict[str, Callable[..., list[tuple[int, bytes]]]] = {"DDP": ddp_packets, "sACN": sacn_packets}


class Case(NamedTuple):
    board: str
    lanes: int
    pixels: int
    chip: str
    megabits: int
    protocol: str = "DDP"

    @property
    def rig(self) -> Rig:
        network = Network(ip="10.0.0.7/24")
        return Rig.uniform(
            self.chip, self.pixels, lanes=self.lanes, board=self.board, link="ethernet", network=network
        )


RATE_CASES = (
    Case("colorlight-5a-75e", 104, 800, "in-pi42", 1000),
    Case("colorlight-5a-75e", 104, 800, "in-pi42", 1000, "sACN"),
    Case("colorlight-5a-75e", 104, 512, "in-pi20f", 1000),
    Case("colorlight-5a-75b", 56, 800, "in-pi42", 100),
    Case("ulx3s-85f", 32, 512, "in-pi42", 100),
)
SYNC_CASES = (
    *(case for case in RATE_CASES if case.protocol == "DDP"),
    Case("colorlight-5a-75e", 104, 1024, "in-pi42", 1000),
)


class Bench:
    """A board that has finished the black frame with which it starts."""

    def __init__(self, rig: Rig, megabits: int) -> None:
        self.rig, self.board = rig, VirtualBoard(rig, megabits=megabits)
        self.wire = EthernetWire(self.board)
        self.shown: list[ShownFrame] = []
        self.board.frame_listeners.append(self.shown.append)
        self.run_until(lambda: len(self.shown) == 1)
        self.shown.clear()

    def burst(self, packets: list[tuple[int, bytes]]) -> int:
        """Queue packets back to back, and return when the last will have arrived."""
        return max(self.wire.send(*packet) for packet in packets)

    def run_to(self, time_ps: int) -> None:
        while self.board.now < time_ps:
            self.wire.run(min(time_ps, self.board.now + STEP_PS))

    def run_until(self, done: Callable[[], bool]) -> None:
        deadline_ps = self.board.now + 4 * self.rig.wire_seconds * PS_PER_SECOND
        while not done():
            assert self.board.now < deadline_ps, "the board has stalled"
            self.wire.run(self.board.now + STEP_PS)

    def report(self) -> Report:
        replies = self.wire.run(self.wire.send(OWN, b"PW\2\0") + STEP_PS)
        return next(filter(None, (Report.from_datagram(reply.payload) for reply in replies)))


def random_frames(rig: Rig) -> np.ndarray:
    return np.random.default_rng(1).integers(
        2**rig.depth, size=(FRAMES, *rig.shape), dtype=f"uint{rig.depth}"
    )


def frames_per_second(case: Case) -> tuple[float, float]:
    """The rate after the lead-in, and that of the slowest two frames in a row.

    Frames come 1% faster than the datasheet lets the LEDs take them. Each must be shown, and right.
    """
    rig = replace(case.rig, max_current_ma=40 * case.rig.pixels)  # so that each is measured, and none dimmed
    bench, frames, sent = Bench(rig, case.megabits), random_frames(rig), 0
    start_ps, period_ps = bench.board.now, round(0.99 * datasheet_share(rig, 1) * PS_PER_SECOND)
    for number, values in enumerate(frames):
        bench.run_to(start_ps + number * period_ps)
        packets = PROTOCOLS[case.protocol](values, number)
        bench.burst(packets)
        sent += len(packets)
    bench.run_until(lambda: len(bench.shown) == FRAMES)
    assert np.array_equal([frame.values for frame in bench.shown], frames)
    report = bench.report()
    assert (report.lighting.used, report.ethernet.overflows) == (sent, 0), "a packet was lost"
    gaps = np.diff([frame.time_ps for frame in bench.shown]) / PS_PER_SECOND
    return 1 / gaps[LEAD_IN:].mean(), 1 / gaps.max()


def sync_latency_ps(rig: Rig, megabits: int, pause_ps: int) -> int:
    """From the last bit of a push, which comes `pause_ps` after its frame, to the first edge on a lane."""
    bench, pins = Bench(rig, megabits), []
    bench.burst([PUSH])  # so that the frame waits for the next
    bench.run_to(bench.burst(ddp_packets(random_frames(rig)[0], 0, push=False)) + pause_ps)
    bench.board.pin_listeners.append(lambda _, traces: pins.append(traces[0]))
    pushed_ps = bench.burst([PUSH])
    bench.run_until(lambda: any(len(pin.times) for pin in pins))
    edge_ps = int(Trace.join(pins).times[0])
    assert edge_ps > pushed_ps, "the frame did not wait"
    return edge_ps - pushed_ps


def rates(boards: set[str]) -> None:
    print(f"{'Rig':40}{'link':>18}{'fps':>8}{'of datasheet':>14}{'pixels/s':>12}{'slowest':>9}")
    for case in (case for case in RATE_CASES if case.board in boards):
        rig, (fps, slowest) = case.rig, frames_per_second(case)
        figures = f"{fps:8.2f}{datasheet_share(rig, fps):14.2%}{fps * rig.pixels:12,.0f}"
        figures += f"{datasheet_share(rig, slowest):9.1%}"
        print(f"{name(rig):40}{f'{case.megabits} Mbit/s {case.protocol}':>18}{figures}", flush=True)


def sync(boards: set[str]) -> None:
    """The second board has another address, and its push comes at another phase of each of its clocks."""
    print(f"{'Rig':40}{'budget':>8}{'latency':>12}{'second board':>14}")
    for case in (case for case in SYNC_CASES if case.board in boards):
        for budget_ma in (None, 10 * case.rig.pixels):
            rig = replace(case.rig, max_current_ma=budget_ma)
            other = replace(rig, network=Network(ip="10.0.0.8/24"))
            first = sync_latency_ps(rig, case.megabits, 200_000_000)
            second = sync_latency_ps(other, case.megabits, 1_234_567_890)
            figures = f"{first / 1e6:9.1f} us{(second - first) / 1e6:+11.2f} us"
            print(f"{name(rig):40}{'yes' if budget_ma else 'no':>8}{figures}", flush=True)


def main() -> None:
    tables, boards, words = (
        {"rates": rates, "sync": sync},
        {case.board for case in RATE_CASES},
        set(sys.argv[1:]),
    )
    if words - tables.keys() - boards:
        sys.exit(__doc__)
    for word, table in tables.items():
        if word in words or not words & tables.keys():
            table(words & boards or boards)
            print()


if __name__ == "__main__":
    main()
