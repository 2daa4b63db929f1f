"""The soils as the kernel takes them."""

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
    v = {key: value for key, value in soil.values.items() if not isinstance(value, str)}
    if soil.model == "elastic":
        record = elastic.parameters(E=v["E"], nu=v["nu"])
    elif soil.model == "mohr-coulomb":
        record = mohr_coulomb.parameters(
            E=v["E"], nu=v["nu"], phi=v["phi"], cohesion=v["cohesion"], psi=v["psi"]
        )
    else:
        shared = soft.parameters(
            lambda_=v["lambda"],
            kappa=v["kappa"],
            M=v["M"],
            e0=v["e0"],
            K0=v["K0"],
            nu=v["nu" if soil.model == "sekiguchi-ohta" else "nu_ur"],
            G=v.get("G", 0.0),
            cohesion=v["cohesion"],
            alpha=v["alpha"],
            tc=v.get("tc", 1.0),
            isotache=soil.values["creep"] == "isotache",
            log_log=soil.values["compression"] == "log-log",
            floor=case.analysis.stiffness_floor,
        )
        if soil.model == "sekiguchi-ohta":
            record = sekiguchi_ohta.parameters(shared, rounding=case.analysis.vertex_rounding)
        else:
            record = soft_soil_creep.parameters(shared, M_cap=v["M_cap"])
        record.k_slope = math.log(10) * (1 + v["e0"]) / v.get("ck", math.inf)
    record.unit_weight, record.k, record.kh = v["unit_weight"], v["k"] * DAY, v["kh"] * DAY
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
