"""The choice between an LED's two inputs."""

from typing import Any

from amaranth import Cat, Module, Signal
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from pixelwire.gateware.led.header import HeaderLag
from pixelwire.gateware.led.reader import SYMBOLS


class BackupSwitch(wiring.Component):
    """Takes the frame from the backup input when the LED before this one passes nothing on.

    The backup input sees what that LED sees, so its first pixel is dropped. Its second is this LED's, and is
    passed on for as long as the main input is silent. A live neighbour speaks within a bit or so, and the
    pixel starts afresh. If the whole pixel goes by in silence, the backup input is used from then on.
    A header is passed on a pixel late, just as that LED would pass it.

    Members
    -------
    main, backup : In(SYMBOLS)
    main_silent : In(1)
    o : Out(SYMBOLS)
        Combinational, so that both inputs have the same delay.
    restart : Out(1)
        Strobes when the source changes: forget this frame's bits so far.
    """

    def __init__(self, *, pixel_bits: int, header_bits: int = 0) -> None:
        self._pixel_bits, self._header_bits = pixel_bits, header_bits
        super().__init__(
            {
                "main": In(SYMBOLS),
                "backup": In(SYMBOLS),
                "main_silent": In(1),
                "o": Out(SYMBOLS),
                "restart": Out(1),
            }
        )

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        count = Signal(range(self._header_bits + 2 * self._pixel_bits))
        passing = Signal()
        decided = Signal()
        main_dead = Signal()

        with m.If(self.backup.reset):
            m.d.sync += [count.eq(0), passing.eq(0), decided.eq(0)]
        with m.Elif(self.backup.valid & ~decided):
            m.d.sync += count.eq(count + 1)
            with m.If(count == self._pixel_bits - 1):
                m.d.sync += passing.eq(1)
            with m.If(count == self._header_bits + 2 * self._pixel_bits - 1):
                m.d.sync += decided.eq(1)
                with m.If(self.main_silent | main_dead):
                    m.d.sync += main_dead.eq(1)
                with m.Else():
                    m.d.sync += passing.eq(0)

        bit = self._lagging_bit(m, count) if self._header_bits else self.backup.bit
        wants_backup = self.main_silent | main_dead
        on_backup = Signal(init=1)
        m.d.sync += [on_backup.eq(wants_backup), self.restart.eq(on_backup != wants_backup)]
        with m.If(on_backup):
            m.d.comb += [
                self.o.start.eq(self.backup.start & passing),
                self.o.valid.eq(self.backup.valid & passing),
                self.o.bit.eq(bit),
                self.o.reset.eq(self.backup.reset),
            ]
        with m.Else():
            wiring.connect(m, wiring.flipped(self.main), wiring.flipped(self.o))
        return m

    def _lagging_bit(self, m: Module, count: Signal) -> Any:
        """The backup input's bit, with its header a pixel late. `count` is how many came before it."""
        history = Signal(self._pixel_bits, reset_less=True)
        caught_up = Signal()
        with m.If(self.backup.valid):
            m.d.sync += history.eq(Cat(self.backup.bit, history))
        with m.If(self.backup.reset):
            m.d.sync += caught_up.eq(0)
        with m.Elif(self.backup.valid & (count == self._header_bits + self._pixel_bits - 1)):
            m.d.sync += caught_up.eq(1)
        m.submodules.lag = lag = HeaderLag()
        m.d.comb += [
            lag.valid.eq(self.backup.valid),
            lag.bit.eq(self.backup.bit),
            lag.earlier.eq(history[-1]),
            lag.caught_up.eq(caught_up),
        ]
        return lag.o
