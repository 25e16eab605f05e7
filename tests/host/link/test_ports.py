"""Opening a port, and each way in which that goes wrong. Every port here is a pseudo-terminal or loopback."""

import errno
import math
import os
import select
import threading
import tty
from contextlib import contextmanager

import numpy as np
import pytest
import serial
from serial.tools import list_ports

from pixelwire.host import connect
from pixelwire.host.link.ports import find_port
from pixelwire.host.link.uart import terminal_baud
from pixelwire.spec import Gain, InputError, LinkError, Rig
from pixelwire.spec.errors import PixelwireError
from pixelwire.spec.protocol import Packet
from support.boards import MIXED, STRIP, random_frames, served
from support.usb import plug_in, usb

FAST = Rig.uniform("in-pi42", 2, baud=12_000_000)


@contextmanager
def impostor(reply=b"", delay=0):
    """A port that answers anything with `reply`, after `delay` seconds."""
    ours, theirs = os.openpty()
    tty.setraw(theirs)
    stop = threading.Event()

    def answer():
        while not stop.is_set():
            if select.select([ours], [], [], 0.02)[0] and os.read(ours, 4096):
                stop.wait(delay)
                os.write(ours, reply)

    thread = threading.Thread(target=answer)
    thread.start()
    try:
        yield os.ttyname(theirs)
    finally:
        stop.set()
        thread.join()
        os.close(ours)
        os.close(theirs)


@pytest.mark.parametrize(
    ("reply", "message"),
    [
        (b"", "No answer on .* at 3000000 baud.*flashed"),
        (b"Hello from some other gadget\r\n", "unreadable.*baud is wrong.*not a Pixelwire board"),
        (Packet(0x82, version=2).encode(), "protocol version 2.*speaks 1"),
    ],
)
def test_something_that_is_not_our_board(reply, message):
    with impostor(reply) as port, pytest.raises(LinkError, match=message):
        connect(port, baud=3_000_000, timeout=0.3)


@pytest.mark.slow
def test_a_virtual_board_has_the_whole_timeout_for_its_first_answer():
    with (
        impostor(Packet(0x82, version=2).encode(), delay=3) as port,
        pytest.raises(LinkError, match="version 2"),
    ):
        connect(port, baud=3_000_000)


@pytest.mark.slow
def test_trying_every_baud_ends():
    with impostor() as port, pytest.raises(LinkError, match="any usual baud"):
        connect(port, timeout=0.1)


def test_ports_that_cannot_be_opened(tmp_path):
    with pytest.raises(LinkError, match="does not exist"):
        connect(tmp_path / "ttyUSB9")
    (tmp_path / "file").write_text("precious")
    with pytest.raises(LinkError, match="as a serial port"):
        connect(tmp_path / "file")
    assert (tmp_path / "file").read_text() == "precious"
    with pytest.raises(LinkError, match="turn SPI on"):
        connect(tmp_path / "spidev0.0")
    with pytest.raises(InputError, match="no known kind"):
        connect("telnet://127.0.0.1")
    with pytest.raises(InputError, match="needs a host and a number"):
        connect("socket://127.0.0.1")
    with impostor() as port, serial.Serial(port, exclusive=True), pytest.raises(LinkError, match="in use"):
        connect(port)
    with impostor() as port, pytest.raises(InputError, match="to 12000000"):
        connect(port, baud=13_000_000)


@pytest.mark.slow
@pytest.mark.parametrize("baud", [13_000_000, 3e6, None])
def test_an_attempt_that_fails_leaves_the_port_at_its_baud(baud):
    with impostor() as port, serial.Serial(port, 57_600) as other:
        with pytest.raises(PixelwireError):
            connect(port, baud=baud, timeout=0.05)
        assert terminal_baud(other.fd) in (57_600, None)


@pytest.mark.parametrize("timeout", [0, -1, math.inf, math.nan])
def test_a_timeout_that_could_hang_or_never_work_is_refused(timeout):
    with impostor() as port, pytest.raises(InputError, match="seconds above 0"):
        connect(port, timeout=timeout)


def test_no_permission_says_which_group_to_join(monkeypatch):
    def forbidden(*_):  # tests may run as root, whom no file mode stops
        raise PermissionError(errno.EACCES, "Permission denied")

    with impostor() as port, monkeypatch.context() as patch, pytest.raises(LinkError, match="dialout"):
        patch.setattr(os, "open", forbidden)
        connect(port)


ICEBREAKER = [usb(f"ttyUSB{n + 2}", 0x6010, f"1-3:1.{n}", product="iCEBreaker V1.0e") for n in (0, 1)]
ADAPTER = usb("ttyUSB0", 0x6015, "1-2", product="FT231X USB UART")


