"""Lighting packets built from the protocols' own layouts, and a receiver on a bench with no sockets."""

import struct

from sacn.messages.data_packet import DataPacket
from sacn.messages.sync_packet import SyncPacket

from pixelwire.host.bridge.patch import Patch

DESK = ("127.0.0.1", 50_000)
ART_SYNC = b"Art-Net\0\x00\x52\x00\x0e\x00\x00"
ART_POLL = b"Art-Net\0\x00\x20\x00\x0e\x00\x00"


def ddp(data=b"", offset=0, *, push=True, sequence=0, kind=0x0B, target=1, flags=0x40):
    return struct.pack(">BBBBIH", flags | push, sequence, kind, target, offset, len(data)) + bytes(data)


def ddp_frame(data, *, base=0, chunk=1440, sequences=None, push=True, **header):
    return [
        ddp(
            data[start : start + chunk],
            base + start,
            push=push and start + chunk >= len(data),
            sequence=next(sequences) if sequences else 0,
            **header,
        )
        for start in range(0, len(data), chunk)
    ]


def sacn(universe, data, sequence=0, *, source=1, **fields):
    packet = DataPacket((source,) * 16, "test", universe, tuple(data), sequence=sequence % 256, **fields)
    return bytes(packet.getBytes())


def sacn_sync(address, sequence=0, *, source=1):
    return bytes(SyncPacket((source,) * 16, address, sequence % 256).getBytes())


def art_dmx(universe, data, sequence=0):
    header = b"Art-Net\0\x00\x50\x00\x0e" + struct.pack("<BBH", sequence, 0, universe)
    return header + struct.pack(">H", len(data)) + bytes(data)


def opc(data, *, channel=0, command=0):
    return struct.pack(">BBH", channel, command, len(data)) + bytes(data)


def noise(size, seed=0):
    """Bytes in which no shift or swap goes unnoticed."""
    return bytes((index * 7 + index // 251 + seed * 13) % 255 + 1 for index in range(size))


class Bench:
    """A receiver with a clock that the test winds, and a network that only takes notes."""

    port = 6454

    def __init__(self, receiver, pixels, **patch):
        self.frames, self.notices, self.sent, self.groups = [], [], [], []
        self.now = 1000.0
        lanes = pixels if isinstance(pixels, tuple) else (pixels,)
        self.receiver = receiver(
            Patch(lane_pixels=lanes, **patch), self, self.frames.append, self.notices.append
        )
        self.receiver.start()
        self.tally = self.receiver.tally

    def send(self, packet, to):
        self.sent.append((packet, to))

    def join(self, group):
        self.groups.append(group)

    def address_seen_by(self, peer):
        return "127.0.0.1"

    def feed(self, *packets, sender=DESK):
        """Deliver one burst, and return the frames that it caused."""
        for packet in packets:
            self.now += 1e-5
            self.receiver.receive(packet, sender, self.now)
        self.receiver.explain_strays()
        return self._taken()

    def wait(self, seconds):
        """Let time pass, and return the frames that it caused."""
        end = self.now + seconds
        for _ in range(1000):
            if self.receiver.deadline > end:
                self.now = end
                return self._taken()
            self.now = max(self.now, self.receiver.deadline)
            self.receiver.tick(self.now)
        raise AssertionError("the receiver's deadline does not move on")

    def _taken(self):
        frames = [frame.astype(frame.dtype.newbyteorder(">")).tobytes() for frame in self.frames]
        self.frames.clear()
        return frames
