"""Lattice's ECP5. The limits of its PLL are those of FPGA-DS-02012."""

import re
from collections.abc import Collection
from functools import cache
from typing import ClassVar, NamedTuple

from pixelwire.spec.boards.family import Die, Family, Size

_MOST_INPUT_HZ = 400_000_000
_LEAST_DETECTOR_HZ = 10_000_000
"""ecppll goes lower, where PLLs have failed to lock. This is what rules out 48 MHz from 25."""
_BEST_VCO_HZ = 600e6
_NAME = re.compile(r"(LFE5\w+-\d+F)-([678]?)((?:CA|CSF)BGA|TQFP|[BMT]G)(\d+)[CI]?")
_PACKAGES = {"CABGA": "BG", "CSFBGA": "MG", "TQFP": "TG"}


class Dividers(NamedTuple):
    input: int
    loop: int
    """The VCO's frequency over the phase detector's."""
    output: int


@cache
def settings(oscillator_hz: int) -> dict[int, Dividers]:
    """The dividers for each clock, to the nearest hertz."""
    found: dict[int, Dividers] = {}
    most = oscillator_hz // _LEAST_DETECTOR_HZ if oscillator_hz <= _MOST_INPUT_HZ else 0
    for divider in range(1, most + 1):
        vcos = {loop: oscillator_hz * loop / divider for loop in range(2, 81)}
        for loop, vco in sorted(vcos.items(), key=lambda item: abs(item[1] - _BEST_VCO_HZ)):
            for output in range(2, 129) if 400e6 <= vco <= 800e6 else ():
                found.setdefault(round(vco / output), Dividers(divider, loop, output))
    return found


class Ecp5(Family):
    title, example = "ECP5", "LFE5U-25F-6BG256"
    dies: ClassVar = {
        r"LFE5\w+-(12|25)F": Die("25k", cells=24_288, block_rams=56, dsps=28, plls=2, bitstream_kib=712),
        r"LFE5\w+-45F": Die("45k", cells=43_848, block_rams=108, dsps=72, plls=4, bitstream_kib=1270),
        r"LFE5\w+-85F": Die("85k", cells=83_640, block_rams=208, dsps=156, plls=4, bitstream_kib=2360),
    }
    block_ram_bytes = 2048
    usable = 0.95
    parts: ClassVar = {
        "core": Size(1500),
        "pin": Size(10),
        "table": Size(1500),
        "settings": Size(1000),
        "colour": Size(2700, 3, 9),
        "chip": Size(500),
        "third chip": Size(),
        "accept": Size(600),
        "blend": Size(600, 0, 2),
        "lane brightness": Size(320, 0, 1),
        "supplies": Size(130),
        "probe": Size(850),
        "tails": Size(160),
        "flash": Size(1500),  # the colour stage's block RAMs leave room for its own
        "ethernet": Size(9000, 24, 3),
        "sdram": Size(2500, 20, 8),
    }
    usual_clock_hz = 50_000_000
    colour_chips, colour_clock_hz = 4, 62_500_000
    is_large = True
    flash_clock_is_a_pin = False
    reads_last_flash_block = True  # if its bitstream is damaged, for the way to a spare one

    def pll_clocks(self, oscillator_hz: int, die: str) -> Collection[int]:
        return settings(oscillator_hz)

    def without_speed(self, typed: str) -> tuple[str, str] | None:
        if not (found := _NAME.fullmatch(typed)):
            return None
        part, speed, package, pins = found.groups()
        return f"{part}-{_PACKAGES.get(package, package)}{pins}", "8" if "5G" in part else speed or "6"


FAMILY = Ecp5()
