"""`pixelwire info`."""

from dataclasses import asdict

from pixelwire.cli import options
from pixelwire.cli.output import plain_table, print_json, stdout
from pixelwire.spec.protocol import VERSION, Counters
from pixelwire.spec.rigs.rig import FrameRate, Rig
from pixelwire.spec.rigs.schema import rig_to_table
from pixelwire.spec.units import format_frequency, parse_baud


def info(port: options.Port = None, baud: options.PortBaud = None, json: options.Json = False) -> None:
    """Show what a board was built for, and what it has counted."""
    from pixelwire.host import connect

    with connect(port, baud=parse_baud(baud) if baud else None) as device:
        rig, rate, counters = device.rig, device.frame_rate, device.counters()
    if json:
        print_json(
            {
                "port": device.port,
                "protocol": VERSION,
                "rig": rig_to_table(rig),
                "pixels": rig.pixels,
                "frame_rate": rate._asdict(),
                "counters": asdict(counters),
            }
        )
    else:
        _print(device.port, rig, rate, counters)


def _print(port: str, rig: Rig, rate: FrameRate, counters: Counters) -> None:
    facts = {
        "Name": rig.name,
        "Board": f"{rig.board.name} at {format_frequency(rig.clock_hz)}, on {port}",
        "Link": f"{f'UART at {rig.baud} baud' if rig.link == 'uart' else 'SPI'}, protocol version {VERSION}",
        "Layout": rig.layout,
        "Frame rate": f"up to {rate.fps:,.1f} fps, limited by the {rate.limit}",
        "Blanking": rig.blank_after and f"after {rig.blank_after:g} s without a frame",
        "Frames shown": f"{counters.frames_shown:,}",
        "CRC errors": f"{counters.crc_errors:,}",
        "Overruns": f"{counters.overruns:,}",
        "Refused packets": f"{counters.refused:,}",
    }
    for label, value in facts.items():
        if value:
            stdout.print(f"{label + ':':17}{value}")
    table = plain_table("Lane", "Pin", "Chip", "Pixels", "Order", "")
    for index, lane in enumerate(rig.lanes):
        remarks = [lane.name, "inverted" * lane.invert, "reversed" * lane.reverse]
        remarks += [f"skips {lane.skip}"] * bool(lane.skip)
        row = (str(index), lane.pin, lane.chip.name, str(lane.pixels), lane.order)
        table.add_row(*row, ", ".join(filter(None, remarks)))
    stdout.print()
    stdout.print(table)
