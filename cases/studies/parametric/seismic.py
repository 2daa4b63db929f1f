"""Site response as a study's method."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np
from pydantic import StrictStr

from peatfem.cases.analyses.seismic.findings import INDICES
from peatfem.cases.analyses.seismic.result import SeismicResult
from peatfem.cases.inputs import Case
from peatfem.cases.inputs.schema.base import Name, Positive, Table
from peatfem.cases.inputs.strong_motion.files import SYNTHETIC, read_record
from peatfem.cases.inputs.strong_motion.record import Record
from peatfem.cases.runs.seismic import analyse, wants_run
from peatfem.params.messages import from_json, to_json

from .plan import checked, dotted

_FIGURES = (
    *("surface_pga_gal", "base_outcrop_pga_gal", "base_within_pga_gal", "surface_displacement_cm"),
    *("max_strain_percent", "max_strain_depth_m", "natural_frequency_hz", "small_strain_frequency_hz"),
    "peat_thickness_m",
)
HEADLINES = ("surface_pga_gal", "indices.mean_strain_percent", "indices.top_displacement_cm")


class _Options(Table):
    record: Name
    unit: StrictStr | None = None
    dt: Positive | None = None


def settings(options: Mapping[str, Any], folder: Path) -> dict[str, Any]:
    """The settings hold the record itself, so that a changed file is not taken for the old one."""
    given = checked(_Options, options, "options")
    source = given.record if given.record == SYNTHETIC else folder / given.record
    record = read_record(source, given.unit, given.dt)
    return vars(record) | {"gal": record.gal.tolist(), "notes": to_json(record.notes)}


def numbers(case: Case, settings: dict[str, Any]) -> list[str]:
    has_peat = any(layer.soil == "peat" for layer in case.layers)
    names = [*_FIGURES, *(f"indices.{name}" for name in INDICES if has_peat)]
    return ["input_pga_gal", *names, *(f"before.{name}" for name in names if wants_run(case))]


def respond(case: Case, settings: dict[str, Any]) -> tuple[SeismicResult, dict[str, Any]]:
    notes = tuple(from_json(saved) for saved in settings["notes"])
    record = Record(settings["name"], settings["dt"], np.array(settings["gal"]), notes)
    result = analyse(case, record)
    flat = dotted(result.summary)
    return result, {name: flat[name] for name in numbers(case, settings) if name in flat}
