"""The colour and current options that `play`, `render` and `bridge` share."""

import re
from collections.abc import Sequence
from typing import TYPE_CHECKING, Annotated

import typer

from pixelwire.cli.output import warn
from pixelwire.spec.chip import Gain
from pixelwire.spec.errors import InputError
from pixelwire.spec.rig import Lane
from pixelwire.spec.units import parse_milliamps

if TYPE_CHECKING:
    from pixelwire.host.colour.settings import ColourSettings, Gamma


def _option(name: str, metavar: str, text: str) -> typer.models.OptionInfo:
    option: typer.models.OptionInfo = typer.Option(
        name, metavar=metavar, help=text, rich_help_panel="Colour and current"
    )
    return option


Raw = Annotated[bool, _option("--raw", "", "Pass values unchanged: no gamma, dimming, dithering or limit.")]
GammaCurve = Annotated[
    str | None, _option("--gamma", "srgb|N|off", "The content's curve; srgb unless it is already corrected.")
]
Brightness = Annotated[str | None, _option("--brightness", "50%", "The share of full light: 50% or 0.5.")]
WhiteBalance = Annotated[
    str | None, _option("--white-balance", "R,G,B", "Each colour's share of full light: 1,0.8,0.7.")
]
WhiteRule = Annotated[
    str | None,
    _option("--white", "extract|add|off", "How RGB content lights a white LED; extract by default."),
]
NoDither = Annotated[bool, _option("--no-dither", "", "Round to 8 bits instead of dithering over time.")]
GainLevels = Annotated[
    str | None, _option("--gain", "R,G,B", "The current gain, 0 to 31; by default the recommended level.")
]
AllowHighGain = Annotated[bool, _option("--allow-high-gain", "", "Allow a gain above the recommended level.")]
MaxCurrent = Annotated[str | None, _option("--max-current", "10A", "Dim any frame estimated to draw more.")]
MaxLaneCurrent = Annotated[str | None, _option("--max-lane-current", "2A", "The same, for each lane.")]
Order = Annotated[str | None, _option("--order", "GRB", "The colour order on the wire, if not the rig's.")]


def colour_from_options(
    *,
    raw: bool = False,
    gamma: str | None = None,
    brightness: str | None = None,
    white_balance: str | None = None,
    white: str | None = None,
    no_dither: bool = False,
    gain: str | None = None,
    allow_high_gain: bool = False,
    max_current: str | None = None,
    max_lane_current: str | None = None,
    default_gamma: "Gamma" = "srgb",
) -> "ColourSettings":
    """The settings that the command line describes. `default_gamma` is 1 for content already corrected."""
    from pixelwire.host.colour.settings import ColourSettings

    levels = None if gain is None else _parse_gain(gain)
    if raw:
        ignored = {
            "--max-current": max_current,
            "--max-lane-current": max_lane_current,
            "--brightness": brightness,
            "--gamma": gamma,
            "--white-balance": white_balance,
            "--white": white,
        }
        for name, value in ignored.items():
            if value is not None:
                raise InputError(
                    f"--raw passes values unchanged, so {name} would be ignored. "
                    "Drop one of them; --gamma off --no-dither is the nearest to --raw."
                )
        return ColourSettings(raw=True, gain=levels, allow_high_gain=allow_high_gain)
    return ColourSettings(
        gamma=default_gamma if gamma is None else _parse_gamma(gamma),
        brightness=1 if brightness is None else _parse_share(brightness, "--brightness"),
        white_balance=(1, 1, 1) if white_balance is None else _parse_balance(white_balance),
        white="extract" if white is None else white.casefold(),
        dither=not no_dither,
        gain=levels,
        allow_high_gain=allow_high_gain,
        max_current_ma=None if max_current is None else parse_milliamps(max_current),
        max_lane_current_ma=None if max_lane_current is None else parse_milliamps(max_lane_current),
    )


def warn_of_bypassed_limits(lanes: Sequence[Lane], settings: "ColourSettings") -> None:
    limited = [str(index) for index, lane in enumerate(lanes) if lane.max_current_ma is not None]
    if settings.raw and limited:
        warn(
            f"--raw bypasses the rig's current limit on lane{'s' * (len(limited) > 1)} {', '.join(limited)}."
        )


def _parse_gamma(text: str) -> "Gamma":
    word = text.strip().casefold()
    if word == "srgb":
        return "srgb"
    try:
        return 1 if word in ("off", "none", "linear") else float(word.replace(",", "."))
    except ValueError:
        raise InputError(f"--gamma is srgb, off or a number such as 2.2, not {text!r}.") from None


def _parse_share(text: str, option: str) -> float:
    number = text.strip().replace(",", ".")
    try:
        share = float(number.removesuffix("%")) / (100 if number.endswith("%") else 1)
        if 0 <= share <= 1:
            return share
    except ValueError:
        pass
    raise InputError(f"{option} takes 0 to 1, or 0% to 100% with the sign, not {text!r}.")


def _parse_balance(text: str) -> tuple[float, float, float]:
    parts = text.split(";" if ";" in text else ",")
    if len(parts) != 3:
        raise InputError(f"--white-balance is three shares, such as 1,0.8,0.7, not {text!r}.")
    red, green, blue = (_parse_share(part, "--white-balance") for part in parts)
    return red, green, blue


def _parse_gain(text: str) -> Gain:
    parts = re.split(r"\s*[,; ]\s*", text.strip())
    if len(parts) not in (1, 3) or not all(re.fullmatch("[0-9]{1,2}", part) for part in parts):
        raise InputError(f"--gain is one or three whole numbers from 0 to 31, such as 8,8,6, not {text!r}.")
    red, green, blue = map(int, (parts * 3)[:3])
    return Gain(red, green, blue)
