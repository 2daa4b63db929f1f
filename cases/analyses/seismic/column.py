"""Divides the strata into sublayers, each with its shear wave velocity and its curves of G/G0 and damping."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from itertools import pairwise

import numpy as np

from peatfem.cases.inputs.errors import Refusal
from peatfem.cases.inputs.schema.seismic import Rows, Seismic
from peatfem.meshes.mesh import Floats
from peatfem.params import kajiya_noto
from peatfem.params.messages import Message, caution
from peatfem.params.relations import GRAVITY
from peatfem.params.small_strain import LARGEST_SPT_N, hardin_drnevich, velocity_from_spt

from .strata import SeismicLayer

Curve = Callable[[float], tuple[float, float]]  # from strain to G/G0 and damping
TRAVEL = 0.01  # s that a wave may take to cross a sublayer at small strain: a quarter of the period at 25 Hz
THICKEST = 1.0  # m
MAX_SUBLAYERS = 500
DAMPING, MAX_DAMPING = 0.02, 0.2  # of a hyperbola in soil other than peat


@dataclass(frozen=True)
class SoilColumn:
    """The sublayers from the top down. `levels` has the depths of their boundaries; other arrays are (sublayer,)."""

    levels: Floats
    strata: list[SeismicLayer]
    density: Floats  # t/m³
    vs: Floats  # the shear wave velocity at small strain, m/s
    stress: Floats  # the mean effective stress, kPa
    water: Floats  # the water content in %; NaN except in peat
    reference_strain: Floats  # γr; NaN where the curve is not a hyperbola
    curves: list[Curve]
    sources: dict[str, dict[str, str]]  # by stratum: where its `vs` and `curves` came from
    notes: list[Message]

    @property
    def thickness(self) -> Floats:
        return np.diff(self.levels)

    def softened(self, strains: Floats) -> tuple[Floats, Floats]:
        """G/G0 and the damping ratio of each sublayer, at these effective strains."""
        pairs = [curve(strain) for curve, strain in zip(self.curves, strains, strict=True)]
        ratio, damping = np.array(pairs).T
        return ratio, damping


def _velocity(stratum: SeismicLayer, depth: Floats, floor: float) -> tuple[Floats, str]:
    """The small-strain Vs in m/s at each depth, and its source.

    It is given, or comes from the blow count, or is √(G0/ρ). G0 is given, or is that of a soft layer, or in peat
    is Kajiya and Noto's. Theirs takes a mean effective stress of at least `floor`, in kPa.
    """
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


def _hyperbola(
    reference_strain: float, max_damping: float, min_damping: float, strain: float
) -> tuple[float, float]:
    """Hardin and Drnevich's G/G0 = 1/(1 + γ/γr), and the damping h = h_max (1 − G/G0), but at least `min_damping`."""
    ratio, damping = hardin_drnevich(strain, reference_strain, max_damping)
    return ratio, max(damping, min_damping)


def _from_table(rows: Rows, strain: float) -> tuple[float, float]:
    """G/G0 and the damping from a table. They are linear in log strain, and constant beyond its ends."""
    strains, ratios, dampings = np.array(rows).T
    log_strain, log_strains = np.log(max(strain, strains[0])), np.log(strains)
    return float(np.interp(log_strain, log_strains, ratios)), float(
        np.interp(log_strain, log_strains, dampings)
    )


def _curves(
    stratum: SeismicLayer, depth: Floats, water: Floats, stress: Floats
) -> tuple[list[Curve], Floats, str]:
    """The curve and the reference strain γr of each of a stratum's sublayers, and a text that gives their source."""
    keys, is_peat, no_reference = stratum.keys, stratum.water is not None, np.full(len(stress), np.nan)
    if keys.curves:
        return [partial(_from_table, keys.curves)] * len(stress), no_reference, "given as a table"
    # A soft layer that is given `damping` alone stays linear.
    soft = stratum.soft if keys.damping is None or keys.max_damping is not None else None
    if not (is_peat or soft or keys.reference_strain):
        if keys.damping is None:
            advice = (
                "missing; give it as a ratio, or give curves. For a soil that stays linear, give only damping"
            )
            raise Refusal(f"{stratum.key}.reference_strain", None, advice)
        linear = partial(_hyperbola, np.inf, 0, keys.damping)
        return [linear] * len(stress), no_reference, f"linear, with damping {keys.damping:g}"
    min_damping, max_damping = (0, kajiya_noto.MAX_DAMPING) if is_peat else (DAMPING, MAX_DAMPING)
    origin = " (Kajiya–Noto)" if is_peat else " (default)"
    min_damping, min_origin = (min_damping, origin) if keys.damping is None else (keys.damping, "")
    max_damping, max_origin = (max_damping, origin) if keys.max_damping is None else (keys.max_damping, "")
    if keys.reference_strain:
        reference, reference_source = np.full(len(stress), keys.reference_strain), "given"
    elif soft:
        reference = stratum.evenly(depth, soft.reference_strain)
        reference_source = soft.sources["reference_strain"].replace("default:", "by")
    else:
        reference, reference_source = kajiya_noto.reference_strain(water, stress), "by Kajiya–Noto"
    damping = f"damping from {min_damping:g}{min_origin} to {max_damping:g}{max_origin}"
    source = f"Hardin–Drnevich, γr {reference_source}; {damping}"
    return (
        [partial(_hyperbola, gamma_r, max_damping, min_damping) for gamma_r in reference],
        reference,
        source,
    )


