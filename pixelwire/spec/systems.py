"""Advice that depends on the user's operating system."""

import sys
from typing import TypeVar

_T = TypeVar("_T")


def for_this_system(*, linux: _T, macos: _T, windows: _T) -> _T:
    """One of the three. Other systems are most like Linux."""
    return {"darwin": macos, "win32": windows}.get(sys.platform, linux)


def icebreaker_usb_advice() -> str:
    """What a program needs in order to reach an iCEBreaker's USB chip through libusb."""
    return for_this_system(
        linux="Your user needs a udev rule for its USB device.",
        macos="Allow the accessory if macOS asks, and try without a hub.",
        windows="With Zadig, give WinUSB to its interface 0 alone: interface 1 must stay a COM port.",
    )
