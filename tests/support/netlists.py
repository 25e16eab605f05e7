"""A synthesised ECP5 or Gowin netlist as Verilog, with a model of each of its cells."""

import json
import re
from collections import defaultdict

from support.icarus import YOSYS_MODELS
from support.package_pins import MODELS

_YOSYS_FILES = {"ecp5": ("lattice/common_sim.vh", "lattice/ccu2c_sim.vh"), "gowin": ("gowin/cells_sim.v",)}
_NINE_BIT_RAMS = {"SP": "SPX9", "SDPB": "SDPX9B", "DPB": "DPX9B"}
_MODULE = re.compile(r"^module (\w+).*?^endmodule", re.MULTILINE | re.DOTALL)


def as_verilog(netlist, family):
    """The module `chip` and its cells, the names of its ports, and the kinds of cell in it."""
    top = json.loads(netlist.read_text())["modules"]["top"]
    ours = (MODELS / f"{family}.v").read_text()
    our_kinds = set(_MODULE.findall(ours))
    ports = {port["bits"][0]: name for name, port in top["ports"].items()}
    wires, cells, kinds = set(), [], set()

    def net(bit):
        if isinstance(bit, str):
            return f"1'b{bit.replace('x', '0')}"  # an unused input has some level on a chip
        wires.add(bit)
        return ports.get(bit, f"n{bit}")

    for number, cell in enumerate(top["cells"].values()):
        if not cell["connections"]:  # a spacer, or Yosys's note of a module that it flattened
            continue
        kind, parameters, connections = cell["type"], cell["parameters"], cell["connections"]
        if kind in our_kinds or kind in _NINE_BIT_RAMS:
            parameters, connections = _joined(parameters, connections)
        if kind in _NINE_BIT_RAMS:
            kind = _NINE_BIT_RAMS[kind]
            parameters["INIT_RAM"] = re.sub(".{8}", r"0\g<0>", parameters["INIT_RAM"])
            for name in [name for name in connections if name[:2] in ("DI", "DO")]:
                bits, ninth = connections[name], "0" if name[:2] == "DI" else -number
                connections[name] = [bit for at in range(0, len(bits), 8) for bit in (*bits[at:][:8], ninth)]
        settings = ", ".join(f".{name}({_value(value)})" for name, value in parameters.items())
        buses = (f".{name}({_bus([*map(net, bits)])})" for name, bits in connections.items() if bits)
        cells.append(f"{kind} {f'#({settings})' * bool(settings)} c{number}({', '.join(buses)});\n")
        kinds.add(kind)
    declared = "".join(f"wire n{bit};\n" for bit in wires - ports.keys())
    chip = f"module chip(inout {', '.join(ports.values())});\n{declared}{''.join(cells)}endmodule\n"
    theirs = "".join((YOSYS_MODELS / name).read_text() for name in _YOSYS_FILES[family])
    unwanted = {*our_kinds, "TRELLIS_COMB"}  # which is nextpnr's, and which Icarus cannot read
    models = "\n".join(found[0] for found in _MODULE.finditer(theirs) if found[1] not in unwanted)
    models = models.replace("always @(*)", "always_comb")  # which runs even if its inputs never change
    verilog = "\n".join((ours, _with_sleeping_flip_flops(models), chip.replace("n-", "unused")))
    return verilog, [*ports.values()], kinds


def _joined(parameters, connections):
    """`DIA0` to `DIA17` become the bus `DIA`, and `INITVAL_00` to `INITVAL_3F` the one number `INITVAL`."""
    joined, buses = defaultdict(str), defaultdict(list)
    for name in sorted(parameters, reverse=True):
        joined[re.sub(r"(?<=INITVAL|NIT_RAM)_..$", "", name)] += parameters[name]
    for name in sorted(connections, key=lambda each: (len(each), each)):
        buses[name.rstrip("0123456789")] += connections[name]
    return joined, buses


def _bus(nets):
    return nets[0] if len(nets) == 1 else f"{{{', '.join(nets[::-1])}}}"


def _value(value):
    if not re.fullmatch("[01x]+", value):
        return f'"{value.rstrip()}"'
    number, width = int(value.replace("x", "0"), 2), len(value)  # the packers write an undefined bit as 0
    return _bus([f"{min(256, width - at)}'h{number >> at & 2**256 - 1:x}" for at in range(0, width, 256)])


def _with_sleeping_flip_flops(models):
    """Each looks at its clock only while that could change it, which makes Icarus several times faster."""
    models = re.sub(r"(?s)\bspecify\b.*?endspecify", "", models)
    trellis = r"always wait (muxlsr ? Q !== srval : muxce && Q !== DI) @(posedge muxclk)"
    models = re.sub(r"always @\(posedge muxclk\)(?=\s+if \(muxlsr)", trellis, models)

    def gowin(module):
        if not re.fullmatch("DFF[SR]?E?", kind := module[1]):
            return module[0]
        forced = {"S": "SET ? Q !== 1 :", "R": "RESET ? Q !== 0 :"}.get(kind[3:4], "")
        return module[0].replace("always @", f"always wait ({forced} {'CE &&' * ('E' in kind)} Q !== D) @")

    return _MODULE.sub(gowin, models)
