"""The options that say what is wired to a virtual board's sense pin."""

from dataclasses import dataclass
from functools import partial
from typing import TYPE_CHECKING, Annotated

from pixelwire.cli.options import option

if TYPE_CHECKING:
    from pixelwire.sim.board import ReturnWire

_option = partial(option, panel="The return wire, with --sense")


@dataclass(frozen=True)
class ReturnOptions:
    return_wire: Annotated[
        str | None,
        _option("--return-wire", "dout|jumper|broken", "Its source; the last LED's DOUT by default."),
    ] = None
    return_lane: Annotated[int | None, _option("--return-lane", "N", "Its lane; 0 by default.")] = None
    return_leds: Annotated[
        int | None, _option("--return-leds", "N", "The LEDs before it, if not as many as the rig says.")
    ] = None

    def resolve(self) -> "ReturnWire | None":
        from pixelwire.sim.board import ReturnWire

        if self == ReturnOptions():
            return None
        source = "dout" if self.return_wire is None else self.return_wire
        return ReturnWire(source, self.return_lane or 0, self.return_leds)
