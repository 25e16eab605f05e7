"""A TAP device, through which Linux treats the virtual board as a machine on a cable."""

import errno
import os
import socket
import struct
import sys
from contextlib import suppress

from pixelwire.spec.errors import InputError

_TUNSETIFF, _TAP_WITHOUT_PREFIX = 0x400454CA, 0x1002
_LONGEST_FRAME = 1 << 16
_REMEDY = "Make one with: sudo ip tuntap add NAME mode tap user $USER"
_REASONS = {
    errno.EINVAL: "it is not a TAP device",
    errno.EBUSY: "another program has it open",
    errno.EPERM: "it belongs to another user",
}


class Tap:
    """The device `name`, which must exist. Its frames have no preamble, padding or FCS."""

    def __init__(self, name: str) -> None:
        if sys.platform != "linux":
            raise InputError("--tap needs Linux. Without it, the board is reached through loopback ports.")
        import fcntl

        self.name = name
        try:
            socket.if_nametoindex(name)  # or opening it would make one
        except (OSError, ValueError):
            raise InputError(f"There is no network device called {name!r}. {_REMEDY}") from None
        try:
            self._file = os.open("/dev/net/tun", os.O_RDWR | os.O_NONBLOCK)
        except OSError as error:
            raise InputError(f"Cannot open /dev/net/tun, which --tap needs: {error.strerror}.") from None
        try:
            fcntl.ioctl(
                self._file, _TUNSETIFF, struct.pack("16sH22x", os.fsencode(name), _TAP_WITHOUT_PREFIX)
            )
        except OSError as error:
            self.close()
            reason = _REASONS.get(error.errno or 0, error.strerror)
            raise InputError(f"Cannot use {name}: {reason}. {_REMEDY}") from None

    def fileno(self) -> int:
        return self._file

    def read(self) -> bytes:
        """A frame, once `select` says that there is one."""
        try:
            return os.read(self._file, _LONGEST_FRAME)
        except BlockingIOError:
            raise
        except OSError:
            raise InputError(f"The TAP device {self.name} has been removed.") from None

    def write(self, frame: bytes) -> None:
        with suppress(OSError):  # the device is down, which is a cable pulled out
            os.write(self._file, frame)

    def close(self) -> None:
        if self._file >= 0:
            os.close(self._file)
            self._file = -1
