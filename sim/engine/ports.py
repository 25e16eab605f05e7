"""A component's ports as the engines see them: flat, named, and at most 64 bits wide."""

from typing import Any, NamedTuple

from amaranth import Value
from amaranth.lib import wiring
from amaranth.lib.memory import Memory

WORD_BITS = 64


class Port(NamedTuple):
    name: str
    value: Any
    width: int
    initial: int


SYNC = -1
"""Stands for the `sync` domain's clock, among the numbers of inputs."""


class Clock(NamedTuple):
    """A clock that runs by itself, on the input of number `port`."""

    port: int
    hz: int
    phase_ps: int


def ports_of(design: wiring.Component, flow: Any) -> list[Port]:
    """The ports that flow one way, each named by its path joined with dots. Constants are left out."""
    ports = []
    for path, member, port in design.signature.flatten(design):
        name, value = ".".join(map(str, path)), Value.cast(port)
        if len(value) > WORD_BITS:
            raise ValueError(f"Port {name} has {len(value)} bits, and the engines take up to {WORD_BITS}")
        if member.flow == flow and len(value) and hasattr(value, "init"):
            ports.append(Port(name, value, len(value), value.init & (1 << len(value)) - 1))
    return ports


def memories_of(design: wiring.Component) -> dict[str, Memory]:
    """Those that a design offers to have filled and looked at. Each is a submodule named `NAME_words`."""
    return dict(getattr(design, "memories", {}))
