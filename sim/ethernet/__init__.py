"""The far side of a board's Ethernet pins: a PHY, a cable, and a network at its other end."""
