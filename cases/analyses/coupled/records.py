"""Turns the soils into the parameter records that the finite element kernel takes."""

import math

import numpy as np

from peatfem.cases.inputs import Case
from peatfem.cases.inputs.schema.tables import FillSoil
from peatfem.fem.materials import elastic, mohr_coulomb, sekiguchi_ohta, soft, soft_soil_creep
from peatfem.fem.materials.records import POINT
from peatfem.fem.tensors import Record, Records
from peatfem.params.profile import Soil

DAY = 86400  # s


def layer_record(case: Case, soil: Soil) -> Record:
    """The record of one layer, with its permeabilities in m/day.

    `k_slope` = ln 10 (1 + e0)/ck is the fall of ln k per unit of volumetric strain, from e − e0 = ck log(k/k0).
    """
    values = {key: value for key, value in soil.values.items() if not isinstance(value, str)}
    if soil.model == "elastic":
        record = elastic.parameters(E=values["E"], nu=values["nu"])
    elif soil.model == "mohr-coulomb":
        record = mohr_coulomb.parameters(
            E=values["E"], nu=values["nu"], phi=values["phi"], cohesion=values["cohesion"], psi=values["psi"]
        )
    else:
        shared = soft.parameters(
            lambda_=values["lambda"],
            kappa=values["kappa"],
            M=values["M"],
            e0=values["e0"],
            K0=values["K0"],
            nu=values["nu" if soil.model == "sekiguchi-ohta" else "nu_ur"],
            G=values.get("G", 0.0),
            cohesion=values["cohesion"],
            alpha=values["alpha"],
            tc=values.get("tc", 1.0),
            isotache=soil.values["creep"] == "isotache",
            log_log=soil.values["compression"] == "log-log",
            floor=case.analysis.stiffness_floor,
        )
        if soil.model == "sekiguchi-ohta":
            record = sekiguchi_ohta.parameters(shared, rounding=case.analysis.vertex_rounding)
        else:
            record = soft_soil_creep.parameters(shared, M_cap=values["M_cap"])
        record.k_slope = math.log(10) * (1 + values["e0"]) / values.get("ck", math.inf)
    record.unit_weight, record.k, record.kh = values["unit_weight"], values["k"] * DAY, values["kh"] * DAY
    return record


def fill_record(fill: FillSoil, unit_weight: float) -> Record:
    record = mohr_coulomb.parameters(
        E=fill.E, nu=fill.nu, phi=fill.phi, cohesion=fill.cohesion, unit_weight=unit_weight
    )
    record.free_draining = True
    return record


def unstressed(shape: tuple[int, ...]) -> Records:
    points = np.zeros(shape, POINT)
    points["volume"] = 1.0
    return points
