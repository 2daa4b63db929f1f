"""The horizontal forces with which geogrids and walls hold a slip. The methods divide them by the factor."""

from ..compiled import jit
from ..tensors import Floats, Records
from .columns import Columns

X, Y = 0, 1  # the columns of `Columns.geogrids` and `Columns.walls`
ANCHORAGE, STRENGTH = 2, 3
FORCE, HEIGHT_OF_FORCE = 2, 3
BEHIND_A_WALL = (
    0.25  # m: a slip that ends this near, and below the wall's top, ends on the face that it holds
)


@jit
def _interpolated(at: float, known: Floats, values: Floats) -> float:
    """As numpy.interp."""
    low, high = 0, len(known) - 1
    while high - low > 1:
        middle = (low + high) >> 1
        low, high = (middle, high) if known[middle] < at else (low, middle)
    share = min(max((at - known[low]) / (known[high] - known[low] + 1e-12), 0.0), 1.0)
    return float(values[low] + share * (values[high] - values[low]))


@jit
def _inside_the_slip(geogrid: Floats, xs: Floats, ys: Floats) -> tuple[float, float]:
    """The x at which the slip goes down through the geogrid's line, and that at which it comes up again.

    The tension crack is the start of the slip.
    """
    down, over_before = xs[-1], 0.0
    for j in range(len(xs)):
        over = _interpolated(xs[j], geogrid[:, X], geogrid[:, Y]) - ys[j]
        if (over > 0) != (over_before > 0):
            x = xs[j] - (xs[j] - xs[max(j - 1, 0)]) * over / (over - over_before)
            if over <= 0:
                return down, x
            down = x
        over_before = over
    return down, xs[-1]


@jit
def _hold_by_geogrid(geogrid: Floats, xs: Floats, ys: Floats, slices: Records) -> None:
    """A geogrid is stretched where the slip goes down through it. Where the slip comes up, it is pushed together.

    Its tension is T = min(strength, grip behind the slip, grip inside the slip). It hands T to the soil along its
    length inside the slip. So the forces between slices are those of the soil alone.
    """
    down, up = _inside_the_slip(geogrid, xs, ys)
    up = min(up, geogrid[-1, X])
    behind = _interpolated(down, geogrid[:, X], geogrid[:, ANCHORAGE])
    inside = _interpolated(up, geogrid[:, X], geogrid[:, ANCHORAGE]) - behind
    tension = min(geogrid[0, STRENGTH], behind, inside)
    if tension <= 0:
        return
    height = _interpolated(down, geogrid[:, X], geogrid[:, Y])
    for j in range(len(slices)):
        force = tension * max(min(xs[j + 1], up) - max(xs[j], down), 0.0) / (up - down)
        slices[j].held += force
        slices[j].lever += force * (height - slices[j].y)


@jit
def _hold_by_wall(wall: Floats, xs: Floats, ys: Floats, slices: Records) -> None:
    y = _interpolated(wall[0, X], xs, ys)
    x = _interpolated(y, wall[:, Y], wall[:, X])  # the wall may lean
    y = _interpolated(x, xs, ys)
    on_its_face = xs[-1] <= x < xs[-1] + BEHIND_A_WALL and y < wall[-1, Y] - BEHIND_A_WALL
    if wall[0, Y] < y < wall[-1, Y] and (xs[0] < x < xs[-1] or on_its_face):
        j = 0
        while j < len(slices) - 1 and xs[j + 1] < x:
            j += 1
        force = _interpolated(y, wall[:, Y], wall[:, FORCE])
        slices[j].held += force
        slices[j].lever += force * (_interpolated(y, wall[:, Y], wall[:, HEIGHT_OF_FORCE]) - slices[j].y)


@jit
def restrain(c: Columns, xs: Floats, ys: Floats, slices: Records) -> None:
    """Add the forces to the slices, whose bases run between the points `xs`, `ys`."""
    for n in range(len(c.geogrids)):
        _hold_by_geogrid(c.geogrids[n], xs, ys, slices)
    for n in range(len(c.walls)):
        _hold_by_wall(c.walls[n], xs, ys, slices)
