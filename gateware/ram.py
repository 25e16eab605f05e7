"""The one interface behind which frames are stored, whatever RAM a board has."""

from typing import Any

from amaranth import Module, Signal
from amaranth.lib import wiring
from amaranth.lib.memory import Memory
from amaranth.lib.wiring import In, Out

RAM_LATENCY = 3
"""Cycles from an address to its data. It leaves room for a register on each side of the RAM itself."""


class RamSignature(wiring.Signature):
    """A byte-wide, single-port RAM of `size` bytes, as its user sees it.

    It takes one access in every cycle. `read_data` follows `address` by `RAM_LATENCY` cycles, and means
    nothing for a cycle in which `write` was high. The contents are unknown at power-up.
    """

    def __init__(self, size: int) -> None:
        self.size = size
        super().__init__(
            {"address": Out(range(size)), "write": Out(1), "write_data": Out(8), "read_data": In(8)}
        )

    def __eq__(self, other: object) -> bool:
        return isinstance(other, RamSignature) and other.size == self.size


class BlockRam(wiring.Component):
    """A `RamSignature` in whatever memory the synthesiser infers."""

    def __init__(self, *, size: int) -> None:
        self._size = size
        super().__init__({"bus": In(RamSignature(size))})

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        m.submodules.memory = memory = Memory(shape=8, depth=self._size, init=[])
        write, read = memory.write_port(), memory.read_port()
        address = Signal.like(self.bus.address)
        m.d.sync += [
            address.eq(self.bus.address),
            write.en.eq(self.bus.write),
            write.data.eq(self.bus.write_data),
            self.bus.read_data.eq(read.data),
        ]
        m.d.comb += [write.addr.eq(address), read.addr.eq(address), read.en.eq(~write.en)]
        return m
