"""The tables, the main figures and the warnings of a site response."""

from collections.abc import Iterator
from itertools import groupby
from typing import Any

import numpy as np
from numpy.typing import NDArray

from peatfem.cases.inputs.schema.seismic import Seismic
from peatfem.cases.inputs.strong_motion.record import Record
from peatfem.meshes.mesh import Floats
from peatfem.params.messages import Message, caution, failure
from peatfem.params.relations import GRAVITY

from .response import AT_REST, RUNAWAY_STRAIN, TOLERANCE, Response, waves_in
from .spectra import PERIODS, response_spectrum
from .waves import natural_frequency

Tables = dict[str, dict[str, NDArray[Any]]]
LARGEST_STRAIN = 0.01  # up to which the equivalent-linear method holds
LARGEST_GAIN = 20  # a deconvolution that amplifies any frequency by more than this gives a warning
TOP = 0.25  # m into the peat, where γT is read: at a free surface itself there is no strain
TRANSFER_STEP, TRANSFER_COUNT = 0.005, 5001  # to 25 Hz
# Kajiya and Noto's section 4.6: the symbol, the meaning, and whether it told damaged levees from sound ones.
INDICES = {
    "top_acceleration_gal": ("AT (gal)", "Peak acceleration at the top", "no"),
    "mean_acceleration_gal": ("Amax (gal)", "Mean peak acceleration", "no"),
    "bottom_acceleration_gal": ("AB (gal)", "Peak acceleration at the bottom", "no"),
    "amplification": ("AT/AB", "Amplification", "no"),
    "top_strain_percent": ("γT (%)", f"Peak shear strain {TOP:g} m below the top", "yes, at 5 %"),
    "mean_strain_percent": ("γmax (%)", "Mean peak shear strain", "yes, at 5 %"),
    "top_displacement_cm": ("dT (cm)", "Peak displacement at the top", "yes, at 10 %"),
    "relative_displacement_cm": (
        "dT − dB (cm)",
        "Peak displacement at the top minus that at the bottom",
        "yes, at 10 %",
    ),
}


def indices(response: Response) -> dict[str, float]:
    """Kajiya and Noto's eight indices, from the top of the highest peat to the bottom of the lowest.

    The means are weighted by thickness, and cover the peat alone.
    """
    peat = np.flatnonzero(np.isfinite(response.column.water))
    if not peat.size:
        return {}
    top, bottom, weights = peat[0], peat[-1] + 1, response.column.thickness[peat]
    acceleration, strain, displacement = (
        response.acceleration,
        100 * response.strain,
        100 * response.displacement,
    )
    mean_acceleration = np.average((acceleration[peat] + acceleration[peat + 1]) / 2, weights=weights)
    top_strain = np.interp(TOP, weights.cumsum() - weights / 2, strain[peat])
    accelerations = (
        acceleration[top],
        mean_acceleration,
        acceleration[bottom],
        acceleration[top] / acceleration[bottom],
    )
    values = (
        *accelerations,
        top_strain,
        np.average(strain[peat], weights=weights),
        displacement[top],
        displacement[top] - displacement[bottom],
    )
    return dict(zip(INDICES, map(float, values), strict=True))


def figures(response: Response) -> dict[str, Any]:
    column, worst = response.column, int(response.strain.argmax())
    depth, peat = column.levels - column.levels[0], np.isfinite(column.water)
    softened_vs = column.vs * response.ratio**0.5
    return {
        "surface_pga_gal": float(response.acceleration[0]),
        "base_outcrop_pga_gal": float(np.abs(response.motions["base-outcrop"]).max()),
        "base_within_pga_gal": float(response.acceleration[-1]),
        "surface_displacement_cm": 100 * float(response.displacement[0]),
        "max_strain_percent": 100 * float(response.strain[worst]),
        "max_strain_depth_m": float(depth[worst : worst + 2].mean()),
        "natural_frequency_hz": natural_frequency(column.thickness, column.density, softened_vs),
        "small_strain_frequency_hz": natural_frequency(column.thickness, column.density, column.vs),
        "peat_thickness_m": float(column.thickness[peat].sum()),
        "indices": indices(response),
        "sublayers": len(column.vs),
        "iterations": response.iterations,
        "sources": column.sources,
    }


