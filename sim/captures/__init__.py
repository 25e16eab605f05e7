"""Waveforms from analysers and simulators: read them, write them, and hold them against a datasheet."""

from pixelwire.sim.captures.judge import check_trace
from pixelwire.sim.captures.probing.result import ProbeResult
from pixelwire.sim.captures.probing.search import probe
from pixelwire.sim.captures.readers import read_capture, read_channel
from pixelwire.sim.captures.recorder import VcdRecorder
from pixelwire.sim.captures.report import Report

__all__ = ["ProbeResult", "Report", "VcdRecorder", "check_trace", "probe", "read_capture", "read_channel"]
