"""What a user can choose about colour and current."""

import math
from dataclasses import dataclass, fields

from pixelwire.spec.chips.chip import Gain
from pixelwire.spec.colour import Gamma, check_brightness, check_gamma, check_white_balance, check_white_rule
from pixelwire.spec.errors import InputError

_KEPT_WHEN_RAW = ("raw", "gain", "allow_high_gain")


@dataclass(frozen=True, kw_only=True)
class ColourSettings:
    """The settings of a `Pipeline`. `docs/colour.md` explains each."""

    gamma: Gamma = "srgb"
    """The curve that the content is encoded with. 1 leaves values as they are."""
    brightness: float = 1
    """The share of full light, from 0 to 1."""
    white_balance: tuple[float, float, float] = (1, 1, 1)
    """The share of full light for red, green and blue."""
    white: str = "extract"
    """What a white LED does with RGB content: `extract`, `add` or `off`."""
    dither: bool = True
    gain: Gain | None = None
    """The gain at full brightness, for every chip that has one. By default, each chip's recommended level."""
    allow_high_gain: bool = False
    max_current_ma: float | None = None
    """The budget of the whole rig. The rig's own, if lower, holds too."""
    max_lane_current_ma: float | None = None
    """The budget of each lane. A lane's own, if lower, holds too."""
    raw: bool = False
    """Pass values unchanged. Of the other settings, only the gain's may then be given."""

    def __post_init__(self) -> None:
        check_gamma(self.gamma)
        check_brightness(self.brightness)
        check_white_balance(self.white_balance)
        check_white_rule(self.white)
        for budget in (self.max_current_ma, self.max_lane_current_ma):
            if budget is not None and not 0 < budget < math.inf:
                raise InputError(f"A current budget is a number of milliamperes above zero, not {budget}.")
        if self.gain is not None:
            if len(self.gain) not in (3, 4) or (len(self.gain) == 4 and self.gain[3] not in (0, 1)):
                raise InputError(
                    f"A gain is three whole numbers, or Gain(red, green, blue, white=...), not {self.gain}."
                )
            object.__setattr__(self, "gain", Gain.of(self.gain))
        if self.raw:
            for field in fields(self):
                if field.name not in _KEPT_WHEN_RAW and getattr(self, field.name) != field.default:
                    raise InputError(
                        f"raw passes values unchanged, so {field.name} would be ignored. Drop one."
                    )
