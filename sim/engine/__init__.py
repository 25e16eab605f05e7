"""Runs any Amaranth component from traces at its inputs to traces at its outputs."""

from pixelwire.sim.engine.model import Model, Run

__all__ = ["Model", "Run"]
