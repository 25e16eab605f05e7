"""The ports through which cores take or give a chip's current gain."""

from amaranth.lib import data
from amaranth.lib.wiring import Flow, Member

from pixelwire.spec.chips.chip import CHANNEL_NAMES, Chip


def gain_members(chip: Chip, flow: Flow) -> dict[str, Member]:
    """The ports `gain` and `standby`, as far as the chip has them."""
    if chip.gains is None:
        return {}
    levels = data.StructLayout(dict.fromkeys(CHANNEL_NAMES[: chip.channels], chip.gains.bits))
    members = {"gain": flow(levels, init=dict.fromkeys(levels.members, chip.gains.recommended))}
    return members | ({"standby": flow(1)} if chip.gains.has_standby else {})
