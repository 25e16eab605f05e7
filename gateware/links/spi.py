"""An SPI peripheral that is clocked by SCK itself, since 30 MHz is too fast to oversample."""

from typing import Any

from amaranth import Cat, ClockDomain, Module, Mux, Signal
from amaranth.lib import stream, wiring
from amaranth.lib.cdc import FFSynchronizer
from amaranth.lib.wiring import In, Out


class SpiPeripheral(wiring.Component):
    """Mode 0, top bit first, with SCK at up to 5/8 of the `sync` clock.

    Each way, a byte crosses between the clocks in a register that holds still while a toggle goes through
    a synchroniser. Chip select only aligns the bytes: raising it drops a partial one, and nothing else.

    Members
    -------
    sck, cs_n, copi : In(1)
    cipo : Out(1)
        Changes just after the rising edge at which the host samples it. At 30 MHz, half a period would
        not cover the FPGA's output delay and the host's set-up time.
    o : Out(stream of 8 bits, always ready)
    i : In(stream of 8 bits)
        Zeros are sent while this is empty. A source that is ready again within 8 cycles leaves no gap.
    """

    def __init__(self) -> None:
        super().__init__(
            {
                "sck": In(1),
                "cs_n": In(1, init=1),
                "copi": In(1),
                "cipo": Out(1),
                "o": Out(stream.Signature(8, always_ready=True)),
                "i": In(stream.Signature(8)),
            }
        )

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        m.domains.spi = spi = ClockDomain(local=True, reset_less=True)
        m.domains.selected = selected = ClockDomain(local=True, async_reset=True)
        m.d.comb += [spi.clk.eq(self.sck), selected.clk.eq(self.sck), selected.rst.eq(self.cs_n)]

        count = Signal(3)
        eighth_bit = Signal()
        m.d.selected += [count.eq(count + 1), eighth_bit.eq(count == 6)]

        arriving = Signal(7)
        received = Signal(8)
        arrived = Signal()
        arrived_here = Signal()
        collected = Signal()
        m.d.spi += arriving.eq(Cat(self.copi, arriving))
        with m.If(eighth_bit):
            m.d.spi += [received.eq(Cat(self.copi, arriving)), arrived.eq(~arrived)]
        m.submodules.arrived = FFSynchronizer(arrived, arrived_here)
        m.d.sync += [collected.eq(arrived_here), self.o.valid.eq(collected != arrived_here)]
        with m.If(collected != arrived_here):
            m.d.sync += self.o.payload.eq(received)

        waiting = Signal(8)
        leaving = Signal(8)
        offered = Signal()
        offered_there = Signal()
        taken = Signal()
        taken_here = Signal()
        m.submodules.offered = FFSynchronizer(offered, offered_there, o_domain="spi")
        m.submodules.taken = FFSynchronizer(taken, taken_here)
        m.d.comb += self.cipo.eq(leaving[-1])
        m.d.sync += self.i.ready.eq(offered == taken_here)
        with m.If(self.i.valid & self.i.ready):
            m.d.sync += [waiting.eq(self.i.payload), offered.eq(~offered), self.i.ready.eq(0)]
        with m.If(eighth_bit):
            m.d.spi += [leaving.eq(Mux(offered_there != taken, waiting, 0)), taken.eq(offered_there)]
        with m.Elif(~self.cs_n):
            m.d.spi += leaving.eq(leaving << 1)
        return m
