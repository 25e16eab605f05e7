"""The chips that Pixelwire knows. Times are in nanoseconds."""

from dataclasses import replace

from pixelwire.spec.chips.chip import Chip, Trailer, Window
from pixelwire.spec.errors import InputError, unknown

_LAMP = "The blue power-on lamp has no stated level or duration: we light it fully until the first frame."
_BACKUP = "The sheet gives no rule for the backup input: we use the WS2813's."
_TRAILER = "Every LED forwards the trailer, and takes the last 16 bits before the reset as its gain."
_CURRENTS = "20 mA a channel, 1 mA idle and 1.2 kHz PWM are stand-ins, not figures from the sheet."

# From the logs of cpldcpu's WS2812Tester: a WS2812B-B (V5) and a WS2812B of 2014, and a first SK6812.
_WS2812B_THRESHOLDS = (521, 604)
_SK6812_THRESHOLDS = (479,)

_IN_PI42 = Chip(
    name="in-pi42",
    part_numbers=("IN-PI42TASPRPGPB", "IN-PI42TAS"),
    sheet="Inolux IN-PI42TAS",
    order="GRB",
    t0h=Window(200, 400),
    t1h=Window(620, 1000),
    t0l=Window(800),
    t1l=Window(200),
    period=Window(1200, 1850),
    reset_ns=80_000,
    channel_ma=12,
    power_on_lamp=True,
    input_high_volts=3.5,
    assumptions=(_LAMP,),
)

_SK6812_RGBW = Chip(
    name="sk6812-rgbw",
    part_numbers=("SK6812RGBW",),
    sheet="SK6812RGBW rev 01",
    order="RGBW",
    t0h=Window(150, 450),
    t1h=Window(450, 750),
    t0l=Window(750, 1050),
    t1l=Window(450, 750),
    period=Window(650, 1850),
    reset_ns=80_000,
    thresholds_ns=_SK6812_THRESHOLDS,
    input_high_volts=3.4,
    assumptions=(_CURRENTS, "The order is the sheet's. Many strips want GRBW."),
)

# Worldsemi's recent sheets share these windows.
_WORLDSEMI = Chip(
    name="ws2811",
    sheet="WS2811 V2.1",
    order="RGB",
    t0h=Window(220, 380),
    t1h=Window(580, 1000),
    t0l=Window(580, 1000),
    t1l=Window(580, 1000),
    period=Window(1250),
    reset_ns=280_000,
    input_high_volts=3.5,
    assumptions=(_CURRENTS,),
)

# fmt: off
_IN_PI20F_MILLIAMPS = (
    0.4, 0.8, 1.2, 1.6, 2.0, 2.4, 2.8, 3.2, 3.6, 4.0, 4.5, 4.9, 5.3, 5.7, 6.1, 6.5,
    6.9, 7.3, 7.7, 8.1, 8.5, 8.9, 9.3, 9.7, 10.1, 10.5, 10.9, 11.3, 11.7, 12.1, 12.5, 13.0,
)
# fmt: on

