"""Sends one frame with a library that we did not write. `test_linux.py` runs it inside its namespace.

Usage: python senders.py LIBRARY ADDRESS HEX
"""

import asyncio
import socket
import sys

import numpy as np
from ddp import DDPConnection
from ddp.protocol import ID, PixelConfig
from ledfx_senders import DDPSender
from sacn.messages.data_packet import DataPacket, calculate_multicast_addr
from sacn.messages.sync_packet import SyncPacket
from stupidArtnet import StupidArtnet

CID, SYNC_UNIVERSE = (1,) * 16, 7000


def universes(frame):
    return [frame[start : start + 510] for start in range(0, len(frame), 510)]


def python_led_ddp(address, frame):
    async def play():
        link = await DDPConnection.create(f"{address}:4048", PixelConfig.default(), ID.DEFAULT, "0.0.0.0:0")
        await link.write(frame)
        await link.close()

    asyncio.run(play())


def ledfx(address, frame):
    DDPSender(len(frame), destination=address).send(np.frombuffer(frame, np.uint8))


def stupidartnet(address, frame):
    for universe, slots in enumerate(universes(frame)):
        StupidArtnet(address, universe, 510, artsync=True).send(slots.ljust(510, b"\0"))


def sacn(_address, frame):
    """By multicast. It outranks an Art-Net sender, and terminates, so the tests can run in any order."""
    data = [
        DataPacket(CID, "witness", universe, tuple(slots), priority=101, sync_universe=SYNC_UNIVERSE)
        for universe, slots in enumerate(universes(frame), 1)
    ]
    with socket.socket(type=socket.SOCK_DGRAM) as desk:

        def send(packet, universe):
            desk.sendto(bytes(packet.getBytes()), (calculate_multicast_addr(universe), 5568))

        for packet in data:
            send(packet, packet.universe)
        send(SyncPacket(CID, SYNC_UNIVERSE), SYNC_UNIVERSE)
        for packet in data:
            packet.sequence, packet.option_StreamTerminated = 1, True
            send(packet, packet.universe)


if __name__ == "__main__":
    library, address, frame = sys.argv[1:]
    senders = {sender.__name__: sender for sender in (python_led_ddp, ledfx, stupidartnet, sacn)}
    senders[library](address, bytes.fromhex(frame))