def _range_warnings(stratum: SeismicLayer, water: Floats, stress: Floats, floor: float) -> Iterator[Message]:
    keys = stratum.keys
    if stratum.water is not None and not ((keys.vs or keys.G0) and (keys.curves or keys.reference_strain)):
        low, high = kajiya_noto.FITTED_W
        if water.min() < low or water.max() > high:
            extreme = water.min() if water.min() < low else water.max()
            yield caution("seismic.water_content_out_of_range", water=extreme, low=low, high=high)
        if stress.max() > kajiya_noto.FITTED_STRESS:
            yield caution("seismic.stress_out_of_range", stress=stress.max(), limit=kajiya_noto.FITTED_STRESS)
        if floored := int((stress <= floor).sum()):
            yield caution("seismic.stress_raised", count=floored, total=len(stress), floor=floor)
    if keys.spt_n and keys.spt_n > (limit := LARGEST_SPT_N[keys.spt_soil or "clay"]):
        yield caution("seismic.spt_out_of_range", spt_n=keys.spt_n, limit=limit)
    if stratum.water is None and (keys.reference_strain or 0) > 0.005:
        yield caution("seismic.large_reference_strain", strain=keys.reference_strain)


def _sublayer_bottoms(stratum: SeismicLayer, settings: Seismic, floor: float) -> Floats:
    """The depth of the bottom of each of a stratum's sublayers. One boundary lies at the depth of the input."""
    top, bottom, input_depth = stratum.depth[0], stratum.depth[-1], settings.input_depth
    ends = (
        [top, input_depth, bottom]
        if input_depth is not None and top + 1e-6 < input_depth < bottom - 1e-6
        else [top, bottom]
    )
    levels: list[float] = []
    for upper, lower in pairwise(ends):
        slowest = _velocity(stratum, np.linspace(upper, lower, 9), floor)[0].min()
        count = np.ceil((lower - upper) / (settings.sublayer or min(TRAVEL * slowest, THICKEST)) - 1e-9)
        levels += np.linspace(upper, lower, int(np.clip(count, 1, MAX_SUBLAYERS + 1)) + 1)[1:].tolist()
    return np.array(levels)


def divide(strata: Sequence[SeismicLayer], settings: Seismic, floor: float) -> SoilColumn:
    """Divide the strata into sublayers. Peat's stiffness is computed from a stress of at least `floor`, in kPa."""
    levels, stratum_of, curves, properties = [float(strata[0].depth[0])], [], [], []
    sources, notes = {}, []
    for stratum in strata:
        bottoms = _sublayer_bottoms(stratum, settings, floor)
        middle = (np.append(levels[-1], bottoms[:-1]) + bottoms) / 2
        stress = stratum.at(middle, stratum.stress)
        water = np.full(len(middle), np.nan)
        if stratum.water is not None:
            water, stress = stratum.at(middle, stratum.water), np.maximum(stress, floor)
        vs, vs_source = _velocity(stratum, middle, floor)
        stratum_curves, reference, curve_source = _curves(stratum, middle, water, stress)
        properties.append([stratum.at(middle, stratum.unit_weight) / GRAVITY, vs, stress, water, reference])
        levels += bottoms.tolist()
        stratum_of += [stratum] * len(middle)
        curves += stratum_curves
        sources[stratum.key] = {"vs": vs_source, "curves": curve_source}
        notes += [warning.about(stratum.name) for warning in _range_warnings(stratum, water, stress, floor)]
    if len(stratum_of) > MAX_SUBLAYERS:
        advice = f"the column has more than {MAX_SUBLAYERS} sublayers; give a larger thickness in m"
        raise Refusal("seismic.sublayer", settings.sublayer, advice)
    density, vs, stress, water, reference = np.concatenate(properties, axis=1)
    return SoilColumn(
        np.array(levels), stratum_of, density, vs, stress, water, reference, curves, sources, notes
    )
