"""Proofs of Amaranth's `Assert`, `Assume` and `Cover`, by SymbiYosys and Yices.

A bench is a component whose `In` ports are free in every cycle. It has one clock, starts from its signals'
initial values, and is never reset. Put its claims in `m.d.comb`.
"""

import inspect
import os
import re
import subprocess
import sys
import sysconfig
import tempfile
import types
from contextlib import suppress
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import NamedTuple

from amaranth import C, Cat, ClockDomain, Module, Shape, Signal, Value
from amaranth.back import rtlil
from amaranth.hdl import Fragment, MemoryInstance
from amaranth.lib.memory import ReadPort, WritePort
from amaranth.lib.wiring import In
from amaranth.utils import ceil_log2

from pixelwire.gateware.yosys import tool_path
from pixelwire.spec import Rig
from pixelwire.spec.settings.fitting import export_shape

_SCRIPT = """\
[options]
mode {mode}
depth {depth}
vcd off

[engines]
smtbmc yices

[script]
read_rtlil top.il
prep -flatten -top top

[files]
top.il
"""
_CLAIM = re.compile(r"(?:Assert failed in|Unreached cover statement at) .*?([^\s:]+\.py):(\d+)")


class Verdict(NamedTuple):
    status: str
    """PASS; FAIL, for a real counterexample or an unreached cover; or UNKNOWN, when only induction fails."""
    claims: list
    """The source line of each claim that failed."""
    log: str


def free_inputs(core, *, but=()):
    """All of a component's inputs as one value, without the constants and those in `but`."""
    ports = (Value.cast(port) for _, member, port in core.signature.flatten(core) if member.flow == In)
    return Cat(port for port in ports if isinstance(port, Signal) and not any(port is other for other in but))


def solve(bench, mode, *, depth):
    """Run SymbiYosys in the mode `prove`, `bmc` or `cover`. $PIXELWIRE_PROOFS names a folder to keep."""
    top = Module()
    top.domains.sync = sync = ClockDomain(reset_less=True)
    top.submodules.bench = bench
    design = rtlil.convert(top, ports=[sync.clk, *free_inputs(bench).parts])
    kind = "cover" if mode == "cover" else "assert"
    assert f'FLAVOR "{kind}"' in design, f"the bench has nothing to {kind}"

    kept = os.environ.get("PIXELWIRE_PROOFS")
    script = _SCRIPT.format(mode=mode, depth=depth)
    with tempfile.TemporaryDirectory() as temporary:
        folder = Path(kept or temporary)
        folder.mkdir(parents=True, exist_ok=True)
        (folder / "top.il").write_text(design)
        (folder / "top.sby").write_text(script.replace("vcd off", "vcd on") if kept else script)
        command = [tool_path("sby"), "-f", "top.sby", "--yosys", tool_path("yosys")]
        command += ["--smtbmc", tool_path("yosys-smtbmc"), "--witness", tool_path("yosys-witness")]
        path = os.pathsep.join([sysconfig.get_path("scripts"), os.environ.get("PATH", "")])  # for Yices
        result = subprocess.run(
            command, cwd=folder, env={**os.environ, "PATH": path}, capture_output=True, text=True, check=False
        )
    log = result.stdout + result.stderr
    status = re.search(r"DONE \((PASS|FAIL|UNKNOWN),", log)
    assert status, log
    places = dict.fromkeys(_CLAIM.findall(log))
    claims = [Path(file).read_text().splitlines()[int(line) - 1].strip() for file, line in places]
    return Verdict(status[1], claims, log)


def _expect(status, verdict):
    assert verdict.status == status, "\n".join([f"{verdict.status}:", *verdict.claims, verdict.log[-2000:]])
    return verdict


def prove(bench, *, depth):
    """Every assertion holds for ever, by induction over `depth` cycles."""
    _expect("PASS", solve(bench, "prove", depth=depth))


def cover(bench, *, depth):
    """Every cover is reached within `depth` cycles of the start."""
    _expect("PASS", solve(bench, "cover", depth=depth))


def refute(bench, *, depth):
    """Some input breaks an assertion within `depth` cycles of the start. Returns the lines that broke."""
    return _expect("FAIL", solve(bench, "bmc", depth=depth)).claims


def fails_induction(bench, *, depth):
    """The proof does not go through. Returns the lines that broke."""
    return _expect("UNKNOWN", solve(bench, "prove", depth=depth)).claims


def mutate(module, old, new):
    """A copy of a Python module with the one occurrence of `old` in its source replaced by `new`.

    To put a mutant inside another core, monkeypatch the name that the other core's module imported.
    """
    source = inspect.getsource(module)
    assert source.count(old) == 1, f"{old!r} occurs {source.count(old)} times in {module.__name__}"
    mutant = types.ModuleType(module.__name__)
    exec(compile(source.replace(old, new), module.__file__, "exec"), mutant.__dict__)
    return mutant


def expose(core):
    """`core` elaborated, to add as a submodule in its place, and the signals that it drives.

    Induction needs facts about a core's insides. They are keyed by name: `count`, or `pulser.count` in a
    submodule. An FSM's state is `fsm_state`. A memory is a function from an address to the row there.
    """
    signals = {}

    def collect(fragment, prefix):
        for statements in fragment.statements.values():
            signals.update({prefix + signal.name: signal for signal in statements._lhs_signals()})
        for child, name, _ in fragment.subfragments:
            collect(child, f"{prefix}{name}.")
            if isinstance(child, MemoryInstance):
                signals[f"{prefix}{name}"] = partial(peek, child)

    def peek(memory, address):
        row = Signal(Shape.cast(memory._data.shape))
        address = Cat(Value.cast(address), C(0, 32))[: ceil_log2(memory._data.depth)]
        memory.read_port(domain="comb", addr=address, data=row, en=C(1), transparent_for=())
        return row

    def read_locals(frame, event, _):
        """Amaranth gives no names to `a, b = Signal(), Signal()`, so take their variables'."""
        if event == "return" and frame.f_code is type(core).elaborate.__code__:
            for name, value in frame.f_locals.items():
                if isinstance(value, Signal):
                    signals[name] = value
                elif isinstance(value, ReadPort | WritePort):
                    signals.update({f"{name}.addr": value.addr, f"{name}.data": value.data})

    profiler = sys.getprofile()
    sys.setprofile(read_locals)
    try:
        fragment = Fragment.get(core, None)
    finally:
        sys.setprofile(profiler)
    collect(fragment, "")
    return fragment, signals


def past(m, value, cycles=1):
    """`value` as it was `cycles` ago. Call it outside any `m.If`. Before the start, it is its `init` or 0."""
    value = Value.cast(value)
    for _ in range(cycles):
        earlier = Signal.like(value, name=getattr(value, "name", "value") + "_past")
        m.d.sync += earlier.eq(value)
        value = earlier
    return value


def implies(condition, consequence):
    return ~Value.cast(condition).bool() | Value.cast(consequence).bool()


def in_state(state, *names):
    """Whether an FSM's `fsm_state` is one of these."""
    numbers = {}
    with suppress(KeyError):  # past the last state
        for number in range(1 << len(state)):
            numbers[state.decoder(number).partition("/")[0]] = number
    return state.matches(*(numbers[name] for name in names))


def small_shape(**changes):
    """A controller's shape with one pin, and with these changes."""
    return replace(export_shape(Rig.uniform("in-pi42", 1)), **changes)
