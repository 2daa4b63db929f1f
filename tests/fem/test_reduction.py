"""The parts of strength reduction, on meshes made by hand."""

import numpy as np
import pytest

from peatfem.fem.model import Groundwater
from peatfem.fem.reduction import cones
from peatfem.fem.reduction.adaptive import strength_reduction
from peatfem.fem.reduction.limit import NoAnswer
from peatfem.fem.reduction.members import external_forces
from peatfem.fem.reduction.mesh import MemberLine, SoilMesh, refined


def block(cohesion=10.0, load=0.0, unit_weight=0.0, water=-10.0, **works):
    """2 m square, on a smooth base, and against a smooth wall on its left."""
    nodes = np.array([[x, y] for y in (0, 1, 2) for x in (0, 1, 2)], float)
    triangles = np.array([[n, n + a, n + b] for n in (0, 1, 3, 4) for a, b in ((1, 4), (4, 3))])
    return SoilMesh(
        nodes=nodes,
        fixed=np.column_stack([nodes[:, 0] == 0, nodes[:, 1] == 0]),
        triangles=triangles,
        unit_weight=np.full(8, unit_weight),
        tan_phi=np.zeros(8),
        cohesion=np.full((8, 3), cohesion),
        excess=nodes[triangles] @ [1.0, 2.0],
        water=Groundwater.level(water),
        loads=np.array([[0, 2, load]]),
        **works,
    )


def test_a_block_is_crushed_at_twice_its_cohesion():
    assert strength_reduction(block(load=16)).factor == pytest.approx(2 * 10 / 16, rel=0.01)


def test_a_block_that_floats_has_no_answer():
    with pytest.raises(NoAnswer):
        strength_reduction(block(cohesion=0, unit_weight=-5))


def test_the_forces_are_the_load_and_the_buoyant_weight():
    forces = external_forces(block(load=5, unit_weight=18, water=1.0))
    assert forces.sum(axis=0) == pytest.approx([0, -(2 * 5 + 4 * 18 - 2 * 9.81)])


def test_refining_keeps_the_sides_matched_the_fields_and_the_lines():
    mesh, random = (
        block(geogrids=(MemberLine(np.array([3, 4, 5]), np.array([0.0, 10, 20])),)),
        np.random.default_rng(1),
    )
    for _ in range(4):
        mesh = refined(mesh, random.choice(len(mesh.triangles), 2))
    assert mesh.areas.min() > 0
    assert mesh.areas.sum() == pytest.approx(4)
    outline = mesh.nodes[mesh.sides[mesh.on_outline]]
    assert np.hypot(*(outline[:, 1] - outline[:, 0]).T).sum() == pytest.approx(8)
    assert mesh.excess == pytest.approx(mesh.nodes[mesh.triangles] @ [1, 2])
    assert np.array_equal(mesh.all_fixed, mesh.all_nodes == 0)
    (line,) = mesh.geogrids
    assert len(line.nodes) == (mesh.nodes[:, 1] == 1).sum() > 3
    assert line.capacity == pytest.approx(10 * mesh.nodes[line.nodes, 0])


def test_the_algebra_of_cones():
    random = np.random.default_rng(2)
    s, z, change = random.normal(size=(3, 3, 50))
    s[0], z[0] = (np.hypot(x[1], x[2]) + random.random(50) for x in (s, z))
    scaling = cones.Scaling.between(s, z)
    assert scaling.times(z) == pytest.approx(scaling.inverted().times(s))
    assert scaling.squared_times(z) == pytest.approx(s)
    assert cones.product(s, cones.quotient(change, s)) == pytest.approx(change)
    assert cones.determinant(s + cones.longest_step(s, change) * change).min() == pytest.approx(0, abs=1e-9)
