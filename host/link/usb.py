"""Tells the boards on USB from other devices that have the same serial chip."""

import os
from typing import NamedTuple

from serial.tools import list_ports
from serial.tools.list_ports_common import ListPortInfo

from pixelwire.spec.errors import LinkError
from pixelwire.spec.systems import for_this_system

_FAMILIES = {(0x0403, 0x6010): "icebreaker", (0x0403, 0x6015): "ulx3s"}
"""By USB id: FTDI's FT2232H and FT-X. Each board's product string has its family's name in it."""


class UsbDevice(NamedTuple):
    """A device with the USB chip of a family of boards."""

    port: str
    family: str
    product: str
    """What it calls itself. It is empty where the system does not say, as on Windows."""
    serial_number: str

    @property
    def names_the_board(self) -> bool:
        return self.family in self.product.casefold()


def usb_devices(family: str | None = None) -> list[UsbDevice]:
    """Each device once, under its last port: of an iCEBreaker's two, that is the UART."""
    devices = {}
    for info in sorted(
        list_ports.comports(), key=lambda info: (info.location or "", info.serial_number or "", info)
    ):
        if (device := _device(info)) and family in (None, device.family):
            usb_path = (info.location or "").partition(":")[0]
            same_chip = usb_path or (info.serial_number or "")[:-1]  # Windows ends these with A and B
            devices[same_chip if device.family == "icebreaker" else device.port] = device
    return list(devices.values())


def usb_device_at(port: str) -> UsbDevice | None:
    names = (port, os.path.realpath(port))
    return next((_device(info) for info in list_ports.comports() if info.device in names), None)


def usb_boards(family: str | None = None) -> list[UsbDevice]:
    """The devices that name themselves as boards or, failing those, the ones with no name."""
    devices = usb_devices(family)
    named = [device for device in devices if device.names_the_board]
    return named or [device for device in devices if not device.product]


def only_board(family: str | None = None) -> UsbDevice:
    """Raises `LinkError` unless exactly one board is plugged in."""
    boards = usb_boards(family)
    if len(boards) > 1:
        ports = ", ".join(board.port for board in boards)
        raise LinkError(f"Several boards are plugged in: {ports}. Choose one with --port.")
    if boards:
        return boards[0]
    others = "".join(
        f" {other.port} calls itself {other.product!r}, so it is used only if you name it."
        for other in usb_devices(family)
    )
    driver = for_this_system(
        linux="", macos="", windows=" A board with no COM port needs FTDI's driver back in Device Manager."
    )
    raise LinkError(
        "No iCEBreaker or ULX3S is plugged in. Plug one in, name its port with --port, "
        f"or start `pixelwire sim` for a virtual one.{others}{driver}"
    )


def _device(info: ListPortInfo) -> UsbDevice | None:
    family = _FAMILIES.get((info.vid or 0, info.pid or 0))
    if family is None:
        return None
    number = info.serial_number or ""
    number = for_this_system(linux=number, macos=number, windows=number[:-1])  # less the channel's letter
    return UsbDevice(info.device, family, (info.product or "").strip(), number)
