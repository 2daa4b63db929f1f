"""A single pile, one-way: the ground moves the pile, and does not feel it."""

from collections.abc import Iterator

import numpy as np

from peatfem.cases.analyses.coupled.probes import SoilPoints
from peatfem.cases.analyses.coupled.problem import Problem
from peatfem.cases.analyses.findings import Summary
from peatfem.cases.inputs.schema import neighbours
from peatfem.cases.inputs.site.geometry import bodies
from peatfem.fem.materials.records import ELASTIC, SOFT_SOIL_CREEP
from peatfem.fem.state import State
from peatfem.fem.tensors import Floats, Records

from .gauge import Gauge, GaugeReadings
from .limits import limit_warnings, limits_of
from .pile_beam import Beam, drag
from .places import down_to, ground_depth
from .walls import bending_summary

SPRING = 1.2  # the spring on each metre of pile, over the soil's Young's modulus
FLOW_ROUND = 9  # the pressure at which soil flows round a pile, over its undrained strength


def _undrained_strength(soils: Records, points: Records) -> Floats:
    """Of soft soil in triaxial compression, from its present stress and hardening."""
    M, K0, plastic_slope = soils["M"], soils["K0"], soils["lambda_"] - soils["kappa"]
    ratio, at_rest = plastic_slope / soils["lambda_"], 3 * (1 - K0) / (1 + 2 * K0)
    p = np.maximum(points["stress"][..., :3].mean(axis=(1, 2)), 0)
    p0 = np.exp(points["log_p0"].mean(axis=1) + points["plastic"].mean(axis=1) / plastic_slope)
    capped = soils["model"] == SOFT_SOIL_CREEP
    M = np.where(capped, np.minimum(M, soils["M_cap"]), M)
    on_cap = soils["M_cap"] ** 2 / (soils["M_cap"] ** 2 + M**2)
    yield_at_failure = p0 * np.where(
        capped, on_cap, np.exp(at_rest / M - 1)
    )  # p where q = M p on the surface
    at_failure = p ** (1 - ratio) * yield_at_failure**ratio
    return np.asarray(M / 2 * (at_failure + soils["attraction"]))


def limit_pressure(soils: Records, points: Records, vertical: Floats) -> Floats:
    """After Broms: 9 su in peat and clay, and 3 Kp σ′v + 9 c in Mohr–Coulomb soil. Elastic soil has none."""
    passive = (1 + soils["sin_phi"]) / (1 - soils["sin_phi"])
    pressure = 3 * passive * vertical * (soils["sin_phi"] > 0) + FLOW_ROUND * soils["cohesion"]
    soft = soils["soft"]
    pressure[soft] = FLOW_ROUND * _undrained_strength(soils[soft], points[soft])
    return np.where(soils["model"] == ELASTIC, np.inf, pressure)


class PileGauge(Gauge):
    kind = "piles"
    quantities = ("deflection_m", "moment_kNm", "axial_kN")
    figures = ("max_moment_kNm", "drag_load_kN", "neutral_plane_m", "settlement_m")

    def __init__(self, problem: Problem, pile: neighbours.Pile) -> None:
        base = ground_depth(problem.model, f"piles.{pile.name}", pile.x)
        depths, on_base = down_to(min(pile.length, base)), pile.length > base - 1e-3
        self.name, self.axis, self._pile = pile.name, ("depth_m", depths), pile
        self._shaft = SoilPoints(problem.model, pile.x, depths)
        self._beam = Beam(depths, pile.EI, pile.head, pile.tip or ("pinned" if on_base else "free"))
        self._toe = pile.toe_resistance if pile.toe_resistance is not None else np.inf if on_base else 0.0
        self._under = [body.key for body in bodies(problem.case) if body.left < pile.x < body.right]

    def read(self, net: State, gross: State) -> list[Floats | float]:
        pile, (settlement, ux, _) = self._pile, self._shaft.read(net).T
        soils, points, vertical = self._shaft.soil(gross)
        springs = SPRING * 2 * (1 + soils["nu"]) * points["shear"].mean(axis=1)
        pressures = limit_pressure(soils, points, vertical)
        if pile.subgrade_modulus:
            springs[:] = pile.subgrade_modulus * pile.diameter
        if pile.limit_pressure:
            pressures[:] = pile.limit_pressure
        deflection, moment = self._beam.bend(ux, springs, pressures * pile.diameter)
        friction = pile.beta * vertical * np.pi * pile.diameter
        force, plane, sunk = drag(self.axis[1], settlement, friction, pile.load, self._toe, pile.diameter)
        return [deflection, moment, force, np.abs(moment).max(), force.max() - pile.load, plane, sunk]

    def summary(self, readings: GaugeReadings) -> Summary:
        found, series = bending_summary(self.axis[1], readings, self._pile), readings.series
        days = found.pop("days")
        if np.isfinite(series["drag_load_kN"]).all():
            for key in ("drag_load_kN", "settlement_m"):
                found[key], days[key] = readings.peak(key)
            found["neutral_plane_m"] = float(series["neutral_plane_m"][series["drag_load_kN"].argmax()])
        return {"method": "one-way", **found, "days": days}

    def warnings(self, readings: GaugeReadings) -> Iterator[str]:
        yield from limit_warnings(self.name, self.summary(readings), limits_of(self._pile))
        for key in self._under:
            yield f"{self.name}: the pile is under {key}, and the fill's own drag and push on it are left out"
        for figure, trouble in (
            (
                "drag_load_kN",
                "its load is more than its shaft and toe_resistance can carry, so it has no drag load",
            ),
            ("max_moment_kNm", "its bending did not converge, so its worst values leave out some steps"),
        ):
            if (missing := np.isnan(readings.series[figure])).any():
                yield f"{self.name}: on day {readings.series['time_d'][missing.argmax()]:.5g} {trouble}"
