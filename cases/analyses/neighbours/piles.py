"""A single pile, analysed one-way: the ground moves the pile, but the pile does not restrain the ground."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from peatfem.cases.analyses.coupled.probes import SoilPoints
from peatfem.cases.analyses.coupled.problem import Problem
from peatfem.cases.analyses.findings import Summary
from peatfem.cases.inputs.schema import neighbours
from peatfem.cases.inputs.site.geometry import bodies
from peatfem.fem.materials.records import ELASTIC, SOFT_SOIL_CREEP
from peatfem.fem.state import State
from peatfem.fem.tensors import Floats, Records
from peatfem.params.messages import Message, caution

from .gauge import Gauge, GaugeReadings
from .limits import limit_warnings, limits_of
from .pile_beam import Beam, drag
from .places import down_to, ground_depth
from .walls import bending_summary

SPRING = 1.2  # the spring stiffness per metre of pile, divided by the soil's Young's modulus
FLOW_ROUND = 9  # the pressure at which soil flows round a pile, divided by its undrained strength


def _undrained_strength(soils: Records, points: Records) -> Floats:
    """The soil model's su in triaxial compression, from the present stress and hardening, in kPa, (point,).

        su = M/2 (pf + a)        pf = p^(1 − Λ) py^Λ        Λ = (λ − κ)/λ
        Sekiguchi–Ohta:   py = p0 exp(η0/M − 1)             η0 = 3 (1 − K0)/(1 + 2 K0)
        Soft Soil Creep:  py = p0 M_cap²/(M_cap² + M²)      with M at most M_cap

    p is the mean effective stress, a is the attraction, and p0 is the present size of the yield surface. py is
    the mean stress at which that surface meets the line q = M p.
    """
    M, K0, plastic_index = soils["M"], soils["K0"], soils["lambda_"] - soils["kappa"]
    Lambda, eta0 = plastic_index / soils["lambda_"], 3 * (1 - K0) / (1 + 2 * K0)
    p = np.maximum(points["stress"][..., :3].mean(axis=(1, 2)), 0)
    p0 = np.exp(points["log_p0"].mean(axis=1) + points["plastic"].mean(axis=1) / plastic_index)
    has_cap = soils["model"] == SOFT_SOIL_CREEP
    M = np.where(has_cap, np.minimum(M, soils["M_cap"]), M)
    cap_ratio = soils["M_cap"] ** 2 / (soils["M_cap"] ** 2 + M**2)
    p_yield = p0 * np.where(has_cap, cap_ratio, np.exp(eta0 / M - 1))
    p_failure = p ** (1 - Lambda) * p_yield**Lambda
    return np.asarray(M / 2 * (p_failure + soils["attraction"]))


def limit_pressure(soils: Records, points: Records, vertical_stress: Floats) -> Floats:
    """The greatest lateral pressure of the soil on a pile, after Broms (recalled), in kPa, (point,).

    It is 9 su in peat and clay, and 3 Kp σ′v + 9 c in Mohr–Coulomb soil. Elastic soil has no limit.
    """
    Kp = (1 + soils["sin_phi"]) / (1 - soils["sin_phi"])
    pressure = 3 * Kp * vertical_stress * (soils["sin_phi"] > 0) + FLOW_ROUND * soils["cohesion"]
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
        self._toe_resistance = (
            pile.toe_resistance if pile.toe_resistance is not None else np.inf if on_base else 0.0
        )
        self._fills_above = [body.key for body in bodies(problem.case) if body.left < pile.x < body.right]

    def read(self, net: State, gross: State) -> list[Floats | float]:
        """Solve the pile's bending and drag in the ground's present movement.

        The springs are SPRING × E, with E = 2 G (1 + ν). The limit of skin friction is β σ′v π D, in kN/m.
        """
        pile, (settlement, ux, _) = self._pile, self._shaft.read(net).T
        soils, points, vertical_stress = self._shaft.soil(gross)
        springs = SPRING * 2 * (1 + soils["nu"]) * points["shear"].mean(axis=1)
        limit_pressures = limit_pressure(soils, points, vertical_stress)
        if pile.subgrade_modulus:
            springs[:] = pile.subgrade_modulus * pile.diameter
        if pile.limit_pressure:
            limit_pressures[:] = pile.limit_pressure
        in_soil = ~self._shaft.dug_away(gross)
        springs, vertical_stress = springs * in_soil, vertical_stress * in_soil
        deflection, moment = self._beam.bend(ux, springs, limit_pressures * pile.diameter)
        skin_friction = pile.beta * vertical_stress * np.pi * pile.diameter
        axial_force, neutral_plane, pile_settlement = drag(
            self.axis[1], settlement, skin_friction, pile.load, self._toe_resistance, pile.diameter
        )
        return [
            deflection,
            moment,
            axial_force,
            np.abs(moment).max(),
            axial_force.max() - pile.load,
            neutral_plane,
            pile_settlement,
        ]

    def summary(self, readings: GaugeReadings) -> Summary:
        series = readings.series
        has_every_step = readings.finished and bool(np.isfinite(series["max_moment_kNm"]).all())
        results = bending_summary(self.axis[1], replace(readings, finished=has_every_step), self._pile)
        days = results.pop("days")
        if np.isfinite(series["drag_load_kN"]).all():
            for key in ("drag_load_kN", "settlement_m"):
                results[key], days[key] = readings.peak(key)
            results["neutral_plane_m"] = float(series["neutral_plane_m"][series["drag_load_kN"].argmax()])
        return {"method": "one-way", **results, "days": days}

    def warnings(self, readings: GaugeReadings) -> Iterator[Message]:
        yield from limit_warnings(self.name, self.summary(readings), limits_of(self._pile))
        for key in self._fills_above:
            yield caution("neighbours.under_fill", fill=key).about(self.name)
        days = readings.series["time_d"]
        if (missing := np.isnan(readings.series["drag_load_kN"])).any():
            yield caution("neighbours.pile_overloaded", day=days[missing.argmax()]).about(self.name)
        if (missing := np.isnan(readings.series["max_moment_kNm"])).any():
            yield caution("neighbours.pile_not_converged", day=days[missing.argmax()]).about(self.name)
