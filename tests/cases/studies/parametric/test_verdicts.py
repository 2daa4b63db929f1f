"""A study's verdict says what it judged, and leaves none of the case's limits out."""

from peatfem.cases import Case, study
from peatfem.cases.outputs.studies.study_result import named

CLAY = {"soil": "mohr-coulomb", "E": 3000, "nu": 0.3, "phi": 0, "cohesion": 6, "unit_weight": 16, "k": 1e-6}
CASE = {
    "format": 1,
    "ground": {"x": [0, 16]},
    "layers": [{"name": "clay", "thickness": 4, **CLAY}],
    "loads": [{"name": "strip", "x": [0, 2]}],
    "pipes": [{"name": "main", "x": 1, "depth": 1, "max_settlement": 1}],
    "stages": [{"name": "load", "days": 10, "loads": {"strip": 28}}],
    "mesh": {"size": 1.5},
    "analysis": {"large_strain": False, "tolerance": 0.05},
}


def test_a_pipes_limit_counts_and_a_member_that_passes_but_is_unsafe_is_said_first():
    """Analytical: Prandtl's 5.14 × 6 kPa carries 28 kPa with a factor of 1.1."""
    result = study(Case.from_dict(CASE), grid={"pipes.main.max_settlement": [0.001, 1]}, workers=1)
    assert list(result.table["verdict"]) == ["exceeded", "within"]
    (words, _), *_ = named(result.summary["groups"][0]["limits"], {})
    assert words == "the case's limits on pipes.main (settlement)"
    first, second, *_ = result.summary["warnings"]
    assert first.startswith("unsafe: 1 of the 1 members that are within the limits")
    assert "in 2 of 2" in second and "unsafe" in second
