"""The ground top down: each layer's resolved parameters, and the stress it starts from."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from functools import partial
from itertools import accumulate, groupby
from typing import overload

import numpy as np
from numpy.typing import NDArray

from ...params import iizuka_ohta1987, noto1991, soft_soil_creep
from ...params.quantities import ParameterError
from ...params.relations import WATER
from ...params.worksheet import GIVEN, Worksheet
from .errors import Refusal
from .formats import models
from .kinds import CAP_KEYS, KINDS, OPTIONS, worksheet
from .tables import CaseTables, Layer

DRAINING_CONTRAST = 10  # a neighbour this many times as permeable as a clay drains it
NO_STRESS = 1e-9  # kPa


@dataclass(frozen=True)
class Soil:
    """A layer with nothing left to derive. `values` and `sources` go by case-file key."""

    name: str
    kind: str
    model: str
    top: float
    bottom: float
    values: Mapping[str, float | str]
    sources: Mapping[str, str]
    warnings: tuple[str, ...]

    @property
    def soft(self) -> bool:
        """Peat or clay, in either model."""
        return KINDS[self.kind].soft

    @property
    def values_in_use(self) -> dict[str, float | str]:
        """Without those that only a second opinion reads."""
        return {k: v for k, v in self.values.items() if k not in CAP_KEYS or self.model == "soft-soil-creep"}


def soils(case: CaseTables) -> tuple[Soil, ...]:
    """One `Soil` for each layer, top down."""
    sheets = _worksheets(case)
    depths = boundaries(case)
    for index in range(len(sheets)):
        _check_stress(case, sheets, index)
    for deposit in deposits(case, "peat"):
        _peat_tc(case, sheets, deposit)
    for deposit in deposits(case, "clay"):
        _clay_tc(case, sheets, deposit)
    if "soft-soil-creep" in models(case):
        for layer, sheet in zip(case.layers, sheets, strict=True):
            if KINDS[layer.soil].soft:
                soft_soil_creep.complete(sheet)
    return tuple(map(partial(_soil, case), case.layers, sheets, depths, depths[1:]))


def zone_soils(case: CaseTables) -> tuple[Soil, ...]:
    """What each zone's soil is changed to."""
    found = []
    for zone in case.zones:
        layer = Layer(thickness=1.0, **zone.model_dump(exclude={"x", "depth", "stage"}))
        with _naming(layer, "zones"):
            found.append(_soil(case, layer, worksheet(layer), *zone.depth))
    return tuple(found)


def boundaries(case: CaseTables) -> list[float]:
    """Depths of the surface, each boundary between layers, and the base."""
    return list(accumulate((layer.thickness for layer in case.layers), initial=0.0))


def deposits(case: CaseTables, kind: str) -> list[list[int]]:
    """The indices of each unbroken run of layers of one kind."""
    runs = groupby(range(len(case.layers)), key=lambda index: case.layers[index].soil)
    return [list(run) for soil, run in runs if soil == kind]


@overload
def vertical_stress(case: CaseTables, depth: float) -> float: ...
@overload
def vertical_stress(case: CaseTables, depth: NDArray[np.float64]) -> NDArray[np.float64]: ...
def vertical_stress(case: CaseTables, depth: float | NDArray[np.float64]) -> float | NDArray[np.float64]:
    """In-situ vertical effective stress in kPa, with the surcharge."""
    stress = _stress(case, _worksheets(case), depth)
    return stress if isinstance(depth, np.ndarray) else float(stress)


def _stress(
    case: CaseTables, sheets: Sequence[Worksheet], depth: float | NDArray[np.float64]
) -> NDArray[np.float64]:
    stress = np.full(np.shape(depth), case.ground.surcharge)
    depths = boundaries(case)
    for sheet, top, bottom in zip(sheets, depths, depths[1:], strict=False):
        water = min(max(case.ground.water_table, top), bottom)
        stress += sheet["unit_weight"] * (np.clip(depth, top, water) - top)
        stress += (sheet["unit_weight"] - WATER) * (np.clip(depth, water, bottom) - water)
    return stress


