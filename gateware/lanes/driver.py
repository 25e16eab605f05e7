"""The lanes' parts, wired together."""

from typing import Any

from amaranth import Cat, Module, ResetInserter
from amaranth.lib import stream, wiring
from amaranth.lib.wiring import In, Out, flipped

from pixelwire.gateware import table
from pixelwire.gateware.frames.signatures import SCRIPT_RESULTS, levels, playhead, want
from pixelwire.gateware.lanes.framer import Framer
from pixelwire.gateware.lanes.pins import Pins
from pixelwire.gateware.lanes.pulser import ColumnPulser
from pixelwire.gateware.lanes.scanner import Scanner
from pixelwire.gateware.lanes.signatures import SOLO
from pixelwire.gateware.pipeline import later
from pixelwire.spec.settings.shape import Shape


class LaneDriver(wiring.Component):
    """Sends one frame for each `start` of the playhead: asks for the levels, and pulses them out.

    Members
    -------
    loading : In(1)
        The settings are changing. The pins rest meanwhile.
    playhead : In(playhead)
    latched : Out(1)
        As `Sequencer` takes it.
    solo : In(SOLO)
    script : In(SCRIPT_RESULTS)
    wants : Out(stream of want)
    levels : In(levels)
    pins : Out(len(shape.pins))
    """

    def __init__(self, *, shape: Shape) -> None:
        self._shape = shape
        super().__init__(
            {
                "settings": In(table.settings(shape)),
                "loading": In(1),
                "playhead": In(playhead(shape)),
                "latched": Out(1),
                "solo": In(SOLO),
                "script": In(SCRIPT_RESULTS),
                "wants": Out(stream.Signature(want(shape))),
                "levels": In(levels(shape)),
                "pins": Out(len(shape.pins), init=shape.pin_mask(shape.starts_high)),
            }
        )

    def elaborate(self, platform: Any) -> Module:
        m, shape, start = Module(), self._shape, self.playhead.start
        restarting = ResetInserter(self.loading)
        m.submodules.scanner = scanner = restarting(Scanner(shape=shape))
        m.submodules.framer = framer = Framer(shape=shape)
        m.submodules.pins = pins = Pins(shape=shape)
        wiring.connect(m, scanner.o, flipped(self.wants))
        wiring.connect(m, flipped(self.levels), framer.i)
        wiring.connect(m, flipped(self.script), framer.script)
        wiring.connect(m, framer.o, pins.i)
        m.d.comb += [
            scanner.settings.eq(self.settings),
            scanner.start.eq(start),
            scanner.linger.eq(self.solo.linger),
            self.solo.repeated.eq(scanner.repeated),
            *(getattr(framer.solo, name).eq(getattr(self.solo, name)) for name in ("on", "pin", "test_byte")),
            framer.settings.eq(self.settings),
            framer.bank.eq(self.playhead.bank),
            framer.places.eq(scanner.places),
            pins.rests_high.eq(self.settings.rests_high),
            self.pins.eq(pins.o),
        ]

        idle = []
        for index, chip in enumerate(self.settings.chips):
            pulser = restarting(ColumnPulser(period_bits=shape.period_bits, reset_bits=shape.reset_bits))
            m.submodules[f"pulser{index}"] = pulser
            m.d.comb += [
                *(pulser.counts[name].eq(chip[name]) for name in pulser.counts.shape().members),
                pulser.start.eq(start & chip.used),
                pulser.filled.eq(pins.filled[index]),
                pulser.has_active.eq(pins.has_active[index]),
                pins.pulses[index].eq(pulser.pulses),
                scanner.taken[index].eq(pulser.pulses.load),
            ]
            idle.append(pulser.idle)
        m.d.comb += self.latched.eq(later(m, Cat(idle).all() & ~start))
        return m
