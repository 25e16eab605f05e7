"""Injects faults at the link's pins, and checks at the lanes that no wrong or partial frame is ever sent.

Usage: python benchmarks/faults.py [FAULTS_PER_LINK] [SEED]
"""

import sys
from collections import Counter
from collections.abc import Callable

import numpy as np

from pixelwire.host.link.packing import FramePacker
from pixelwire.sim.board import DirectLink, ShownFrame, VirtualBoard
from pixelwire.sim.board.wires import SpiWire, UartWire
from pixelwire.sim.trace import PS_PER_SECOND, Trace
from pixelwire.spec import BOARDS, CHIPS, Counters, Lane, Rig
from pixelwire.spec.protocol import Kind, Packet

LANES = (Lane(CHIPS["in-pi42"], 3), Lane(CHIPS["in-pi20f"], 2))
PULSES = (3 * 24, 2 * 48 + 16)


class Campaign:
    def __init__(self, link: str, seed: int) -> None:
        self.rig = Rig(board=BOARDS["icebreaker"], lanes=LANES, link=link, baud=12_000_000)
        self.random = np.random.default_rng(seed)
        self.board = VirtualBoard(self.rig)
        self.link = DirectLink(self.board)
        self.shown: list[ShownFrame] = []
        self.sent: list[bytes] = []
        self.pulses = np.zeros(len(LANES), int)
        self.board.frame_listeners.append(self.shown.append)
        self.board.pin_listeners.append(self.count_pulses)
        self.device = self.link.connect()
        self.link.drain()
        self.faults: list[Callable[[], None]] = [
            self.flipped_bit,
            self.lost_byte,
            self.repeated_byte,
            self.extra_byte,
            self.garbage,
            self.oversize_packet,
            self.truncated_packet,
            self.host_killed,
            self.break_condition if link == "uart" else self.select_released,
        ]

    def count_pulses(self, until_ps: int, pins: list[Trace]) -> None:
        self.pulses += [len(pin.rises) for pin in pins]

    def counters(self) -> Counters:
        self.device.counters()  # an answer to the blind packets' number 0 could pass for this one's
        return self.device.counters()

    def packet(self, extra: bytes = b"") -> bytes:
        """A new frame's packet. A third of its bytes are 0 or 255, which COBS and UARTs find hardest."""
        octets = self.random.choice([0, 255, -1], 30, p=[1 / 6, 1 / 6, 2 / 3])
        octets = np.where(octets < 0, self.random.integers(256, size=30), octets)
        frame = octets.astype(np.uint8).view(np.uint16).reshape(5, 3)
        frame[:3] = (frame[:3] >> 8) * 257
        self.sent.append(frame.tobytes())
        return Packet(Kind.FRAME, 0, FramePacker(LANES).body(frame) + extra).encode()

    def cut_packet(self) -> tuple[bytes, bytes]:
        packet = self.packet()
        cut = self.random.integers(2, len(packet))
        return packet[:cut], packet[cut:]

    def send(self, data: bytes) -> None:
        while data:
            data = data[self.link.transport.write(memoryview(data)) :]

    def flipped_bit(self) -> None:
        packet = bytearray(self.packet())
        packet[self.random.integers(len(packet))] ^= 1 << int(self.random.integers(8))
        self.send(bytes(packet))

    def lost_byte(self) -> None:
        head, tail = self.cut_packet()
        self.send(head + tail[1:])

    def repeated_byte(self) -> None:
        head, tail = self.cut_packet()
        self.send(head + head[-1:] + tail)

    def extra_byte(self) -> None:
        head, tail = self.cut_packet()
        self.send(head + self.random.bytes(1) + tail)

    def garbage(self) -> None:
        self.send(b"\x55" + self.random.bytes(int(self.random.integers(60))))

    def oversize_packet(self) -> None:
        self.send(self.packet(self.random.bytes(int(self.random.choice([1, 2, 21, 700])))))
        self.sent.pop()  # it must not be shown, even in part

    def truncated_packet(self) -> None:
        self.send(self.cut_packet()[0] + b"\0")

    def host_killed(self) -> None:
        self.send(self.cut_packet()[0])
        self.link.drain()
        self.device = self.link.connect()

    def break_condition(self) -> None:
        wire, (head, tail) = self.link.wire, self.cut_packet()
        assert isinstance(wire, UartWire)
        self.send(head)
        bit_ps = PS_PER_SECOND // self.rig.baud
        end_ps = wire.free_at_ps + int(self.random.uniform(10, 200) * bit_ps)
        wire.queue_waveform(Trace.toggling([wire.free_at_ps, end_ps], initial=1), end_ps + bit_ps)
        self.send(tail)

    def select_released(self) -> None:
        wire, (head, tail) = self.link.wire, self.cut_packet()
        assert isinstance(wire, SpiWire)
        wire.exchange(head, extra_bits=int(self.random.integers(1, 8)))
        self.send(tail[1:])

    def credit_ignored(self) -> None:
        self.send(b"".join(self.packet() for _ in range(self.rig.slots + 12)))
        self.link.drain()

    def inject(self, fault: Callable[[], None]) -> str:
        """Follow a fault with two intact frames, sent blind, and say how it went. Anything wrong raises."""
        before = self.counters()
        self.shown.clear()
        self.sent.clear()
        self.pulses[:] = 0
        fault()
        victims = len(self.sent)
        self.send(self.packet() + self.packet())
        self.link.drain()
        counted = self.counters() - before

        shown = [frame.values.tobytes() for frame in self.shown]
        assert shown == [frame for frame in self.sent if frame in shown], "a wrong frame was shown"
        assert self.pulses.tolist() == [len(shown) * n for n in PULSES], "a partial frame reached a pin"
        assert all((frame.gains[3:] == 11).all() for frame in self.shown), "a wrong gain was latched"
        assert self.sent[-1] in shown, "the second intact frame was not shown"
        assert counted.frames_shown == len(shown)
        if not counted.errors:
            assert victims and shown == self.sent, "a fault went uncounted"
            return "harmless"  # such as a doubled delimiter
        return "next shown" if self.sent[-2] in shown else "second shown"

    def run(self, count: int) -> dict[str, Counter[str]]:
        outcomes: dict[str, Counter[str]] = {}
        for number in range(count):
            # Overrunning 32 slots takes twenty times as long as any other fault.
            fault = self.credit_ignored if number % 50 == 0 else self.faults[number % len(self.faults)]
            outcomes.setdefault(fault.__name__.replace("_", " "), Counter())[self.inject(fault)] += 1
        return outcomes


def main(count: int = 5000, seed: int = 1) -> None:
    columns = ("next shown", "second shown", "harmless")
    print(f"{'Link':6}{'Fault':18}" + "".join(f"{column:>14}" for column in columns))
    for link in ("uart", "spi"):
        for fault, outcomes in Campaign(link, seed).run(count).items():
            print(f"{link:6}{fault:18}" + "".join(f"{outcomes[column]:14}" for column in columns))
    print(f"{2 * count:,} faults, and no wrong or partial frame")


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