@contextmanager
def _naming(layer: Layer, table: str = "layers") -> Iterator[None]:
    try:
        yield
    except ParameterError as error:
        raise Refusal(f"{table}.{layer.name}.{error.key}", error.value, error.problem) from None


def _worksheets(case: CaseTables) -> list[Worksheet]:
    sheets = []
    for layer in case.layers:
        with _naming(layer):
            sheets.append(worksheet(layer))
    return sheets


def _check_stress(case: CaseTables, sheets: Sequence[Worksheet], index: int) -> None:
    """Stress can fall to zero only at a layer's bottom, since its top was checked with the layer above."""
    layer, sheet, bottom = case.layers[index], sheets[index], boundaries(case)[index + 1]
    stress = float(_stress(case, sheets, bottom))
    mend = f"give a total unit weight above water's {WATER} kN/m³, or a ground.surcharge"
    with _naming(layer):
        if stress < -NO_STRESS:
            raise sheet.refusal(
                "unit_weight",
                f"the layer would float (effective stress {stress:.3g} kPa at {bottom:g} m); {mend}",
            )
        if stress < NO_STRESS and layer.soil != "elastic":
            raise sheet.refusal("unit_weight", f"leaves no effective stress, and so no strength; {mend}")
    if not sheet.sources.get("pc", "default").startswith("default") and sheet["pc"] < stress:
        sheet.warnings.append(
            f"pc = {sheet['pc']:g} kPa is below the in-situ stress, which reaches {stress:.3g} kPa: "
            "where it is, the soil is taken as normally consolidated"
        )


def _peat_tc(case: CaseTables, sheets: Sequence[Worksheet], deposit: list[int]) -> None:
    thickness = sum(case.layers[index].thickness for index in deposit)
    for index in deposit:
        if sheets[index]["alpha"] > 0:
            with _naming(case.layers[index]):
                source = f"default: Noto 1991 ts, for {thickness:g} m of peat"
                sheets[index].derive("tc", noto1991.primary_days(thickness), source)


def _clay_tc(case: CaseTables, sheets: Sequence[Worksheet], deposit: list[int]) -> None:
    """Length and stress are those of the whole deposit, so that splitting a layer changes nothing."""
    first, last = deposit[0], deposit[-1]
    depths = boundaries(case)
    top, bottom = depths[first], depths[last + 1]

    def drains(neighbour: int, clay: int) -> bool:
        return sheets[neighbour]["k"] >= DRAINING_CONTRAST * sheets[clay]["k"]

    drains_up = first == 0 or drains(first - 1, first)
    drains_down = case.ground.base == "drained" if last == len(sheets) - 1 else drains(last + 1, last)
    length = (bottom - top) / 2 if drains_up and drains_down else bottom - top
    stress = float(_stress(case, sheets, (top + bottom) / 2))

    for index in deposit:
        sheet = sheets[index]
        if sheet["alpha"] > 0:
            pc = _preconsolidation(sheet, stress)
            tc = iizuka_ohta1987.primary_days(length, sheet["k"], sheet["e0"], sheet["lambda"], pc)
            with _naming(case.layers[index]):
                sheet.derive("tc", tc, f"Iizuka–Ohta: 0.848 H²/cv, H = {length:g} m, pc = {pc:.4g} kPa")


def _preconsolidation(sheet: Worksheet, stress: float) -> float:
    if "ocr" in sheet:
        return sheet["ocr"] * stress
    if "pop" in sheet:
        return sheet["pop"] + stress
    return max(sheet["pc"], stress)


def _soil(case: CaseTables, layer: Layer, sheet: Worksheet, top: float, bottom: float) -> Soil:
    soft = KINDS[layer.soil].soft
    model = case.analysis.model if soft else layer.soil
    sources = sheet.ordered_sources()
    values: dict[str, float | str] = {key: sheet[key] for key in sources}
    if soft:
        for key, default in OPTIONS.items():
            chosen = getattr(layer, key)
            values[key], sources[key] = (chosen, GIVEN) if chosen else (default, "default")
    return Soil(layer.name, layer.soil, model, top, bottom, values, sources, tuple(sheet.warnings))
