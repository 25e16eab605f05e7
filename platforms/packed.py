"""Edits the block RAMs of a packed bitstream. Packing a large ECP5 again would take seconds."""

import binascii
import re
from collections import defaultdict
from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

Bits = NDArray[np.uint8]
"""A block RAM at its widest, as (rows, columns) of 0 and 1. Rows are in order; columns need not be."""
Edit = Callable[[Bits], None]
"""Changes them in place."""

_ICE40_PREAMBLE = bytes.fromhex("7eaa997e")
_ICE40_ROWS, _ICE40_COLUMNS = 256, 16
_ACTION, _BANK, _CHECK_CRC, _WIDTH, _HEIGHT = 0, 1, 2, 6, 7  # an iCE40's commands
_WRITE_LOGIC, _WRITE_RAM, _RESET_CRC = 1, 3, 5  # its actions

_ECP5_ROWS, _ECP5_COLUMNS = 512, 36
_ECP5_RAM = re.compile(rb"\xf6\0\0\0.{4}\xb2\xd0\x01\0(.{2304})(..)", re.DOTALL)
"""The commands LSC_EBR_ADDRESS and LSC_EBR_WRITE, then 256 frames of 72 bits and their CRC."""
_ECP5_POLYNOMIAL = 0x1_8005


class Family(NamedTuple):
    rows: int
    strides: tuple[int, ...]
    """How many words of a memory can share a row, as the RAM is made narrower and deeper."""
    edit_rams: Callable[[bytes, Edit], bytes]


class _Command(NamedTuple):
    opcode: int
    value: int
    end: int


def _ice40_commands(bitstream: bytes) -> Iterator[tuple[_Command, slice]]:
    """Each command up to the CRC's check, with the place of the data that follows it."""
    at = bitstream.index(_ICE40_PREAMBLE) + len(_ICE40_PREAMBLE)
    latest: dict[int, int] = {}
    while _CHECK_CRC not in latest:
        opcode, length = divmod(bitstream[at], 16)
        at += 1 + length
        value = latest[opcode] = int.from_bytes(bitstream[at - length : at])
        writes = opcode == _ACTION and value in (_WRITE_LOGIC, _WRITE_RAM)
        size = (latest[_WIDTH] + 1) * latest[_HEIGHT] // 8 if writes else 0
        yield _Command(opcode, value, at), slice(at, at + size)
        at += size + 2 * writes  # two zeros end the data


def _edit_ice40(bitstream: bytes, edit: Edit) -> bytes:
    """A bank's RAMs lie side by side, and its rows are written in two halves. One CRC covers everything."""
    data = np.frombuffer(bitstream, np.uint8).copy()
    banks: dict[int, list[int]] = defaultdict(list)
    for command, place in _ice40_commands(bitstream):
        if command.opcode == _BANK:
            bank = command.value
        elif command[:2] == (_ACTION, _WRITE_RAM):
            banks[bank] += range(place.start, place.stop)
        elif command[:2] == (_ACTION, _RESET_CRC):
            checked_from = command.end
    for places in banks.values():
        bits = np.unpackbits(data[places]).reshape(_ICE40_ROWS, -1, _ICE40_COLUMNS)
        for ram in bits.swapaxes(0, 1):
            edit(ram)
        data[places] = np.packbits(bits)
    checked_to = command.end - 2
    crc = binascii.crc_hqx(data[checked_from:checked_to].tobytes(), 0xFFFF)
    return data[:checked_to].tobytes() + crc.to_bytes(2) + bitstream[command.end :]


def _edit_ecp5(bitstream: bytes, edit: Edit) -> bytes:
    """Each RAM is written on its own, uncompressed, row after row."""

    def edited(ram: re.Match[bytes]) -> bytes:
        old = np.frombuffer(ram[1], np.uint8)
        bits = np.unpackbits(old).reshape(_ECP5_ROWS, _ECP5_COLUMNS)
        edit(bits)
        new = np.packbits(bits)
        # A CRC is linear, so it changes by the CRC of the change, wherever its span began.
        crc = int.from_bytes(ram[2]) ^ _ecp5_crc((old ^ new).tobytes().lstrip(b"\0"))
        return bitstream[ram.start() : ram.start(1)] + new.tobytes() + crc.to_bytes(2)

    return _ECP5_RAM.sub(edited, bitstream)


def _ecp5_crc(data: bytes) -> int:
    crc = 0
    for byte in data:
        crc ^= byte << 8
        for _ in range(8):
            crc = crc << 1 ^ (_ECP5_POLYNOMIAL if crc & 0x8000 else 0)
    return crc


FAMILIES = {
    "icepack": Family(_ICE40_ROWS, (1, 2, 4, 8), _edit_ice40),
    "ecppack": Family(_ECP5_ROWS, (1, 2, 4, 8, 16, 32), _edit_ecp5),
}
"""By the name of the packer."""
