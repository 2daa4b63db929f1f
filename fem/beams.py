"""Walls and foundations: Euler–Bernoulli beams through a straight row of the soil's nodes."""

import numpy as np
from scipy.sparse import csc_array

from .tensors import Floats, Ints


def _bending(lengths: Floats, EI: float) -> Floats:
    """The bending stiffness (node, node) of a row of Hermite beam elements, for the deflections alone.

    No moment is applied at any node, so the rotations are condensed out: K = EI (K_ww − K_wθ K_θθ⁻¹ K_θw).
    `lengths` is in m, and EI in kN·m²/m.
    """
    count = len(lengths) + 1
    full = np.zeros((2 * count, 2 * count))  # deflections, then rotations
    for i, L in enumerate(lengths):
        rows = [i, count + i, i + 1, count + i + 1]
        scale = np.array([1, L, 1, L])
        element = np.array([[12, 6, -12, 6], [6, 4, -6, 2], [-12, -6, 12, -6], [6, 2, -6, 4]])
        full[np.ix_(rows, rows)] += element * np.outer(scale, scale) / L**3
    coupling = full[:count, count:]
    return np.asarray(
        EI * (full[:count, :count] - coupling @ np.linalg.solve(full[count:, count:], coupling.T))
    )


def beam_stiffness(places: Floats, nodes: Ints, EI: float, EA: float) -> csc_array:
    """The stiffness matrix of a beam in bending and stretching, by 3 × node + component.

    `nodes` are in order along a straight line, and `places` (node, 2) has the coordinates of all nodes. Rotations are
    taken as small.
    """
    line = places[nodes]
    lengths = np.hypot(*np.diff(line, axis=0).T)
    tangent = (line[-1] - line[0]) / np.hypot(*(line[-1] - line[0]))
    normal = np.array([-tangent[1], tangent[0]])
    extension = np.diff(np.eye(len(nodes)), axis=0)
    matrix = np.kron(_bending(lengths, EI), np.outer(normal, normal))
    matrix += np.kron(extension.T * (EA / lengths) @ extension, np.outer(tangent, tangent))
    components = (3 * nodes[:, None] + np.arange(2)).ravel().astype(np.int64)
    rows, columns = np.nonzero(matrix)
    return csc_array(
        (matrix[rows, columns], (components[rows], components[columns])), shape=(3 * len(places),) * 2
    )


def bending_moments(distances: Floats, forces: Floats) -> Floats:
    """The moment at each node of a beam with free ends, in kN·m/m, from the forces across it.

    M(s) = Σ F_i (s − s_i), over the nodes with s_i < s.
    """
    return np.asarray(np.maximum(distances[:, None] - distances, 0) @ forces)
