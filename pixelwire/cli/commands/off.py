"""`pixelwire off`."""

from pixelwire.cli import options
from pixelwire.cli.output import stdout
from pixelwire.spec.units import parse_baud


def off(port: options.Port = None, baud: options.PortBaud = None) -> None:
    """Turn every LED off."""
    from pixelwire.host import connect

    with connect(port, baud=parse_baud(baud) if baud else None) as device:
        device.off()
    stdout.print("The LEDs are off.")
