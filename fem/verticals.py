"""Cut a mesh of triangles along vertical lines."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from .compiled import exact_entry
from .tensors import Floats, Ints

BOTTOM, TOP = 0, 1  # the two ends of a piece


class VerticalPieces(NamedTuple):
    """Each piece is the part of one vertical line that lies in one triangle. They are in the triangles' order."""

    line: Ints  # (piece,)
    triangle: Ints  # (piece,)
    bottom: Floats  # (piece,): the y of its lower end
    top: Floats  # (piece,): the y of its upper end
    # Each end lies on a side of the triangle. These say where, for interpolation.
    side: NDArray[np.int8]  # (piece, end, 2): the left and the right corner of that side, each 0, 1 or 2
    share: Floats  # (piece, end): how far the end is along that side, from 0 on the left to 1 on the right

    def at_ends(self, values: Floats) -> Floats:
        """Interpolate `values` (triangle, 3) at the corners to the bottom and the top of each piece, (piece, 2)."""
        left, right = (values[self.triangle[:, None], self.side[..., n]] for n in (0, 1))
        return np.asarray(left + self.share * (right - left))


@exact_entry
def _fill_pieces(
    corners: Floats, x: Floats, first_line: Ints, end_line: Ints, pieces: VerticalPieces
) -> None:
    """Triangle t is crossed by the lines from first_line[t] up to, but not including, end_line[t]."""
    n = 0
    for t in range(len(corners)):
        xs, ys = corners[t, :, 0], corners[t, :, 1]
        left, middle, right = 0, 1, 2
        if xs[left] > xs[middle]:
            left, middle = middle, left
        if xs[middle] > xs[right]:
            middle, right = right, middle
        if xs[left] > xs[middle]:
            left, middle = middle, left
        for line in range(first_line[t], end_line[t]):
            # The line crosses the side that spans the triangle's whole width, and one of the other two.
            a, b = (left, middle) if x[line] < xs[middle] else (middle, right)
            y_short = ys[a] + (ys[b] - ys[a]) / (xs[b] - xs[a]) * (x[line] - xs[a])
            y_long = ys[left] + (ys[right] - ys[left]) / (xs[right] - xs[left]) * (x[line] - xs[left])
            short, long = (BOTTOM, TOP) if y_short < y_long else (TOP, BOTTOM)
            pieces.line[n], pieces.triangle[n] = line, t
            pieces.bottom[n], pieces.top[n] = min(y_short, y_long), max(y_short, y_long)
            pieces.side[n, short, 0], pieces.side[n, short, 1] = a, b
            pieces.side[n, long, 0], pieces.side[n, long, 1] = left, right
            pieces.share[n, short] = (x[line] - xs[a]) / (xs[b] - xs[a])
            pieces.share[n, long] = (x[line] - xs[left]) / (xs[right] - xs[left])
            n += 1


def cut_along_verticals(corners: Floats, x: Floats) -> VerticalPieces:
    """The pieces that vertical lines cut from triangles.

    `corners` is (triangle, 3, 2), in either order of rotation. `x` is (line,), in ascending order.

    A line that passes exactly through a node counts as lying just to its right. So a line along a vertical side
    belongs to the triangle on the right alone, and a line on the mesh's right edge has no pieces. A line through a
    triangle's left corner gives a piece of no thickness.

    A piece takes 52 bytes, so cut tens of thousands of lines in batches.
    """
    x0, x1, x2 = corners[:, :, 0].T
    first_line = x.searchsorted(np.minimum(np.minimum(x0, x1), x2))
    end_line = x.searchsorted(np.maximum(np.maximum(x0, x1), x2))
    count = int((end_line - first_line).sum())
    pieces = VerticalPieces(
        line=np.empty(count, np.int64),
        triangle=np.empty(count, np.int64),
        bottom=np.empty(count),
        top=np.empty(count),
        side=np.empty((count, 2, 2), np.int8),
        share=np.empty((count, 2)),
    )
    _fill_pieces(np.array(corners, float, order="C"), np.array(x, float), first_line, end_line, pieces)
    return pieces
