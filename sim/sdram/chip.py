"""The SDRAM's contents, behind the registers at the FPGA's pins."""

from typing import Any

from amaranth import Array, Cat, Module, Mux, Signal, Value
from amaranth.lib import wiring
from amaranth.lib.memory import Memory
from amaranth.lib.wiring import In, Out

from pixelwire.gateware.frames.sdram.signatures import COLUMN_BITS, SDRAM_PINS, Command
from pixelwire.sim.sdram.rules import Rule, RuleChecker
from pixelwire.sim.trace import PS_PER_SECOND

_UNDRIVEN = 0xDEADBEEF
"""What the data pins read while the chip sends nothing."""


class SdramChip(wiring.Component):
    """An M12L64322A on the inverse of a clock of `clock_hz`. It is Amaranth, so the fast engine can run it.

    It starts with noise in every word. Once a rule is broken it reads back inverted, so that a fault shows on
    the LEDs even if nobody looks at `broken`.

    Parameters
    ----------
    words
        How many words to keep, from address 0. An address is row, bank and column, from the top bit down.
        The whole chip has 2,097,152.

    Members
    -------
    pins : In(SDRAM_PINS)
    broken : Out(len(Rule))
        The rules that have been broken, as the bits of a `Rule`.
    """

    def __init__(self, *, clock_hz: int, words: int) -> None:
        self._period_ps, self._words = PS_PER_SECOND // clock_hz, words
        super().__init__({"pins": In(SDRAM_PINS), "broken": Out(len(Rule))})

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        pins = self.pins
        m.submodules.rules = rules = RuleChecker()
        m.submodules.cells = cells = Memory(shape=32, depth=self._words, init=[])
        write, read = cells.write_port(), cells.read_port()

        rows = Array(Signal.like(pins.address, name=f"row{bank}") for bank in range(1 << len(pins.bank)))
        with m.If(pins.command == Command.ACTIVATE):
            m.d.sync += rows[pins.bank].eq(pins.address)
        address = Cat(pins.address[:COLUMN_BITS], pins.bank, rows[pins.bank])
        reading, writing = pins.command == Command.READ, pins.command == Command.WRITE
        beyond = Signal()
        with m.If((reading | writing) & (address >= self._words)):
            m.d.sync += beyond.eq(1)

        # Words are kept XORed with noise. So a memory of zeros, which is quick to make, reads as noise.
        noise, was_reading = Signal(32), Signal()
        m.d.sync += [noise.eq(_noise(address)), was_reading.eq(reading)]
        second, third = Signal(32), Signal(32)
        m.d.sync += [
            second.eq(Mux(was_reading, read.data ^ noise ^ self.broken.any().replicate(32), _UNDRIVEN)),
            third.eq(second),
            pins.read_data.eq(Mux(rules.latency == 2, second, third)),
        ]
        m.d.comb += [
            write.addr.eq(address),
            write.data.eq(pins.write_data ^ _noise(address)),
            write.en.eq(writing & (address < self._words)),
            read.addr.eq(Mux(address < self._words, address, 0)),
            rules.period_ps.eq(self._period_ps),
            rules.lag_ps.eq(self._period_ps // 2),
            rules.capture_ps.eq(self._period_ps // 2),
            rules.command.eq(pins.command),
            rules.bank.eq(pins.bank),
            rules.address.eq(pins.address),
            rules.drive.eq(pins.drive),
            self.broken.eq(rules.broken | Mux(beyond, Rule.NOT_MODELLED.value, 0)),
        ]
        return m


def _noise(address: Value) -> Value:
    product = ((address + 1) * 0x9E3779B1)[:32]
    return product ^ (product >> 15)
