"""Pulse-width histograms over the datasheet's windows."""

from pixelwire.sim.captures.plot.canvas import check_suffix
from pixelwire.sim.captures.plot.histograms import plot_reports

__all__ = ["check_suffix", "plot_reports"]
