"""LEDs in space, flattened onto a canvas."""

import numpy as np
from numpy.typing import NDArray

from pixelwire.host.layout.plan import MAX_LEDS, Plan
from pixelwire.spec.axes import COORDINATES, Axes, Axis
from pixelwire.spec.errors import InputError, caution

MAX_CANVAS_SIDE = 1024
FACING = Axes.parse("x,y")
STANDING = Axes.parse("x,-z")
"""A tree, whose x and y are the floor and whose z is the height."""

_FLAT = 1e-6
"""A coordinate does not vary if its range is under this share of the widest. Rounding leaves that much."""


def varying(points: NDArray[np.float64]) -> list[int]:
    """The columns that are not the same for every LED."""
    extents = np.nan_to_num(np.fmax.reduce(points) - np.fmin.reduce(points))
    return [column for column, extent in enumerate(extents) if extent > _FLAT * extents.max()]


def natural_axes(name: str, points: NDArray[np.float64], solid: Axes) -> Axes:
    """The two coordinates that vary in a flat shape. One that is not flat is seen along `solid`."""
    columns = varying(points)
    if len(columns) == len(COORDINATES):
        warn_of_depth(name, solid)
        return solid
    if 2 not in columns:
        return FACING
    return Axes(Axis(1 if 1 in columns else 0), Axis(2))


def warn_of_depth(name: str, used: Axes) -> None:
    [dropped] = set(range(len(COORDINATES))) - {axis.column for axis in used}
    other = f"--axes {STANDING} if z is the height" if used == FACING else f"--axes {FACING} to look along z"
    caution(
        f"The LEDs of {name} differ in {Axis(dropped)}, which a flat picture leaves out. "
        f"Pass {other}, or --axes {used} to keep this view."
    )


def flatten(name: str, points: NDArray[np.float64], axes: Axes, grid: tuple[int, ...] | None = None) -> Plan:
    """`points` has a row for each LED and a column for each coordinate.

    `grid` is the size in each coordinate, where the points are cells of a grid that the file states.
    """
    for axis in axes:
        if axis.column >= points.shape[1]:
            raise lacks(name, axis)
    places = np.stack([points[:, axis.column] * (-1 if axis.backward else 1) for axis in axes], axis=1)
    if grid and grid[axes.right.column] * grid[axes.down.column] <= MAX_LEDS:
        places += [(grid[axis.column] - 1) * axis.backward for axis in axes]
        return Plan(name, grid[axes.right.column], grid[axes.down.column], places)
    places -= np.nanmin(places, axis=0)
    places /= _cell_size(places[~np.isnan(places[:, 0])])
    width, height = np.rint(np.nanmax(places, axis=0)).astype(int) + 1
    return Plan(name, int(width), int(height), places)


def lacks(name: str, axis: Axis) -> InputError:
    return InputError(f"{name} has no {COORDINATES[axis.column]}. Give --axes two coordinates that it has.")


def _cell_size(points: NDArray[np.float64]) -> float:
    """The pitch of the grid that the LEDs are on or, if there is none, half their usual spacing."""
    extent = points.max()
    if extent == 0:
        return 1
    least = extent / (MAX_CANVAS_SIDE - 1)
    gaps = np.concatenate([np.diff(np.unique(axis)) for axis in points.T])
    for pitch in (gaps.min(), 1):
        cells = points / pitch
        # On a much finer grid than the LEDs', each would show a speck of the picture and not its share.
        coarse = np.prod(cells.max(axis=0) + 1) <= max(16 * len(points), 64 * 64)
        if coarse and extent >= pitch and np.abs(cells - np.rint(cells)).max() < 0.01:
            return float(pitch)
    places = np.unique(points[:, 0] + 1j * points[:, 1])
    some = places[:: max(1, len(places) // 32)]
    spacing = np.median([np.partition(np.abs(places - place), 1)[1] for place in some])
    return float(max(spacing / 2, least))
