"""Where a controller with Ethernet goes in an LFE5U-25F with its PHY on the left, so that it can be routed.

nextpnr packs the network stack, whose buses are wide, so tightly that the wires there run out. So some rows
on that side are filled with *spacers*: LUTs that are connected to nothing.

Its router can also stall on a tile that has both LUT RAM and flip-flops with a reset. The write enable takes
one of the tile's two reset wires, and the reset's branches keep displacing each other from the other. All of
a tile's flip-flops must have the same reset, so one with none, a *guard*, keeps those out. A global buffer
for the reset would be no cure, since nextpnr does not time the wires behind one.
"""

from pixelwire.platforms.floorplan import Cells, Floorplan

_UPPER_RAMS, _LOWER_RAMS = (
    [f"X{start + 2 * place}/Y{row}/EBR{place}" for start in (4, 13, 22, 33, 42, 51, 60) for place in range(4)]
    for row in (25, 37)
)

WITH_SDRAM: Floorplan = {
    "datagram_queue request_queue tunnel_tx claims coverage gatherer.words queue.gains scaler "
    "curve_words gatherer.tasks pages.table orders": _UPPER_RAMS,
    "link.sender stack.transmitter tunnel_rx inbox description_words table_words dither framing "
    "locator lanes.pages": _LOWER_RAMS,
}
WITH_BLOCK_RAM: Floorplan = {
    "datagram_queue request_queue tunnel_tx claims coverage picture ram.memory queue.gains locator scaler "
    "curve_words dither framing table_words description_words inbox links.queue tunnel_rx "
    "stack.transmitter link.sender": [*_UPPER_RAMS, *reversed(_LOWER_RAMS)],
}

_SPACER_COLUMNS = range(2, 25)
_SPACER_ROWS = (31, 34, 28, 40, 43, 22, 46, 19, 16, 10, 7)
"""The most useful first."""
_LUTS_IN_A_TILE = [f"SLICE{pair}.K{lut}" for pair in "ABCD" for lut in (0, 1)]
_LUTS_IN_A_CELL = {"LUT4": 1, "CCU2C": 2, "TRELLIS_DPR16X4": 6}
_MOST_LUTS = 20_500
"""A design that spacers would take past this gets fewer of them, since the placer needs room too."""
_PLAIN_FLIP_FLOP = {"CEMUX": "1 ", "CLKMUX": "CLK", "GSR": "DISABLED", "LSRMUX": "LSR", "REGSET": "RESET"}
"""As Yosys writes one. The space marks the `1` as text."""


def add_spacers(cells: Cells) -> int:
    """Returns their number."""
    room = max(0, _MOST_LUTS - sum(_LUTS_IN_A_CELL.get(cell["type"], 0) for cell in cells.values()))
    sites = [f"X{x}/Y{y}/{lut}" for y in _SPACER_ROWS for x in _SPACER_COLUMNS for lut in _LUTS_IN_A_TILE]
    for number, site in enumerate(sites := sites[:room]):
        cells[f"spacer{number}"] = {"type": "LUT4", "attributes": {"BEL": site}, "connections": {}}
    return len(sites)


def add_guards(cells: Cells) -> int:
    """Returns their number. nextpnr puts a flip-flop in the tile of the LUT RAM that feeds it."""
    registered = {cell["connections"]["DI"][0] for cell in cells.values() if cell["type"] == "TRELLIS_FF"}
    rams = {name: cell["connections"] for name, cell in cells.items() if cell["type"] == "TRELLIS_DPR16X4"}
    guards = {
        f"{name}.guard": {
            "type": "TRELLIS_FF",
            "parameters": _PLAIN_FLIP_FLOP,
            "port_directions": dict.fromkeys(("CLK", "DI", "LSR"), "input"),
            "connections": {"CLK": ram["WCK"], "DI": ram["DO"][:1], "LSR": ["0"]},
        }
        for name, ram in rams.items()
        if registered.isdisjoint(ram["DO"])
    }
    cells.update(guards)
    return len(guards)
