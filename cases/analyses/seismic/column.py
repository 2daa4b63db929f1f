"""From strata to sublayers, each with its velocity and its curves."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from itertools import pairwise

import numpy as np

from peatfem.cases.inputs.errors import Refusal
from peatfem.cases.inputs.schema.seismic import Rows, Seismic
from peatfem.meshes.mesh import Floats
from peatfem.params import kajiya_noto
from peatfem.params.relations import GRAVITY
from peatfem.params.small_strain import LARGEST_SPT_N, hardin_drnevich, velocity_from_spt

from .strata import SeismicLayer

Curve = Callable[[float], tuple[float, float]]  # from strain to G/G0 and damping
TRAVEL = 0.01  # s across a sublayer at small strain: a quarter of a wave of 25 Hz
THICKEST = 1.0  # m
MAX_SUBLAYERS = 500
DAMPING, MAX_DAMPING = 0.02, 0.2  # of a hyperbola in soil other than peat


@dataclass(frozen=True)
class SoilColumn:
    """Top down. `levels` has the depths of the boundaries, and the rest an item for each sublayer."""

    levels: Floats
    strata: list[SeismicLayer]
    density: Floats  # t/m³
    vs: Floats  # at small strain
    stress: Floats
    water: Floats  # NaN but in peat
    reference_strain: Floats  # NaN with no hyperbola
    curves: list[Curve]
    sources: dict[str, dict[str, str]]  # by stratum: where its `vs` and `curves` came from
    notes: list[str]

    @property
    def thickness(self) -> Floats:
        return np.diff(self.levels)

    def softened(self, strains: Floats) -> tuple[Floats, Floats]:
        pairs = [curve(strain) for curve, strain in zip(self.curves, strains, strict=True)]
        ratio, damping = np.array(pairs).T
        return ratio, damping


def _velocity(stratum: SeismicLayer, depth: Floats, floor: float) -> tuple[Floats, str]:
    keys, density = stratum.keys, stratum.at(depth, stratum.unit_weight) / GRAVITY
    if keys.vs or keys.G0:
        factor = np.sqrt(stratum.stiffening)
        source = "given" if stratum.stiffening == 1 else f"given, × {factor:.2f} for consolidation"
        return factor * (np.sqrt(keys.G0 / density) if keys.G0 else np.full(len(depth), keys.vs)), source
    if keys.spt_n:
        soil = keys.spt_soil or "clay"
        source = f"highway bridge specifications, {soil} of N = {keys.spt_n:g}"
        return np.full(len(depth), velocity_from_spt(keys.spt_n, soil)), source
    if soft := stratum.soft:
        return np.sqrt(stratum.evenly(depth, soft.modulus) / density), soft.sources["G0"]
    if stratum.water is None:
        raise Refusal(
            f"{stratum.key}.vs", None, "missing; give the shear wave velocity in m/s, or G0 or spt_n"
        )
    stress = np.maximum(stratum.at(depth, stratum.stress), floor)
    modulus = kajiya_noto.shear_modulus(stratum.at(depth, stratum.water), stress)
    return np.sqrt(modulus / density), "Kajiya–Noto"


def _hyperbola(reference: float, most: float, least: float, strain: float) -> tuple[float, float]:
    ratio, damping = hardin_drnevich(strain, reference, most)
    return ratio, max(damping, least)


def _tabled(rows: Rows, strain: float) -> tuple[float, float]:
    """Linear in log strain, and level beyond the ends."""
    strains, ratios, dampings = np.array(rows).T
    at, known = np.log(max(strain, strains[0])), np.log(strains)
    return float(np.interp(at, known, ratios)), float(np.interp(at, known, dampings))


def _curves(
    stratum: SeismicLayer, depth: Floats, water: Floats, stress: Floats
) -> tuple[list[Curve], Floats, str]:
    keys, peat, none = stratum.keys, stratum.water is not None, np.full(len(stress), np.nan)
    if keys.curves:
        return [partial(_tabled, keys.curves)] * len(stress), none, "given as a table"
    soft = (
        stratum.soft if keys.damping is None or keys.max_damping is not None else None
    )  # damping alone is linear
    if not (peat or soft or keys.reference_strain):
        if keys.damping is None:
            mend = "missing; give it as a ratio, or curves, or damping alone for a soil that stays linear"
            raise Refusal(f"{stratum.key}.reference_strain", None, mend)
        linear = partial(_hyperbola, np.inf, 0, keys.damping)
        return [linear] * len(stress), none, f"linear, with damping {keys.damping:g}"
    least, most = (0, kajiya_noto.MAX_DAMPING) if peat else (DAMPING, MAX_DAMPING)
    origin = " (Kajiya–Noto)" if peat else " (default)"
    least, least_origin = (least, origin) if keys.damping is None else (keys.damping, "")
    most, most_origin = (most, origin) if keys.max_damping is None else (keys.max_damping, "")
    if keys.reference_strain:
        reference, whence = np.full(len(stress), keys.reference_strain), "given"
    elif soft:
        reference = stratum.evenly(depth, soft.reference_strain)
        whence = soft.sources["reference_strain"].replace("default:", "by")
    else:
        reference, whence = kajiya_noto.reference_strain(water, stress), "by Kajiya–Noto"
    damping = f"damping from {least:g}{least_origin} to {most:g}{most_origin}"
    source = f"Hardin–Drnevich, γr {whence}; {damping}"
    return [partial(_hyperbola, each, most, least) for each in reference], reference, source


def _cautions(stratum: SeismicLayer, water: Floats, stress: Floats, floor: float) -> Iterator[str]:
    keys = stratum.keys
    if stratum.water is not None and not ((keys.vs or keys.G0) and (keys.curves or keys.reference_strain)):
        low, high = kajiya_noto.FITTED_W
        if water.min() < low or water.max() > high:
            far = water.min() if water.min() < low else water.max()
            yield f"a water content of {far:.0f} % is outside Kajiya and Noto's {low} to {high} %, and is extrapolated"
        if stress.max() > kajiya_noto.FITTED_STRESS:
            yield (
                f"a mean effective stress of {stress.max():.0f} kPa is above Kajiya and Noto's "
                f"{kajiya_noto.FITTED_STRESS:.0f} kPa, and is extrapolated"
            )
        if floored := int((stress <= floor).sum()):
            yield (
                f"in {floored} of {len(stress)} sublayers the mean effective stress is raised to "
                f"analysis.stiffness_floor, {floor:g} kPa"
            )
    if keys.spt_n and keys.spt_n > (most := LARGEST_SPT_N[keys.spt_soil or "clay"]):
        yield f"spt_n = {keys.spt_n:g} is above the formula's {most}, and is extrapolated"
    if stratum.water is None and (keys.reference_strain or 0) > 0.005:
        yield f"reference_strain = {keys.reference_strain:g} is unusually large; it is a ratio, not percent"


def _levels(stratum: SeismicLayer, settings: Seismic, floor: float) -> Floats:
    """Its boundaries below its top. One lies at the depth of the input."""
    top, bottom, cut = stratum.depth[0], stratum.depth[-1], settings.input_depth
    ends = [top, cut, bottom] if cut is not None and top + 1e-6 < cut < bottom - 1e-6 else [top, bottom]
    levels: list[float] = []
    for upper, lower in pairwise(ends):
        slowest = _velocity(stratum, np.linspace(upper, lower, 9), floor)[0].min()
        count = np.ceil((lower - upper) / (settings.sublayer or min(TRAVEL * slowest, THICKEST)) - 1e-9)
        levels += np.linspace(upper, lower, int(np.clip(count, 1, MAX_SUBLAYERS + 1)) + 1)[1:].tolist()
    return np.array(levels)


def divide(strata: Sequence[SeismicLayer], settings: Seismic, floor: float) -> SoilColumn:
    """`floor` is the least stress, in kPa, that peat's stiffness is computed from."""
    levels, owners, curves, numbers = [float(strata[0].depth[0])], [], [], []
    sources, notes = {}, []
    for stratum in strata:
        bottoms = _levels(stratum, settings, floor)
        middle = (np.append(levels[-1], bottoms[:-1]) + bottoms) / 2
        stress = stratum.at(middle, stratum.stress)
        water = np.full(len(middle), np.nan)
        if stratum.water is not None:
            water, stress = stratum.at(middle, stratum.water), np.maximum(stress, floor)
        vs, vs_source = _velocity(stratum, middle, floor)
        own, reference, curve_source = _curves(stratum, middle, water, stress)
        numbers.append([stratum.at(middle, stratum.unit_weight) / GRAVITY, vs, stress, water, reference])
        levels += bottoms.tolist()
        owners += [stratum] * len(middle)
        curves += own
        sources[stratum.key] = {"vs": vs_source, "curves": curve_source}
        notes += [f"{stratum.name}: {note}" for note in _cautions(stratum, water, stress, floor)]
    if len(owners) > MAX_SUBLAYERS:
        mend = f"the column has more than {MAX_SUBLAYERS} sublayers; give a larger thickness in m"
        raise Refusal("seismic.sublayer", settings.sublayer, mend)
    density, vs, stress, water, reference = np.concatenate(numbers, axis=1)
    return SoilColumn(np.array(levels), owners, density, vs, stress, water, reference, curves, sources, notes)
