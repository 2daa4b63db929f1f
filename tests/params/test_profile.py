"""A profile of layers, with no case."""

import pytest

from peatfem.params.profile import GivenLayer, SoilProfile
from peatfem.params.quantities import ParameterError


def test_a_deposit_shares_its_creep_time_and_the_stress_adds_up():
    ground = SoilProfile(
        [GivenLayer(name, "peat", 2, {"wn": 600, "unit_weight": 11}) for name in "ab"], water_table=1
    )
    assert [soil.values["tc"] for soil in ground.soils()] == pytest.approx([880, 880])  # Noto: 0.0055 × 400²
    assert ground.stress(4.0) == pytest.approx(11 + 3 * (11 - 9.81))


def test_a_refusal_names_its_layer():
    with pytest.raises(ParameterError, match=r"bog\.wn = 6"):
        SoilProfile([GivenLayer("bog", "peat", 2, {"wn": 6})])
