"""A virtual board behind its port, in real time."""

import os
import threading
import time
from contextlib import suppress

import numpy as np
import pytest

from pixelwire.host import connect
from pixelwire.host.link import spi
from pixelwire.sim.board import PortServer, VirtualBoard
from pixelwire.spec import LinkError, Rig
from pixelwire.spec.protocol import Kind, Packet
from support.boards import MIXED, STRIP, random_frames, served

pytestmark = pytest.mark.slow


@pytest.mark.parametrize("rig", [STRIP, MIXED["spi"]], ids=["uart", "spi"])
def test_a_host_that_plays_on_does_not_keep_a_stopping_board_going(rig):
    frame, playing = random_frames(rig, 1)[0], threading.Event()

    def play(port):
        with suppress(LinkError), connect(port) as device:
            while True:
                device.show(frame)
                if device.last_counters.frames_shown:
                    playing.set()

    with served(rig) as board:
        host = threading.Thread(target=play, args=(board.port,), daemon=True)
        host.start()
        assert playing.wait(30)
        shown = len(board.frames)
    host.join(30)
    assert not host.is_alive()
    assert len(board.frames) - shown < 3 * rig.slots


def test_a_host_killed_in_mid_frame_lights_nothing_and_the_next_is_served():
    (frame,) = random_frames(STRIP, 1)
    with served(STRIP) as board:
        port = os.open(board.port, os.O_WRONLY | os.O_NOCTTY)
        os.write(port, Packet(Kind.FRAME, 1, b"\xff" * 180).encode()[:100])
        os.close(port)
        with connect(board.port) as device:
            device.show(frame)
    assert [shown.values.tolist() for shown in board.frames[1:]] == [frame.tolist()]
    assert board.board.counters.crc_errors == 1


def test_simulated_time_that_only_counts_a_silence_keeps_to_the_clock(monkeypatch):
    with served(STRIP) as board:
        with connect(board.port) as device:
            device.off()
        # A board at rest skips time for free, as one on a very fast machine would count it.
        monkeypatch.setattr(type(board.board), "settled", False)
        began, began_ps = time.monotonic(), board.board.now
        time.sleep(0.4)
        assert 0 < (board.board.now - began_ps) / 1e12 < time.monotonic() - began + 0.01


def test_a_board_of_many_cores_looks_at_its_port_more_often():
    def longest_step_ps(**options):
        board, ends = VirtualBoard(Rig.uniform("in-pi42", 64, lanes=4), **options), [0]
        board.pin_listeners.append(lambda until_ps, _: ends.append(until_ps))
        with PortServer(board):
            pass
        return np.diff(ends).max()

    assert longest_step_ps(chain=True) < longest_step_ps()


@pytest.mark.parametrize("bytes_were_read", [False, True])
def test_ctrl_c_in_an_spi_exchange_leaves_the_link_usable(monkeypatch, bytes_were_read):
    def interrupted(connection):
        monkeypatch.undo()
        if bytes_were_read:
            spi.receive(connection)
        raise KeyboardInterrupt

    (frame,) = random_frames(MIXED["spi"], 1)
    with served(MIXED["spi"]) as board, connect(board.port, timeout=3) as device:
        monkeypatch.setattr(spi, "receive", interrupted)
        with pytest.raises(KeyboardInterrupt):
            device.counters()
        device.show(frame)
    assert [shown.values.tolist() for shown in board.frames[1:]] == [frame.tolist()]


def test_no_simulated_time_passes_between_the_spi_messages_of_a_packet():
    with served(MIXED["spi"]) as board:
        host = spi.SpiSocketTransport(board.port, 30_000_000, timeout=60)
        host.exchange(b"\0" + b"\1" * 4095)
        began_ps = board.board.now
        for _ in range(3):
            host.exchange(b"\1" * 4096)
        took = (board.board.now - began_ps) / 1e12
        host.close()
    assert took == pytest.approx(3 * 4096 * 8 / 30e6, rel=0.01)