_CHIPS = (
    Chip(
        name="in-pi556",
        part_numbers=("IN-PI556FCH",),
        sheet="Inolux IN-PI556FCH",
        order="GRB",
        t0h=Window(150, 450),
        t1h=Window(450, 750),
        t0l=Window(750, 1050),
        t1l=Window(450, 750),
        period=Window(650, 1850),
        reset_ns=80_000,
        channel_ma=12,
        power_on_lamp=True,
        input_high_volts=3.4,
        assumptions=(_LAMP, "The PWM runs at the table's 1.2 kHz, though the text speaks of 0.6 ms."),
    ),
    Chip(
        name="in-pi33",
        part_numbers=("IN-PI33TCTPRPGPB",),
        sheet="Inolux IN-PI33TCTPRPGPB V1.1",
        order="GRB",
        t0h=Window(200, 400),
        t1h=Window(620, 1000),
        t0l=Window(800, 19_999),
        t1l=Window(200, 19_999),
        period=Window(1200),
        reset_ns=80_000,
        channel_ma=12,
        backup_input=True,
        power_on_lamp=True,
        input_high_volts=3.5,
        assumptions=(_LAMP, _BACKUP),
    ),
    _IN_PI42,
    replace(_IN_PI42, name="in-pi42-5ma", part_numbers=("IN-PI42TAS5R5G5B",), channel_ma=5),
    Chip(
        name="in-ph10",
        part_numbers=("IN-PH10TAT6R6G6B",),
        sheet="Inolux IN-PH10TAT6R6G6B V1.0",
        order="RGB",
        depth=16,
        t0h=Window(200, 400),
        t1h=Window(800, 1000),
        t0l=Window(800),
        t1l=Window(200),
        reset_ns=200_000,
        trailer=Trailer(
            layout=("R", "G", "B", "0"),
            milliamps=tuple((level + 1) / 5 for level in range(32)),
            recommended=24,
        ),
        channel_ma=5.0,
        idle_ma=0.25,
        pwm_hz=4500,
        input_high_volts=2.5,
        assumptions=(_TRAILER, "T0L is at least 0.8 µs and has no maximum; our copy of the table reads 8.0."),
    ),
    Chip(
        name="in-pi20f",
        part_numbers=("IN-PI20FTBT5R5G5B",),
        sheet="Inolux IN-PI20FTBT5R5G5B V1.0",
        order="GRB",
        depth=16,
        t0h=Window(180, 220),
        t1h=Window(430, 470),
        t0l=Window(430, 470),
        t1l=Window(180, 220),
        period=Window(650),
        nominal_period_ns=650,
        reset_ns=200_000,
        trailer=Trailer(layout=("standby", "R", "G", "B"), milliamps=_IN_PI20F_MILLIAMPS, recommended=11),
        channel_ma=4.9,
        idle_ma=0.23,
        pwm_hz=8000,
        input_high_volts=2.5,
        backup_input=True,
        assumptions=(
            "The order is the bit table's GRB, though the text says RGB.",
            _TRAILER,
            'DIN2, which the sheet calls "thermal data processing", is a backup input.',
            _BACKUP,
        ),
    ),
    replace(
        _WORLDSEMI,
        name="ws2812b",
        part_numbers=("WS2812B-V5",),
        sheet="WS2812B-V5/W",
        order="GRB",
        period=Window(),
        thresholds_ns=_WS2812B_THRESHOLDS,
        input_high_volts=3.15,
    ),
    replace(_WORLDSEMI, input_high_volts=2.75),
    replace(
        _WORLDSEMI,
        name="ws2813",
        part_numbers=("WS2813B-V5",),
        sheet="WS2813B-V5/W",
        order="GRB",
        backup_input=True,
    ),
    replace(
        _WORLDSEMI,
        name="ws2815",
        part_numbers=("WS2815B",),
        sheet="WS2815B-V1 rev 2.2",
        order="GRB",
        t1h=Window(580, 840),
        t0l=Window(900, 5000),
        t1l=Window(600, 5000),
        backup_input=True,
        channels_in_series=True,
        input_high_volts=2.7,
        assumptions=(_CURRENTS, "White draws what red does, as users have measured."),
    ),
    Chip(
        name="sk6812",
        sheet="SK6812, the later sheet (T1H from 600 ns)",
        order="GRB",
        t0h=Window(200, 400),
        t1h=Window(600, 1000),
        t0l=Window(800, 20_000),
        t1l=Window(200, 20_000),
        period=Window(1200),
        reset_ns=80_000,
        thresholds_ns=_SK6812_THRESHOLDS,
        input_high_volts=3.5,
        assumptions=(_CURRENTS,),
    ),
    _SK6812_RGBW,
    replace(
        _WORLDSEMI,
        name="ws2814",
        sheet="WS2814 V1.4",
        order="RGBW",
        assumptions=(_CURRENTS, "This is the plain WS2814. The WS2814A wants the order WRGB."),
    ),
    replace(_WORLDSEMI, name="ws2805", sheet="WS2805 V0.3", order="RGBWC"),
    Chip(
        name="ws2816",
        sheet="WS2816, revision unknown, as quoted to the NeoPixelBus project",
        second_hand=True,
        order="GRB",
        depth=16,
        t0h=Window(200, 320),
        t1h=Window(520, 800),
        t0l=Window(800, 1200),
        t1l=Window(480, 1000),
        reset_ns=280_000,
        assumptions=(
            _CURRENTS,
            "The reset time is a driver library's.",
            "It is reported to apply a gamma curve of its own.",
        ),
    ),
)

CHIPS: dict[str, Chip] = {chip.name: chip for chip in _CHIPS}


def _squash(name: str) -> str:
    """A name without its case, punctuation or Inolux prefix, so that `PI42` finds `in-pi42`."""
    return "".join(filter(str.isalnum, name.casefold())).removeprefix("in")


def find_chip(chip: str | Chip) -> Chip:
    """The chip with this short name or part number, in any letter case. A `Chip` is returned as it is."""
    if isinstance(chip, Chip):
        return chip
    names = {name: known for known in _CHIPS for name in (known.name, *known.part_numbers)}
    for name, known in names.items():
        if _squash(name) == _squash(chip):
            return known
    raise unknown("chip", chip, names)


def find_chip_among(name: str, own: dict[str, Chip]) -> Chip:
    """As `find_chip`, but a user's `own` chips, by their names in lower case, come first."""
    try:
        return own.get(name.casefold()) or find_chip(name)
    except InputError:
        raise unknown("chip", name, [*own, *CHIPS]) from None
