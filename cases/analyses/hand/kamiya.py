"""Kamiya's interpretation of an oedometer test: Cc*, mv by three measures of strain, and the formula for each."""

from collections.abc import Iterator, Sequence

import numpy as np

from peatfem.meshes.mesh import Floats
from peatfem.params.oedometer import Reading, first_loading

from .answer import Row

LEAST_MV = 1e-12  # 1/kPa; lets a step with no compression be read on a log scale


class LoadSteps:
    """The first loading of an oedometer test, step by step. Pressures are in kPa.

        Cc* = −Δlog(1 + e)/Δlog p, which belongs to the pressure √(p1 p2)
        mv  = strain/Δp, which belongs to the pressure (p1 + p2)/2

    The arithmetic strain is a = −Δe/(1 + e1). The mean strain is 2a/(2 − a), and the logarithmic one −ln(1 − a).
    """

    def __init__(self, readings: Sequence[Reading]) -> None:
        self.pressure, self.e = np.array(first_loading(readings)).T
        self.loaded = self.pressure > 0
        p, volume = self.pressure[self.loaded], 1 + self.e[self.loaded]
        self.geometric_mean = np.sqrt(p[:-1] * p[1:])
        self.Cc_star = -np.diff(np.log(volume)) / np.diff(np.log(p))

        self.mean = (self.pressure[:-1] + self.pressure[1:]) / 2
        a = -np.diff(self.e) / (1 + self.e[:-1])
        strains = {"arithmetic": a, "mean": 2 * a / (2 - a), "log": -np.log1p(-a)}
        self.mv = {name: strain / np.diff(self.pressure) for name, strain in strains.items()}

    def void_ratio(self, stress: Floats) -> Floats:
        """Equation 1, 1 + e ∝ p^−Cc*, with each step's own Cc*. The end steps go on beyond the test.

        A step from zero pressure has no Cc*, and is linear in p.
        """
        p, volume = self.pressure[self.loaded], 1 + self.e[self.loaded]
        step = np.clip(np.searchsorted(p, stress) - 1, 0, len(p) - 2)
        e: Floats = volume[step] * (stress / p[step]) ** -self.Cc_star[step] - 1
        return e if self.loaded[0] else np.where(stress < p[0], np.interp(stress, self.pressure, self.e), e)

    def pairings(self, before: Floats, after: Floats) -> dict[str, Floats]:
        """The strain by each formula, from the stress p1 `before` to p2 `after`, in kPa, (slice,).

            with Cc*:                                   1 − (p2/p1)^−Cc*
            with mv from arithmetic strain:             mv Δp
            with mv from mean or logarithmic strain:    1 − exp(−mv Δp)

        Each coefficient is read from the test once, for the whole change of stress.
        """
        Cc_star = np.interp(np.log(before * after) / 2, np.log(self.geometric_mean), self.Cc_star)
        strains = {"Cc_star": 1 - (after / before) ** -Cc_star}  # equation 1
        for name, mv in self.mv.items():
            log_mv = np.log(np.maximum(mv, LEAST_MV))
            log_mv_at_mean = np.interp(np.log((before + after) / 2), np.log(self.mean), log_mv)
            strain = np.exp(log_mv_at_mean) * (after - before)
            strains[f"mv_{name}"] = strain if name == "arithmetic" else -np.expm1(-strain)  # 3 and 6
        return strains

    def rows(self) -> Iterator[Row]:
        """A row for each reading, with the coefficients of the step that ends at it."""
        steps_from_zero = int(not self.loaded[0])
        for index, (pressure, e) in enumerate(zip(self.pressure, self.e, strict=True)):
            row: Row = {"pressure_kPa": float(pressure), "void_ratio": float(e)}
            if index > 0:
                row["mean_kPa"] = float(self.mean[index - 1])
                row |= {f"mv_{name}_per_kPa": float(mv[index - 1]) for name, mv in self.mv.items()}
            if (step := index - 1 - steps_from_zero) >= 0:
                row["geometric_mean_kPa"] = float(self.geometric_mean[step])
                row["Cc_star"] = float(self.Cc_star[step])
            yield row
