"""From a frame as content has it to the values, gains and current of real LEDs."""

from pixelwire.host.colour.pipeline import Output, Pipeline
from pixelwire.host.colour.settings import ColourSettings

__all__ = ["ColourSettings", "Output", "Pipeline"]
