"""Damaged and foreign packets at an Ethernet PHY's pins."""

from collections import Counter
from collections.abc import Callable
from functools import partial
from random import Random

from campaigns.bench import PLAIN, Outcomes
from pixelwire.sim.ethernet.cable import PREAMBLE, on_the_wire, with_fcs
from pixelwire.sim.ethernet.packets import checksum
from support.lighting import art_dmx, ddp, sacn
from support.networked import ARTNET, DDP, SACN, Networked, ethernet_rig

BURST = 100
PICTURE_BYTES = 24
_TYPE_AT, _IP_AT, _UDP_AT, _PAYLOAD_AT = 12, 14, 34, 42


class NetworkCampaign:
    """Each fault is made of a packet that would have repainted the picture. They come back to back.

    A good packet follows each burst, and paints only the last pixel. So its frame shows any other that has
    changed. Now and then, one of each protocol paints them all. Every packet must have been counted.
    """

    def __init__(self, board: str, seed: int) -> None:
        self._random = Random(seed)
        self._board = Networked(ethernet_rig(1, lanes=PICTURE_BYTES // 3, chip=PLAIN, board=board))
        self._cable = self._board.wire.cable
        self._picture = bytes(PICTURE_BYTES)
        self._sequence = 0
        self._counted = self._count()
        in_frame: dict[str, Callable[[bytes], bytes]] = {
            "bad IP checksum": lambda frame: self._flip(frame, _IP_AT, _UDP_AT),
            "bad UDP checksum": lambda frame: self._flip(frame, _PAYLOAD_AT, len(frame)),
            "bad UDP length": lambda frame: self._flip(frame, _UDP_AT + 4, _UDP_AT + 6),
            "packet cut short": lambda frame: frame[: self._random.randrange(60, len(frame))],
            "another's MAC": lambda frame: self._flip(frame, 1, 6),
            "another's address": lambda frame: _with_ip(frame, 19, self._random.randrange(20, 250)),
            "fragment": lambda frame: _with_ip(frame, 6, self._random.choice([0x20, 0x01, 0x3F])),
            "VLAN tag": lambda frame: frame[:_TYPE_AT] + b"\x81\0\0\7" + frame[_TYPE_AT:],
            "IPv6": lambda frame: frame[:_TYPE_AT] + b"\x86\xdd\x60" + frame[_IP_AT + 1 :],
            "another port": lambda frame: self._board.wire.frame(4049, frame[_PAYLOAD_AT:]),
            "another universe": lambda _: self._frame(self._random.choice([SACN, ARTNET]), first=9),
        }
        on_wire: dict[str, Callable[[bytes], object]] = {
            **{name: partial(self._reframed, change) for name, change in in_frame.items()},
            "flipped bit": lambda frame: self._send(self._flip(with_fcs(frame), 0, len(frame) + 4)),
            "frame cut short": lambda frame: self._send(frame[: self._random.randrange(8, len(frame))]),
            "runt": lambda frame: self._send(with_fcs(frame[: self._random.randrange(4, 60)])),
            "noise": lambda _: self._send(self._random.randbytes(self._random.randrange(8, 200))),
            "PHY error": lambda frame: self._cable.queue_burst(
                on_the_wire(frame), error_at=self._random.randrange(8, len(frame))
            ),
        }
        giant = partial(self._reframed, lambda frame: frame.ljust(self._random.randrange(1520, 4000), b"\0"))
        self.faults = {name: (10.0, partial(self._bursts, fault)) for name, fault in on_wire.items()}
        self.faults["giant"] = 1.0, partial(self._bursts, giant)

    def _frame(self, port: int, picture: bytes | None = None, *, first: int = 0) -> bytes:
        picture, sequence = picture or self._random.randbytes(PICTURE_BYTES), self._sequence % 255 + 1
        packets = {
            DDP: lambda: ddp(picture),
            SACN: lambda: sacn(first + 1, picture, sequence, priority=101),
            ARTNET: lambda: art_dmx(first, picture, sequence),
        }
        return self._board.wire.frame(port, packets[port]())

    def _flip(self, data: bytes, start: int, end: int) -> bytes:
        at = self._random.randrange(start, end)
        return data[:at] + bytes([data[at] ^ 1 << self._random.randrange(8)]) + data[at + 1 :]

    def _send(self, data: bytes) -> None:
        self._cable.queue_burst(PREAMBLE + data)

    def _reframed(self, change: Callable[[bytes], bytes], frame: bytes) -> None:
        self._cable.queue(change(frame))

    def _count(self) -> int:
        """The frames that the board has put in one class or another, up to and including this question."""
        assert self._board.skip(1.2) == []  # it answers only a few questions in a second
        return sum(self._board.report().ethernet[:7])

    def _bursts(self, fault: Callable[[bytes], object], count: int) -> Outcomes:
        for start in range(0, count, BURST):
            for _ in range(min(BURST, count - start)):
                fault(self._frame(self._random.choice([DDP, SACN, ARTNET])))
            pixel = self._random.randbytes(3)
            self._board.send(DDP, ddp(pixel, PICTURE_BYTES - 3))
            self._expect(self._picture[:-3] + pixel)
        for port in (DDP, ARTNET, SACN):
            self._cable.queue(self._frame(port, picture := self._random.randbytes(PICTURE_BYTES)))
            self._expect(picture)
        # The desk leaves, or it would shield the picture from the next Art-Net faults.
        self._board.send(SACN, sacn(1, picture, self._sequence + 2, priority=101, streamTerminated=True))
        self._sequence += 2
        before, self._counted = self._counted, self._count()
        assert self._counted - before == count + -(-count // BURST) + 5, "a packet went uncounted"
        return Counter({"next shown": count})

    def _expect(self, picture: bytes) -> None:
        assert self._board.taken() == [picture], "a pixel was wrong, or the board stalled"
        self._picture = picture


def _with_ip(frame: bytes, offset: int, byte: int) -> bytes:
    """The frame with one byte of its IP header changed, a right IP checksum, and no UDP checksum."""
    ip = bytearray(frame[_IP_AT:_UDP_AT])
    ip[offset], ip[10:12] = byte, b"\0\0"
    ip[10:12] = checksum(bytes(ip))
    return frame[:_IP_AT] + ip + frame[_UDP_AT : _PAYLOAD_AT - 2] + b"\0\0" + frame[_PAYLOAD_AT:]
