"""Wires the controller's parts together for one rig."""

from collections.abc import Sequence
from itertools import accumulate
from typing import Any

from amaranth import Cat, Module
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from pixelwire.gateware.encoder import Pulser
from pixelwire.gateware.frames.fifo import FrameFifo
from pixelwire.gateware.lanes.scanner import Scanner, Span
from pixelwire.gateware.lanes.sequencer import Sequencer
from pixelwire.gateware.links.spi import SpiPeripheral
from pixelwire.gateware.links.uart import UartReceiver, UartTransmitter
from pixelwire.gateware.protocols.dispatcher import GAIN_WORD, Dispatcher
from pixelwire.gateware.protocols.packet_reader import PacketReader
from pixelwire.gateware.protocols.reporter import Reporter
from pixelwire.gateware.ram import BlockRam, RamSignature
from pixelwire.spec.chips.timing import solve
from pixelwire.spec.protocol import gain_word
from pixelwire.spec.rigs.description import describe
from pixelwire.spec.rigs.rig import Lane, Rig


def _idle_levels(lanes: Sequence[Lane]) -> int:
    return sum(lane.invert << index for index, lane in enumerate(lanes))


def _pins(rig: Rig) -> dict[str, Any]:
    lanes = {"lanes": Out(len(rig.lanes), init=_idle_levels(rig.lanes))}
    if rig.link == "uart":
        return {"rx": In(1, init=1), "tx": Out(1, init=1), **lanes}
    return {"sck": In(1), "cs_n": In(1, init=1), "copi": In(1), "cipo": Out(1), **lanes}


class Controller(wiring.Component):
    """The whole gateware of a rig, short of its pins, PLL and RAM. It runs at `rig.clock_hz`.

    Members
    -------
    rx : In(1), tx : Out(1)
        With a UART link.
    sck, cs_n, copi : In(1), cipo : Out(1)
        With an SPI link. Drive the `cipo` pad only while `cs_n` is low.
    lanes : Out(len(rig.lanes))
        Registered, and inverted where the rig says so.
    ram : Out(RamSignature(rig.slots * rig.frame_bytes))
    """

    def __init__(self, *, rig: Rig) -> None:
        self._rig = rig
        super().__init__({**_pins(rig), "ram": Out(RamSignature(rig.slots * rig.frame_bytes))})

    def elaborate(self, platform: Any) -> Module:
        m, rig = Module(), self._rig
        tag_bits = GAIN_WORD.size * len(rig.gain_chips)
        first_tag = 0
        for chip in rig.chips:
            if chip.trailer:
                first_tag = first_tag << GAIN_WORD.size | gain_word(chip.trailer.default_gain)

        m.submodules.reader = reader = PacketReader()
        m.submodules.dispatcher = dispatcher = Dispatcher(gain_words=len(rig.gain_chips))
        m.submodules.fifo = fifo = FrameFifo(
            frame_bytes=rig.frame_bytes, slots=rig.slots, tag_bits=tag_bits, readers=len(rig.chips)
        )
        m.submodules.sequencer = sequencer = Sequencer(
            clock_hz=rig.clock_hz, blank_after=rig.blank_after, tag_bits=tag_bits, first_tag=first_tag
        )
        m.submodules.reporter = reporter = Reporter(description=describe(rig))

        self._add_link(m, reader, reporter)
        wiring.connect(m, reader.o, dispatcher.i)
        wiring.connect(m, dispatcher.frames, fifo.write)
        wiring.connect(m, fifo.ram, wiring.flipped(self.ram))
        wiring.connect(m, fifo.head, sequencer.head)
        wiring.connect(m, dispatcher.outcome, reporter.outcome)
        m.d.comb += [
            sequencer.activity.eq(fifo.write.bytes.valid),
            reporter.shown.eq(sequencer.shown),
            reporter.queued.eq(fifo.queued),
            reporter.byte_received.eq(reader.i.valid),
        ]
        self._add_lanes(m, fifo, sequencer)
        return m

    def _add_link(self, m: Module, reader: PacketReader, reporter: Reporter) -> None:
        rig = self._rig
        if rig.link == "uart":
            m.submodules.receiver = receiver = UartReceiver(clock_hz=rig.clock_hz, baud=rig.baud)
            m.submodules.transmitter = transmitter = UartTransmitter(clock_hz=rig.clock_hz, baud=rig.baud)
            m.d.comb += [receiver.rx.eq(self.rx), self.tx.eq(transmitter.tx), reader.error.eq(receiver.error)]
            wiring.connect(m, receiver.o, reader.i)
            wiring.connect(m, reporter.o, transmitter.i)
        else:
            m.submodules.spi = spi = SpiPeripheral()
            m.d.comb += [spi.sck.eq(self.sck), spi.cs_n.eq(self.cs_n), spi.copi.eq(self.copi)]
            m.d.comb += self.cipo.eq(spi.cipo)
            wiring.connect(m, spi.o, reader.i)
            wiring.connect(m, reporter.o, spi.i)

    def _add_lanes(self, m: Module, fifo: FrameFifo, sequencer: Sequencer) -> None:
        """One scanner and one pulser for each chip, shared by its lanes."""
        rig = self._rig
        ends = accumulate(lane.bytes for lane in rig.lanes)
        spans = [Span(end - lane.bytes, lane.bytes) for lane, end in zip(rig.lanes, ends, strict=True)]
        sending, latched = [], []
        for number, chip in enumerate(rig.chips):
            indices = [index for index, lane in enumerate(rig.lanes) if lane.chip == chip]
            m.submodules[f"scanner{number}"] = scanner = Scanner(
                spans=[spans[index] for index in indices], trailer=chip.trailer, frame_bytes=rig.frame_bytes
            )
            m.submodules[f"pulser{number}"] = pulser = Pulser(
                timing=solve(chip, rig.clock_hz),
                lanes=len(indices),
                invert=_idle_levels([rig.lanes[index] for index in indices]),
            )
            wiring.connect(m, scanner.read, fifo.read[number])
            wiring.connect(m, scanner.o, pulser.i)
            m.d.comb += [
                scanner.start.eq(sequencer.start),
                scanner.black.eq(sequencer.black),
                Cat(self.lanes[index] for index in indices).eq(pulser.pins),
            ]
            if chip.trailer:
                word = rig.gain_chips[::-1].index(chip)
                m.d.comb += scanner.gain.eq(sequencer.tag.word_select(word, GAIN_WORD.size))
            sending.append(scanner.busy)
            latched.append(pulser.idle)
        m.d.comb += [sequencer.sending.eq(Cat(sending).any()), sequencer.latched.eq(Cat(latched).all())]


class StandaloneController(wiring.Component):
    """A `Controller` with inferred RAM inside, for simulation and export. It has the same pins."""

    def __init__(self, *, rig: Rig) -> None:
        self._rig = rig
        super().__init__(_pins(rig))

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        m.submodules.controller = controller = Controller(rig=self._rig)
        m.submodules.ram = ram = BlockRam(size=controller.ram.signature.size)
        wiring.connect(m, controller.ram, ram.bus)
        for name, member in self.signature.members.items():
            outer, inner = getattr(self, name), getattr(controller, name)
            m.d.comb += inner.eq(outer) if member.flow == In else outer.eq(inner)
        return m
