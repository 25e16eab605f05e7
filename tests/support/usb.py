"""Made-up USB serial devices, as pyserial lists them."""

from serial.tools import list_ports
from serial.tools.list_ports_common import ListPortInfo

FT2232H, FT_X = 0x6010, 0x6015


def usb(device, chip, location=None, number=None, product=None):
    info = ListPortInfo(device, skip_link_detection=True)
    info.vid, info.pid, info.location, info.serial_number, info.product = (
        0x0403,
        chip,
        location,
        number,
        product,
    )
    return info


def plug_in(monkeypatch, *ports):
    monkeypatch.delenv("PIXELWIRE_PORT", raising=False)
    monkeypatch.setattr(list_ports, "comports", lambda: list(ports))
