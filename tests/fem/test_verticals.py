"""Cutting triangles along vertical lines."""

import numpy as np
import pytest

from peatfem.fem.verticals import cut_along_verticals

# Two unit squares side by side, each of two triangles. The last one runs clockwise.
SQUARES = np.array([[0, 0, 1, 0, 1, 1], [0, 0, 1, 1, 0, 1], [1, 0, 2, 0, 1, 1], [2, 0, 1, 1, 2, 1]], float)
SQUARES = SQUARES.reshape(4, 3, 2)


def test_a_line_through_nodes_counts_as_just_to_their_right():
    x = np.array([-1, 0, 0.25, 1, 1.5, 2])
    pieces = cut_along_verticals(SQUARES, x)
    assert list(np.bincount(pieces.line, pieces.top - pieces.bottom, len(x))) == [0, 1, 1, 1, 1, 0]
    assert list(pieces.triangle[pieces.line == 3]) == [2, 3]


def test_a_linear_field_is_interpolated_exactly():
    random = np.random.default_rng(0)
    corners, x = random.random((50, 3, 2)), np.sort(random.random(40))
    pieces = cut_along_verticals(corners, x)
    expected = 2 * x[pieces.line, None] - 3 * np.c_[pieces.bottom, pieces.top]
    assert pieces.at_ends(corners @ [2, -3]) == pytest.approx(expected)