def motion_table(gal: Floats, dt: float) -> dict[str, NDArray[Any]]:
    return {"time_s": (dt * np.arange(len(gal))).round(9), "acceleration_gal": gal}


def tables(response: Response, record: Record, settings: Seismic, input_spectrum: Floats) -> Tables:
    column, surface, dt = response.column, response.motions["surface"], record.dt
    depth = column.levels - column.levels[0]
    transfer = {"frequency_hz": (TRANSFER_STEP * np.arange(1, TRANSFER_COUNT)).round(9)}
    states = {"": (response.ratio, response.damping), "small_strain_": column.softened(0 * column.vs)}
    for name, state in states.items():
        waves = waves_in(column, settings, *state, TRANSFER_STEP, TRANSFER_COUNT)
        transfer[f"{name}over_outcrop"] = np.abs(waves.within(0))[1:]
        with np.errstate(divide="ignore"):
            transfer[f"{name}over_within"] = np.abs(waves.within(0) / waves.within(-1))[1:]
    return {name: motion_table(gal, dt) for name, gal in response.motions.items()} | {
        "profile": {
            "depth_m": depth,
            "y_m": -column.levels,
            "acceleration_gal": response.acceleration,
            "displacement_cm": 100 * response.displacement,
        },
        "sublayers": {
            "layer": np.array([stratum.name for stratum in column.strata]),
            "depth_m": (depth[:-1] + depth[1:]) / 2,
            "thickness_m": column.thickness,
            "unit_weight_kN_m3": GRAVITY * column.density,
            "water_content_percent": column.water,
            "mean_stress_kPa": column.stress,
            "vs_m_s": column.vs,
            "G0_kPa": column.density * column.vs**2,
            "reference_strain": column.reference_strain,
            "strain_percent": 100 * response.strain,
            "G_over_G0": response.ratio,
            "damping": response.damping,
        },
        "transfer": transfer,
        "fourier": {
            "frequency_hz": np.fft.rfftfreq(len(surface), dt),
            "input_gal_s": dt * np.abs(np.fft.rfft(record.gal, len(surface))),
            "surface_gal_s": dt * np.abs(np.fft.rfft(surface)),
        },
        "spectra": {
            "period_s": PERIODS,
            "input_gal": input_spectrum,
            "surface_gal": response_spectrum(surface, dt),
        },
    }


def convergence_failure(response: Response) -> Message:
    """The message that says why the iteration did not converge."""
    if np.isinf(response.change):
        return failure("seismic.diverged", limit=RUNAWAY_STRAIN, iteration=response.iterations)
    return failure(
        "seismic.too_few_iterations",
        change=response.change,
        iteration=response.iterations,
        tolerance=TOLERANCE,
    )


def validity_warnings(response: Response, settings: Seismic) -> Iterator[Message]:
    """The warnings that make the answer itself unsafe to use."""
    strata = response.column.strata
    for _, members in groupby(range(len(strata)), key=lambda number: strata[number].key):
        sublayers = list(members)
        stratum, strain = strata[sublayers[0]], response.strain[sublayers].max()
        if strain > LARGEST_STRAIN:
            yield caution("seismic.large_strain", percent=100 * strain, limit=LARGEST_STRAIN).about(
                stratum.name
            )
        if (rows := stratum.keys.curves) and settings.strain_ratio * strain > rows[-1][0]:
            effective = settings.strain_ratio * strain
            yield caution("seismic.past_curves", strain=effective, end=rows[-1][0]).about(stratum.name)
    if response.ringing > AT_REST and response.converged:
        yield caution("seismic.still_vibrates", ratio=response.ringing)
    if settings.input_depth is not None and response.gain > LARGEST_GAIN:
        yield caution("seismic.amplified_noise", gain=response.gain)
