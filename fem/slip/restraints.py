"""The horizontal forces with which geogrids and walls hold a slip. The methods divide them by the factor."""

from ..compiled import jit
from ..tensors import Floats, Records
from .columns import Columns

X, Y = 0, 1  # the columns of `Columns.geogrids` and `Columns.walls`
ANCHORAGE, STRENGTH = 2, 3
FORCE, HEIGHT_OF_FORCE = 2, 3
# m. A slip that ends this near to a wall, and below its top, ends on the face that the wall retains.
BEHIND_A_WALL = 0.25


@jit
def _interpolated(at: float, known: Floats, values: Floats) -> float:
    """Linear interpolation at one point, as by numpy.interp."""
    low, high = 0, len(known) - 1
    while high - low > 1:
        middle = (low + high) >> 1
        low, high = (middle, high) if known[middle] < at else (low, middle)
    share = min(max((at - known[low]) / (known[high] - known[low] + 1e-12), 0.0), 1.0)
    return float(values[low] + share * (values[high] - values[low]))


@jit
def _geogrid_crossings(geogrid: Floats, xs: Floats, ys: Floats) -> tuple[float, float]:
    """The x at which the slip goes down through the geogrid's line, and that at which it comes up again.

    The tension crack is the start of the slip.
    """
    x_down, previous_height = xs[-1], 0.0
    for j in range(len(xs)):
        height_above = _interpolated(xs[j], geogrid[:, X], geogrid[:, Y]) - ys[j]
        if (height_above > 0) != (previous_height > 0):
            x = xs[j] - (xs[j] - xs[max(j - 1, 0)]) * height_above / (height_above - previous_height)
            if height_above <= 0:
                return x_down, x
            x_down = x
        previous_height = height_above
    return x_down, xs[-1]


@jit
def _add_geogrid_force(geogrid: Floats, xs: Floats, ys: Floats, slices: Records) -> None:
    """Add a geogrid's tension T, in kN/m, to the slices that it passes through.

        T = min(strength, pull-out resistance behind the slip, pull-out resistance inside the slip)

    The geogrid is stretched where the slip goes down through it. Where the slip comes up, it is compressed and
    gives no force. T is spread evenly over its length inside the slip, so the interslice forces are those of the
    soil alone.
    """
    x_down, x_up = _geogrid_crossings(geogrid, xs, ys)
    x_up = min(x_up, geogrid[-1, X])
    pullout_behind = _interpolated(x_down, geogrid[:, X], geogrid[:, ANCHORAGE])
    pullout_inside = _interpolated(x_up, geogrid[:, X], geogrid[:, ANCHORAGE]) - pullout_behind
    tension = min(geogrid[0, STRENGTH], pullout_behind, pullout_inside)
    if tension <= 0:
        return
    height = _interpolated(x_down, geogrid[:, X], geogrid[:, Y])
    for j in range(len(slices)):
        force = tension * max(min(xs[j + 1], x_up) - max(xs[j], x_down), 0.0) / (x_up - x_down)
        slices[j].restraint += force
        slices[j].restraint_moment += force * (height - slices[j].y)


@jit
def _add_wall_force(wall: Floats, xs: Floats, ys: Floats, slices: Records) -> None:
    """If the slip cuts the wall or ends on its face, add the force from `walls.wall_forces` to the slice there."""
    y = _interpolated(wall[0, X], xs, ys)
    x = _interpolated(y, wall[:, Y], wall[:, X])  # the wall may lean
    y = _interpolated(x, xs, ys)
    on_its_face = xs[-1] <= x < xs[-1] + BEHIND_A_WALL and y < wall[-1, Y] - BEHIND_A_WALL
    if wall[0, Y] < y < wall[-1, Y] and (xs[0] < x < xs[-1] or on_its_face):
        j = 0
        while j < len(slices) - 1 and xs[j + 1] < x:
            j += 1
        force = _interpolated(y, wall[:, Y], wall[:, FORCE])
        slices[j].restraint += force
        slices[j].restraint_moment += force * (
            _interpolated(y, wall[:, Y], wall[:, HEIGHT_OF_FORCE]) - slices[j].y
        )


@jit
def restrain(columns: Columns, xs: Floats, ys: Floats, slices: Records) -> None:
    """Add the forces of all geogrids and walls to the slices, whose bases run between the points `xs`, `ys`."""
    for n in range(len(columns.geogrids)):
        _add_geogrid_force(columns.geogrids[n], xs, ys, slices)
    for n in range(len(columns.walls)):
        _add_wall_force(columns.walls[n], xs, ys, slices)
