"""`--wait`, with virtual boards that come and go behind one name."""

import select
import signal
import socket
import subprocess
from contextlib import contextmanager

import numpy as np
import pytest

from pixelwire.spec import Rig
from support.boards import served
from support.bridges import LOOPBACK, eventually, loopback_socket, send
from support.cli import PIXELWIRE, refusal
from support.lighting import ddp

pytestmark = pytest.mark.slow

RIG, OTHER_RIG = Rig.uniform("in-pi42", 60), Rig.uniform("in-pi20f", 4)


@contextmanager
def running(folder, *arguments, **options):
    """Gives the process, and a function that waits until it has said something so many times."""
    log = folder / "log"

    def said(text, times=1):
        eventually(lambda: process.poll() is not None or log.read_text().count(text) >= times, 60)
        assert log.read_text().count(text) >= times, log.read_text()

    command = [PIXELWIRE, *map(str, arguments), "--wait"]
    with log.open("w") as file, subprocess.Popen(command, stdout=file, stderr=file, **options) as process:
        try:
            yield process, said
        finally:
            process.kill()


@contextmanager
def plugged(link, rig):
    with served(rig) as board:
        link.symlink_to(board.port)
        yield board
        link.unlink()


def is_lit(board):
    return board.frames and board.frames[-1].values.all()


def test_play_outlasts_a_board_that_is_missing_then_unplugged_then_back_with_other_rigs(tmp_path):
    link = tmp_path / "by-id"
    np.save(tmp_path / "a.npy", np.full((2, 60, 3), 255, np.uint8))
    with running(tmp_path, "play", tmp_path / "a.npy", "--loop", "--port", link) as (process, said):
        said("does not exist")
        with plugged(link, RIG) as board:
            eventually(lambda: is_lit(board))
        said("Lost the link")
        with plugged(link, OTHER_RIG) as board:
            said("has frames of 60 pixels")
        assert len(board.frames) == 1
        with plugged(link, RIG) as board:
            eventually(lambda: is_lit(board))
            process.send_signal(signal.SIGTERM)
            assert process.wait(60) == 0
            assert not board.frames[-1].values.any()


def test_store_waits_for_its_board(tmp_path):
    link = tmp_path / "by-id"
    with running(tmp_path, "store", "solid", "--port", link) as (process, said):
        said("does not exist")
        with plugged(link, Rig.uniform("in-pi42", 60, with_=("flash",))) as board:
            assert process.wait(120) == 0
            eventually(lambda: is_lit(board))


def test_standard_input_goes_on_in_step_on_another_rig(tmp_path):
    link = tmp_path / "by-id"
    with running(tmp_path, "play", "-", "--raw", "--port", link, stdin=subprocess.PIPE) as (process, said):

        def feed(*colour):
            process.stdin.write(bytes(colour) * 60)
            process.stdin.flush()

        with plugged(link, RIG) as board:
            feed(1, 2, 3)
            eventually(lambda: is_lit(board))
        feed(1, 2, 3)
        with plugged(link, OTHER_RIG) as board:
            said("Playing on", 2)
            feed(4, 5, 6)
            process.stdin.close()
            assert process.wait(60) == 0
            assert (board.frames[-1].values >> 8).tolist() == [[4, 5, 6]] * 4


@pytest.mark.long
def test_play_finds_an_spi_board_that_starts_late(tmp_path):
    with served(Rig.uniform("in-pi42", 60, link="spi")) as board, socket.socket() as door:
        door.bind((LOOPBACK, 0))
        port = f"spi://{LOOPBACK}:{door.getsockname()[1]}"
        with running(tmp_path, "play", "solid", "--frames", 1, "--port", port) as (process, said):
            said("Cannot reach")
            door.listen()
            door.settimeout(60)
            with door.accept()[0] as host, socket.create_connection(address_of(board.port)) as far:
                relay(host, far)
            assert process.wait(60) == 0 and is_lit(board)


@pytest.mark.long
def test_play_outlasts_a_board_on_ethernet_that_falls_silent_and_comes_back_with_another_rig(tmp_path):
    with loopback_socket() as door, loopback_socket() as far:

        def carry(board):
            """Datagrams both ways, until the board is lit."""
            host = None
            while not is_lit(board):
                if select.select([door, far], [], [], 60)[0][0] is door:
                    packet, host = door.recvfrom(65536)
                    far.sendto(packet, address_of(board.port))
                elif (packet := far.recv(65536)) and host:
                    door.sendto(packet, host)

        port = f"udp://{LOOPBACK}:{door.getsockname()[1]}"
        with running(tmp_path, "play", "solid", "--fps", 2, "--port", port) as (_, said):
            for times, pixels in enumerate((8, 7), 1):
                with served(
                    Rig.uniform("in-pi42", pixels, board="ulx3s-85f", link="ethernet", dither=False)
                ) as board:
                    carry(board)
                said("Playing on", times)


def test_the_bridge_waits_and_starts_again_for_another_rig(tmp_path):
    link = tmp_path / "by-id"
    with loopback_socket() as free:
        port = free.getsockname()[1]
    options = "--raw", "--port", link, "--listen", f"ddp://{LOOPBACK}:{port}"
    with running(tmp_path, "bridge", *options) as (process, said):
        said("does not exist")
        for times, rig in enumerate((RIG, OTHER_RIG), 1):
            with plugged(link, rig) as board:
                said("listening:", times)
                send(port, ddp([7] * 3 * rig.pixels))
                eventually(lambda board=board: is_lit(board))
        process.send_signal(signal.SIGTERM)
        assert process.wait(60) == 0


@pytest.mark.parametrize("command", [["play", "fire"], ["bridge", "--listen", f"ddp://{LOOPBACK}:0"]])
def test_a_signal_ends_the_wait_and_bad_input_is_not_waited_for(tmp_path, command):
    with running(tmp_path, *command, "--port", tmp_path / "nothing") as (process, said):
        said("Waiting for the board.")
        process.send_signal(signal.SIGTERM)
        assert process.wait(60) == 0
    assert "no known kind" in refusal(*command, "--wait", "--port", "what://ever")


def address_of(url):
    return LOOPBACK, int(url.rpartition(":")[2])


def relay(one, other):
    """Pass bytes both ways until either end closes."""
    while ready := select.select([one, other], [], [], 60)[0]:
        if not (data := ready[0].recv(65536)):
            return
        (other if ready[0] is one else one).sendall(data)
