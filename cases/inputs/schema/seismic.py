"""The keys of `peatfem seismic`. A run reads a soft layer's stiffness at small strain from them too."""

from itertools import pairwise
from typing import Annotated, Literal

from pydantic import AfterValidator, BeforeValidator, Field, StrictInt

from .base import NotNegative, Number, Positive, Table

Rows = tuple[tuple[float, ...], ...]


def _in_threes(rows: object) -> object:
    if not isinstance(rows, list | tuple) or not all(
        isinstance(r, list | tuple) and len(r) == 3 for r in rows
    ):
        raise ValueError(
            "must be rows of [strain, G/G0, damping], such as [[1e-6, 1, 0.01], [0.01, 0.1, 0.2]]"
        )
    return rows


def _curves(rows: Rows) -> Rows:
    if len(rows) < 2 or rows[0][0] <= 0 or any(b[0] <= a[0] for a, b in pairwise(rows)):
        raise ValueError("must have two or more rows, whose strains are above 0 and increase")
    if not all(strain < 1 and 0 < ratio <= 1 and 0 <= damping < 0.5 for strain, ratio, damping in rows):
        raise ValueError(
            "must be ratios, not percent: strain below 1, G/G0 above 0 and up to 1, damping below 0.5"
        )
    return rows


def _ratio_below(limit: float) -> AfterValidator:
    def check(value: float) -> float:
        if value >= limit:
            raise ValueError(f"must be below {limit:g}; it is a ratio, so 2 % is 0.02")
        return value

    return AfterValidator(check)


Damping = Annotated[NotNegative, _ratio_below(0.5)]
Velocity = Annotated[Number, Field(ge=1, lt=10_000)]
Curves = Annotated[tuple[tuple[Number, ...], ...], BeforeValidator(_in_threes), AfterValidator(_curves)]


class Dynamic(Table):
    """Keys of a layer, a fill or a zone."""

    G0: Annotated[Number, Field(ge=1, lt=1e8)] | None = None
    vs: Velocity | None = None
    spt_n: Annotated[Number, Field(ge=1, lt=1000)] | None = None
    spt_soil: Literal["clay", "sand"] | None = None
    reference_strain: Annotated[Positive, _ratio_below(0.05)] | None = None
    max_damping: Damping | None = None
    damping: Damping | None = None
    curves: Curves | None = None


DYNAMIC = set(Dynamic.model_fields)
UNITS = {
    **dict.fromkeys(("vs", "base_vs"), "m/s"),
    **dict.fromkeys(("input_depth", "sublayer", "x"), "m"),
    "base_unit_weight": "kN/m³",
    "G0": "kPa",
    "peak": "gal",
    "max_frequency": "Hz",
    "day": "days",
}


class Seismic(Table):
    base: Literal["elastic", "rigid"] = "elastic"
    base_vs: Velocity | None = None
    base_unit_weight: Annotated[Number, Field(ge=9, lt=40)] = 20.0
    base_damping: Damping = 0.02
    input: Literal["outcrop", "within"] = "outcrop"
    input_depth: NotNegative | None = None
    peak: Annotated[Positive, Field(lt=10_000)] | None = None
    max_frequency: Annotated[Number, Field(ge=1)] | None = None
    strain_ratio: Annotated[Number, Field(gt=0, le=1)] = 0.65
    sublayer: Annotated[Number, Field(ge=0.001)] | None = None
    max_iterations: Annotated[StrictInt, Field(ge=1, lt=10_000)] = 200
    x: Number | None = None
    day: NotNegative | None = None
