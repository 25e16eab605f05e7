"""The ULX3S: its LEDs and buttons for users' own designs, and an Ethernet PHY on its header."""

from amaranth_boards.ulx3s import ULX3S_12F_Platform

from pixelwire.platforms.families.ecp5.floorplans import WITH_BLOCK_RAM
from pixelwire.platforms.families.ecp5.phys import Phy, RmiiPhy
from pixelwire.platforms.families.ecp5.platform import Ecp5Platform
from pixelwire.spec.rigs.ethernet_pins import LAN8720_PINS
from pixelwire.spec.settings.shape import Shape


class Ulx3sPlatform(Ecp5Platform):
    resources, connectors = ULX3S_12F_Platform.resources, ULX3S_12F_Platform.connectors

    def phy(self, shape: Shape) -> Phy:
        if shape.colour:  # Ethernet leaves block RAMs spare. Without that stage a large table may take them.
            self.lut_ram_sizes = ((64, 128),)
        if self.board.device.die == "25k":
            self.floorplan = WITH_BLOCK_RAM
        return RmiiPhy(self, LAN8720_PINS, led=self.request("led", 0, dir="-"))
