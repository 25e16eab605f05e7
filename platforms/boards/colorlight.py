"""The Colorlight 5A-75B and 5A-75E: an ECP5 with gigabit Ethernet, SDRAM and buffered outputs."""

from amaranth import Module, Signal
from amaranth.lib import io, wiring
from amaranth.lib.wiring import In

from pixelwire.gateware.frames.sdram.controller import SdramController
from pixelwire.gateware.frames.sdram.signatures import BURSTS
from pixelwire.gateware.frames.sdram.wire_test import WireTest
from pixelwire.platforms.boards import colorlight_pins as pins
from pixelwire.platforms.families.ecp5.floorplans import WITH_SDRAM
from pixelwire.platforms.families.ecp5.phys import Phy, RgmiiPhy
from pixelwire.platforms.families.ecp5.platform import Ecp5Platform
from pixelwire.spec.settings.shape import Shape

_DDR_EXTRA_CYCLES = 2
"""An ECP5's DDR output cell takes this much longer than its plain one."""


class ColorlightPlatform(Ecp5Platform):
    """Both cards. They are timed as the slowest speed grade, which revision 8.2 betters."""

    lut_ram_sizes = ((64, 128),)  # the deeper memories take nearly every block RAM
    floorplan = WITH_SDRAM

    def frame_ram(self, size: int) -> "Sdram":
        return Sdram()

    def phy(self, shape: Shape) -> Phy:
        self.has_many_resets = shape.chips > 1  # each pin's shift register then has its own
        return RgmiiPhy(self, pins.RGMII, led=pins.LED, rx_delay_taps=shape.rx_delay_taps)


class Sdram(wiring.Component):
    """The card's SDRAM, with its controller and a register in every pin's own cell.

    The chip's clock is the inverse of `sync`, as in LiteX. No tool checks the timing at these pins.

    The data pins are read on both edges. A pin's cell has one mode for both directions, so they are also
    written through DDR registers, with the same level on both edges.
    """

    def __init__(self) -> None:
        super().__init__({"bus": In(BURSTS)})

    def elaborate(self, platform: ColorlightPlatform) -> Module:
        m = Module()
        m.submodules.controller = controller = SdramController(clock_hz=platform.clock_hz)
        m.submodules.test = test = WireTest()
        wiring.connect(m, wiring.flipped(self.bus), test.i)
        wiring.connect(m, test.o, controller.bus)
        wires = pins.SDRAM | {"data": pins.SDRAM_DATA[platform.board.name]}
        ports = {name: platform.bus(f"sdram_{name}", balls, SLEWRATE="FAST") for name, balls in wires.items()}

        m.submodules.clock = clock = io.DDRBuffer("o", ports["clock"])
        m.submodules.data = data = io.DDRBuffer("io", ports["data"])
        m.submodules.ba1 = io.Buffer("o", platform.port("sdram_ba1", pins.SDRAM_BA1))
        m.d.comb += [
            clock.o[1].eq(1),
            data.o.eq(controller.pins.write_data.replicate(2)),
            data.oe.eq(controller.pins.drive),
            controller.pins.read_rising.eq(data.i[0]),
            controller.pins.read_falling.eq(data.i[1]),
            controller.falling.eq(test.falling),
        ]
        # The chip is always selected, so the command must be a NOP, all high, from the very start.
        for name in ("command", "bank", "address"):
            levels = getattr(controller.pins, name)
            for stage in range(_DDR_EXTRA_CYCLES):
                later = Signal.like(levels, name=f"{name}_stage{stage}")
                m.d.sync += later.eq(levels)
                levels = later
            for bit, level in enumerate(levels):
                pad = platform.registered_output(ports[name][bit], level, idle=name == "command")
                m.submodules[f"{name}{bit}"] = pad
        return m
