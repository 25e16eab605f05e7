"""A serial port, with the traps of pyserial 3.5 and of USB serial chips stepped around."""

import array
import errno
import os
import select
import sys
from contextlib import suppress

import serial

from pixelwire.host.link.transport import READ_BYTES, WRITE_WAIT_SECONDS, Transport
from pixelwire.spec.errors import LinkError
from pixelwire.spec.systems import for_this_system

_OPENING_BAUD = 115200
_POLL_SECONDS = 0.002

# Linux's struct termios2, as 32-bit words.
_TCGETS2, _TCSETS2 = 0x802C542A, 0x402C542B
_CFLAG, _ISPEED, _OSPEED, _WORDS = 2, 9, 10, 11
_SPEED_CODES, _BOTHER = 0o010017 | 0o010017 << 16, 0o010000

if sys.platform == "linux":
    import fcntl

    def terminal_baud(descriptor: int) -> int | None:
        """A terminal's baud, where the system can tell."""
        settings = array.array("I", [0] * _WORDS)
        fcntl.ioctl(descriptor, _TCGETS2, settings)
        return settings[_OSPEED]

    def set_terminal_baud(descriptor: int, baud: int) -> bool:
        """Set any baud, where the system can. pyserial's own way fails under glibc 2.42 and later."""
        settings = array.array("I", [0] * _WORDS)
        fcntl.ioctl(descriptor, _TCGETS2, settings)
        settings[_CFLAG] = settings[_CFLAG] & ~_SPEED_CODES | _BOTHER
        settings[_ISPEED] = settings[_OSPEED] = baud
        fcntl.ioctl(descriptor, _TCSETS2, settings)
        return True

else:

    def terminal_baud(descriptor: int) -> int | None:
        return None

    def set_terminal_baud(descriptor: int, baud: int) -> bool:
        return False


class UartTransport(Transport):
    """After opening, no pyserial setting is touched: any change would put the opening baud back."""

    silence_hint = (
        "Check that the board is flashed with a UART rig (`pixelwire flash`) and that --baud matches it. "
        "An iCEBreaker flashed for SPI answers on --port ftdi://ftdi:2232h/1 instead."
    )

    def __init__(self, name: str, timeout: float) -> None:
        self.name = name
        self.previous_baud = _baud_left_on(name)
        """What the last user left the port at, which is the best guess at the board's baud."""
        try:
            self._port = serial.Serial(
                name, _OPENING_BAUD, timeout=_POLL_SECONDS, write_timeout=timeout, exclusive=True
            )
        except (OSError, ValueError) as error:
            raise LinkError(_why_not_open(name, error)) from None
        # This cuts an FTDI chip's reply delay from 16 ms to 1. Other ports and systems do not have it.
        with suppress(OSError, ValueError, AttributeError, NotImplementedError):
            self._port.set_low_latency_mode(True)
        self._descriptor = self._port.fileno() if os.name == "posix" else None
        self.restore_baud()

    def restore_baud(self) -> None:
        """Go back to `previous_baud`, so that an attempt that fails does not cost the next its best guess."""
        if self.previous_baud:
            with suppress(LinkError):
                self.set_baud(self.previous_baud)

    def set_baud(self, baud: int) -> None:
        try:
            if self._descriptor is None or not set_terminal_baud(self._descriptor, baud):
                self._port.baudrate = baud
        except (OSError, ValueError) as error:
            raise LinkError(f"{self.name} cannot run at {baud} baud: {error}. Try --baud 3M.") from None
        self.bytes_per_second = baud / 10

    def write(self, data: memoryview) -> int:
        if self._descriptor is None:
            return self._port.write(data[:1024]) or 0
        # pyserial's write either blocks for the whole buffer or spins, and replies must be read meanwhile.
        select.select([], [self._descriptor], [], WRITE_WAIT_SECONDS)
        try:
            return os.write(self._descriptor, data)
        except BlockingIOError:
            return 0

    def read(self, timeout: float) -> bytes:
        if self._descriptor is None:
            return self._port.read(self._port.in_waiting or int(timeout > 0))
        if not select.select([self._descriptor], [], [], timeout)[0]:
            return b""
        if data := os.read(self._descriptor, READ_BYTES):
            return data
        raise ConnectionError("the port has gone")

    def close(self) -> None:
        # Closing would otherwise wait for bytes that a stalled port will never take.
        with suppress(Exception):  # termios.error, on a port that has gone, is no OSError
            if self._port.out_waiting:
                self._port.reset_output_buffer()
        self._port.close()


def _baud_left_on(name: str) -> int | None:
    if sys.platform != "linux":
        return None
    try:
        descriptor = os.open(name, os.O_RDWR | os.O_NOCTTY | os.O_NONBLOCK)
        try:
            return terminal_baud(descriptor)
        finally:
            os.close(descriptor)
    except (OSError, ValueError):
        return None


def _why_not_open(name: str, error: Exception) -> str:
    code = getattr(error, "errno", None)
    if code == errno.ENOENT or "FileNotFoundError" in str(error):
        return (
            f"The port {name} does not exist. Plug the board in, or start `pixelwire sim` for a virtual one."
        )
    if code in (errno.EACCES, errno.EPERM):
        advice = for_this_system(
            linux="Join the group that owns it (`sudo usermod -aG dialout $USER`) and log in again.",
            macos="Close any program that has it open, and use its /dev/cu. name.",
            windows="Close any program that has it open.",
        )
        return f"No permission to open {name}. {advice}"
    if code in (errno.EBUSY, errno.EAGAIN) or "PermissionError" in str(error):
        return f"{name} is in use by another program. Close that first."
    return f"Cannot open {name} as a serial port: {error}"
