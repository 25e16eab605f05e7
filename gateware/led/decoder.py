"""An LED's logic without its PWM."""

from typing import Any

from amaranth import Cat, Module, Signal
from amaranth.lib import data, wiring
from amaranth.lib.wiring import In, Out

from pixelwire.gateware.led.backup import BackupSwitch
from pixelwire.gateware.led.reader import PulseReader
from pixelwire.gateware.led.reshaper import Reshaper
from pixelwire.spec.chips.catalogue import find_chip
from pixelwire.spec.chips.chip import CHANNEL_NAMES, CHANNELS, GAIN_BITS, TRAILER_BITS, TRAILER_FIELDS, Chip
from pixelwire.spec.chips.decoding import solve_decoding
from pixelwire.spec.errors import InputError


class Decoder(wiring.Component):
    """Keeps a frame's first pixel, forwards the rest reshaped, and latches on the reset.

    A pixel that the reset cuts short changes nothing. The gain is the last 16 bits before the reset, and
    stays as it was unless that many followed the pixel.

    Parameters
    ----------
    chip : Chip or str
    clock_hz : float
        The frequency of `sync`. It may be off by 2%.
    lamp : bool
        Show full blue from power-up until the first pixel, as some sheets describe.

    Members
    -------
    din : In(1)
        From any clock.
    bin : In(1)
        Only on chips with a backup input. Wire it to the previous LED's `din`, or low on the first.
    dout : Out(1)
        Registered. It rises `decoding.delay` cycles after `din` is first sampled high.
    colour : Out(StructLayout)
        `red`, `green`, `blue`, and `white` and `white2` where the chip has them.
    gain : Out(StructLayout)
        `red`, `green` and `blue`, from the recommended level at power-up. Only on chips with a trailer.
    standby : Out(1)
        Only on chips whose trailer has the flag.
    latched : Out(1)
        Strobes in the first cycle of each newly latched pixel.
    frame_end : Out(1)
        Strobes at that same moment for every reset, whether or not a whole pixel came before it.

    Raises
    ------
    TimingError
        If the clock is too slow for the chip.
    """

    def __init__(self, *, chip: Chip | str, clock_hz: float, lamp: bool = False) -> None:
        self.chip = chip = find_chip(chip)
        self.decoding = solve_decoding(chip, clock_hz)
        if lamp and not chip.power_on_lamp:
            raise InputError(f"The {chip.name} has no power-on lamp. Leave the lamp option off.")
        self._first_colour = {"blue": (1 << chip.depth) - 1 if lamp else 0}

        colour = data.StructLayout(dict.fromkeys(CHANNEL_NAMES[: chip.channels], chip.depth))
        members = {"din": In(1)} | ({"bin": In(1)} if chip.backup_input else {})
        members["dout"] = Out(1)
        members["colour"] = Out(colour)
        if chip.trailer:
            gain = data.StructLayout(dict.fromkeys(CHANNEL_NAMES[:3], GAIN_BITS))
            members["gain"] = Out(gain, init=dict.fromkeys(gain.members, chip.trailer.recommended))
            if chip.trailer.has_standby:
                members["standby"] = Out(1)
        super().__init__(members | {"latched": Out(1), "frame_end": Out(1)})

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        chip = self.chip
        symbols, restart = self._receive(m)

        pixel = Signal(chip.pixel_bits, reset_less=True)
        has_pixel = _counted(m, chip.pixel_bits, symbols.valid, restart, name="pixel_count")
        with m.If(symbols.valid & ~has_pixel):
            m.d.sync += pixel.eq(Cat(symbols.bit, pixel))

        m.submodules.reshaper = reshaper = Reshaper(decoding=self.decoding)
        m.d.comb += [
            reshaper.start.eq(symbols.start & has_pixel),
            reshaper.bit.eq(symbols.bit),
            self.dout.eq(reshaper.dout),
        ]

        m.d.sync += [self.latched.eq(symbols.reset & has_pixel), self.frame_end.eq(symbols.reset)]
        on_wire = [CHANNEL_NAMES[CHANNELS.index(letter)] for letter in chip.order]
        shown = Signal(
            data.StructLayout(dict.fromkeys(reversed(on_wire), chip.depth)), init=self._first_colour
        )
        with m.If(symbols.reset & has_pixel):
            m.d.sync += shown.eq(pixel)
        m.d.comb += [self.colour[name].eq(shown[name]) for name in on_wire]

        if chip.trailer:
            word = Signal(TRAILER_BITS, reset_less=True)
            has_word = _counted(m, TRAILER_BITS, symbols.valid & has_pixel, restart, name="trailer_count")
            with m.If(symbols.valid):
                m.d.sync += word.eq(Cat(symbols.bit, word))
            layout = data.StructLayout({name: TRAILER_FIELDS[name] for name in reversed(chip.trailer.layout)})
            trailer = layout(word)
            with m.If(symbols.reset & has_word):
                m.d.sync += self.gain.eq(Cat(trailer.R, trailer.G, trailer.B))
                if chip.trailer.has_standby:
                    m.d.sync += self.standby.eq(trailer.standby)
        return m

    def _receive(self, m: Module) -> tuple[Any, Any]:
        """The symbols meant for this LED, and a strobe after which the next bit is its pixel's first."""
        m.submodules.reader = reader = PulseReader(decoding=self.decoding)
        m.d.comb += reader.din.eq(self.din)
        if not self.chip.backup_input:
            return reader.o, reader.o.reset

        m.submodules.backup_reader = backup_reader = PulseReader(decoding=self.decoding)
        m.submodules.switch = switch = BackupSwitch(pixel_bits=self.chip.pixel_bits)
        m.d.comb += [backup_reader.din.eq(self.bin), switch.main_silent.eq(reader.silent)]
        wiring.connect(m, reader.o, switch.main)
        wiring.connect(m, backup_reader.o, switch.backup)
        return switch.o, switch.o.reset | switch.restart


def _counted(m: Module, bits: int, step: Any, restart: Any, *, name: str) -> Any:
    """A flag that is high once `step` has strobed `bits` times since `restart`."""
    top = (bits - 1).bit_length()
    count = Signal(top + 1, init=(1 << top) - bits, name=name)
    with m.If(restart):
        m.d.sync += count.eq(count.init)
    with m.Elif(step & ~count[top]):
        m.d.sync += count.eq(count + 1)
    return count[top]
