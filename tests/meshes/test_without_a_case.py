"""Geometry to a mesh, with no case."""

import numpy as np
import pytest

from peatfem.meshes.fills import resting_on, trapezoid
from peatfem.meshes.lifts import lift_levels
from peatfem.meshes.profiles import level
from peatfem.meshes.section import MeshPlan, mesh_section
from peatfem.meshes.triangles import areas


def test_a_plan_gives_each_region_its_area():
    fill = resting_on(level(0), "road", "road", trapezoid(8, 2, 1.5, (0, 0), bottom=-1))
    levels = lift_levels([fill], {"road": [1.0]}, [], size=1, refine=1, uniform=False)
    cut = mesh_section(MeshPlan([level(0), level(-3)], (0, 20), 1, 1, bodies=[fill], lift_levels=levels))
    by_region = np.bincount(cut.mesh.region_of, areas(cut.mesh.nodes[cut.mesh.elements[:, :3]]))
    assert (by_region[0], by_region[1:].sum()) == pytest.approx((60, 11))  # analytical
    assert 1.0 in [lift.top for lift in cut.lifts]
