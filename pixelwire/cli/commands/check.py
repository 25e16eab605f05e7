"""`pixelwire check`: a capture against the datasheet."""

import math
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Annotated

import typer

from pixelwire.cli.options import Json, flag
from pixelwire.cli.output import note, print_json, warn
from pixelwire.spec.chips.catalogue import CHIPS, find_chip_among
from pixelwire.spec.chips.chip import Chip, check_order
from pixelwire.spec.errors import InputError
from pixelwire.spec.units import parse_frequency


def check(
    file: Annotated[
        Path, typer.Argument(metavar="CAPTURE", help="A sigrok .sr file, a VCD or a CSV export.")
    ],
    chip: Annotated[
        str | None, typer.Option(metavar="NAME", help="The LED part. Without it, those that fit are listed.")
    ] = None,
    channel: Annotated[
        list[str] | None,
        typer.Option(
            metavar="NAME", help="A channel to check; repeat it for more. By default, all with LED data."
        ),
    ] = None,
    rig: Annotated[
        Path | None, typer.Option(metavar="FILE.toml", help="A rig file that defines chips of your own.")
    ] = None,
    order: Annotated[
        str | None, typer.Option(metavar="GRB", help="The colour order on the wire, if not the chip's.")
    ] = None,
    invert: Annotated[bool, flag("--invert", "The probe saw the signal upside down.")] = False,
    sample_rate: Annotated[
        str | None,
        typer.Option(metavar="24MHz|exact", help="The analyser's rate, if the file hides or misstates it."),
    ] = None,
    frames: Annotated[bool, flag("--frames", "List every frame's pixels.")] = False,
    plot: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Draw the pulse widths, as .png or .svg.")
    ] = None,
    json: Json = False,
) -> None:
    """Check a captured waveform against a datasheet. Exits 1 on a certain violation, or if no chip fits."""
    from pixelwire.cli.check_output import Result, as_json, print_result
    from pixelwire.sim.captures import check_trace, read_capture
    from pixelwire.sim.captures.identify import identify
    from pixelwire.sim.captures.plot import check_suffix, plot_reports

    chips = _chips(chip, rig, order)
    if plot is not None:
        check_suffix(plot)
    capture = read_capture(file, channel or (), sample_hz=_sample_hz(sample_rate))
    if invert:
        capture = capture.inverted()
    checked = capture.channels if channel else capture.led_channels()
    skipped = [each.name for each in capture.channels if each.has_pulses and each not in checked]
    if skipped:
        note(f"Skipped, as not LED data: {', '.join(skipped)}. To check one anyway, name it with --channel.")
    if capture.rate_is_inferred:
        note("The sample rate is inferred from the times. If it is wrong, give --sample-rate (or 'exact').")

    results = []
    for line in checked:
        if not line.has_pulses:
            raise InputError(
                f"There is no pulse on {line.name}. Leave out --channel to check those with traffic."
            )
        if line.undefined_ps is not None:
            warn(
                f"{line.name} goes to x or z, first at {line.undefined_ps / 1e12:.9f} s. That is read as low."
            )
        judge = partial(
            check_trace,
            line.trace,
            name=line.name,
            resolution_ps=capture.resolution_ps,
            start_ps=capture.start_ps,
            end_ps=capture.end_ps,
        )
        candidates = identify(map(judge, chips)) if chip is None else []
        results.append(Result(judge(candidates[0].chip if candidates else chips[0]), candidates))

    if plot is not None:
        plot_reports([result.report for result in results], plot)
    if json:
        print_json(as_json(results, capture.sample_hz, skipped))
    else:
        for result in results:
            print_result(result, every_frame=frames)
    if not channel and not capture.like_led_data:
        warn(
            "No channel looks like LED data, so all with traffic were checked. "
            "A bit of a VCD's bus is read only if it is named, as in --channel 'dout[0]'."
        )
    raise typer.Exit(int(any(result.failed for result in results)))


def _chips(name: str | None, rig: Path | None, order: str | None) -> list[Chip]:
    """The chip that was named, or all that could be meant."""
    from pixelwire.spec.rigs.rigfile import load_chips

    own = {} if rig is None else load_chips(rig)
    if name is not None:
        chips = [find_chip_among(name, own)]
    else:
        chips = [part for part in (CHIPS | own).values() if order is None or len(order) == part.channels]
    if order is None:
        return chips
    if not chips:
        raise InputError(f"No chip has the {len(order)} channels of {order!r}. Write the order like GRB.")
    return [replace(part, order=check_order(order, part.channels)) for part in chips]


def _sample_hz(text: str | None) -> float | None:
    if text is None:
        return None
    if text.casefold() == "exact":
        return math.inf
    # Saleae's software writes its rates as 24 MS/s.
    return parse_frequency(text.casefold().removesuffix("s/s"))
