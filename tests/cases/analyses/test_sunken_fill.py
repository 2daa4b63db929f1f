"""Fill that sinks under water."""

import pytest
from site_cases import site, stage

from peatfem.cases import run


@pytest.mark.parametrize("format", [2, 3])
def test_a_toe_that_cracks_open_under_water_does_not_float(format):
    """Past the geogrid's end, the ground stretches the toe's element to over twice its area."""
    case = site(
        {"name": "peat", "thickness": 7.6, "soil": "peat", "wn": 785, "k": 2e-05, "pop": 4},
        format=format,
        ground={"water_table": 0.1},
        embankment={"crest_width": 14, "slope": 1.5, "unit_weight": 20},
        geogrids=[{"name": "fabric", "x": [0, 15.65], "EA": 2000, "strength": 1000}],
        stages=[stage("a", 15, fill=2.74), stage("b", 45), stage("c", 30, fill=6.1), stage("d", 150)],
        mesh={"size": 1.0},
    )
    assert run(case).status == "finished"