@pytest.mark.parametrize(
    ("ports", "found"),
    [
        ([usb("ttyUSB1", 0x6010, "1-2:1.1"), usb("ttyUSB0", 0x6010, "1-2:1.0"), usb("x", 0x6001)], "ttyUSB1"),
        ([usb("ttyUSB0", 0x6010, "1-2:1.1"), usb("ttyUSB2", 0x6010, "1-2:1.0")], "ttyUSB0"),
        ([usb("COM3", 0x6010, number="ibXB"), usb("COM4", 0x6010, number="ibXA")], "COM3"),
        (
            [usb("cu.usbserial-ibX1", 0x6010, "20-1"), usb("cu.usbserial-ibX0", 0x6010, "20-1")],
            "cu.usbserial-ibX1",
        ),
        ([usb("ttyUSB0", 0x6015)], "ttyUSB0"),
        ([ADAPTER, *ICEBREAKER, usb("ttyUSB7", 0x6010, "1-4:1.1", product="Dual RS232-HS")], "ttyUSB3"),
        ([*ICEBREAKER, usb("nameless", 0x6015)], "ttyUSB3"),
        ([ADAPTER, usb("ttyUSB1", 0x6015, product="ULX3S FPGA 85K v3.0.8")], "ttyUSB1"),
        ([usb("a", 0x6014, product="Single RS232-HS"), usb("b", 0x6014, product="UPduino v3.1")], "b"),
        ([usb(f"t{n}", 0x6010, f"1-3:1.{n}", product="JTAG Debugger") for n in (0, 1)], "t1"),
        ([usb(f"i{n}", 0x6010, f"1-3:1.{n}", product="Lattice FTUSB Interface Cable") for n in (0, 1)], "i1"),
        ([usb("COM3", 0x6014), usb("COM4", 0x6015)], "COM4"),
    ],
)
def test_the_only_board_is_found(monkeypatch, ports, found):
    monkeypatch.setattr(list_ports, "comports", lambda: ports)
    assert find_port() == found


@pytest.mark.parametrize(
    ("ports", "message"),
    [([], "No iCEBreaker"), ([usb("a", 0x6015), usb("b", 0x6010)], "Several boards .*a, b")],
)
def test_no_board_or_several(monkeypatch, ports, message):
    monkeypatch.setattr(list_ports, "comports", lambda: ports)
    with pytest.raises(LinkError, match=message):
        find_port()


def test_a_device_that_names_itself_as_something_else_is_opened_only_by_name(monkeypatch):
    with impostor() as port:
        plug_in(monkeypatch, usb(port, 0x6015, product="FT231X USB UART"))
        with pytest.raises(LinkError, match=f"No iCEBreaker.*{port} calls itself 'FT231X USB UART'"):
            connect()
        with pytest.raises(LinkError, match="No answer"):
            connect(port, baud=3_000_000, timeout=0.05)


def test_a_ulx3s_is_never_asked_for_more_than_its_chip_can_do(monkeypatch):
    with impostor() as port, pytest.raises(InputError, match="to 3000000"):
        monkeypatch.setattr(list_ports, "comports", lambda: [usb(port, 0x6015)])
        connect(port, baud=6_000_000)


@pytest.mark.slow
@pytest.mark.parametrize(("rig", "terminal"), [(STRIP, True), (STRIP, False), (MIXED["spi"], False)])
def test_hosts_come_and_go_on_every_kind_of_port(rig, terminal):
    frames = random_frames(rig, 4)
    with served(rig, terminal=terminal) as board:
        for pair in (frames[:2], frames[2:]):
            with connect(board.port) as device:
                for frame in pair:
                    device.show(frame)
    assert [frame.values.tolist() for frame in board.frames[1:]] == frames.tolist()
    with pytest.raises(LinkError, match="is closed"):
        device.show(frames[0])


@pytest.mark.slow
def test_a_wrong_baud_is_named_and_the_right_one_is_found():
    with served(FAST) as board:
        with pytest.raises(LinkError, match=r"at 3000000 baud.*--baud"):
            connect(board.port, baud=3_000_000, timeout=0.5)
        serial.Serial(board.port, 9600).close()  # as a port is when it has just been plugged in
        with connect(board.port, timeout=1) as device:
            assert device.rig == FAST


@pytest.mark.slow
def test_12_megabaud_works_where_pyserials_own_way_fails(monkeypatch):
    def as_under_glibc_2_42(self, baud):
        raise ValueError(f"Failed to set custom baud rate ({baud}): [Errno 22] Invalid argument")

    monkeypatch.setattr(serial.Serial, "_set_special_baudrate", as_under_glibc_2_42)
    with served(FAST) as board, connect(board.port, baud=12_000_000) as device:
        assert device.counters().errors == 0


@pytest.mark.slow
@pytest.mark.parametrize(("rig", "terminal"), [(STRIP, True), (STRIP, False), (MIXED["spi"], False)])
def test_an_unplugged_board_is_an_error(rig, terminal):
    with served(rig, terminal=terminal) as board:
        device = connect(board.port)
    with pytest.raises(LinkError, match="unplugged"), device:
        device.off()


@pytest.mark.slow
def test_gain_standby_and_order():
    with served(MIXED["uart"]) as board:
        with connect(board.port, order="bgr") as device:
            with pytest.raises(InputError, match="allow_high_gain"):
                device.set_gain(12, 12, 12)
            device.set_gain(1, 2, 3)
            device.standby()
            device.show(np.array([[1, 2, 3, 0]], np.uint16))
        with connect(board.port, allow_high_gain=True) as device:
            device.show(np.zeros((6, 4), np.uint8), gains={"in-pi20f": Gain(31, 31, 31)})
    asleep, awake, bright = board.frames[1:]
    assert (asleep.standby.tolist(), awake.standby.any()) == ([True, True, False, False, True, False], False)
    assert awake.gains[[0, 3]].tolist() == [[1, 2, 3]] * 2
    assert awake.values[0].tolist() == [2, 3, 1, 0]  # sent as B, G, R to an LED that takes G, R, B
    assert bright.milliamps[[0, 3], 0].tolist() == [13, 5]
