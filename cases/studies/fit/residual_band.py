"""The 90 % band of the residual settlement, from what the readings leave uncertain.

Let u be the errors of the soil's values, with covariance C, and let g be the gradient of the residual settlement.
The likeliest soil at either end of the band has the errors u = ± t C g / √(gᵀ C g), where t is Student's quantile.
Each of these two soils is refitted by one Gauss–Newton step, and run in full, because residual settlement is
far from linear in u.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.linalg import block_diag

from peatfem.cases.inputs import Case, soils
from peatfem.cases.inputs.site.formats import models
from peatfem.cases.outputs.studies.fit_result import MODEL_ERROR
from peatfem.meshes.mesh import Floats

from .misfit import Series
from .parameters import LIKELY_FACTORS, NORMAL_95, Parameter, keys_by_property, scaled, value_at
from .search import Estimate
from .trials import Failed, ForwardModel

UNFITTED_VARIANCE = (0.5 / NORMAL_95) ** 2  # of a share whose 90 % range is from 0 to 1
NO_SETTLEMENT = 0.001  # m
REACHES = 1.0, 0.5, 0.25  # the parts of the way to an end of the band that are tried, until a run finishes


def unfitted_keys(case: Case, fitted: Sequence[Parameter]) -> dict[str, list[str]]:
    """The keys of the soft layers that are not fitted, by property."""
    fitted_keys, unfitted = {parameter.key for parameter in fitted}, dict[str, list[str]]()
    for name in LIKELY_FACTORS:
        keys = [key for soil in soils(case) if soil.soft for key in keys_by_property(case, soil)[name]]
        if keys := [key for key in keys if key not in fitted_keys and value_at(case, key)]:
            unfitted[name] = keys
    return unfitted


class _UncertainSoil(ForwardModel):
    """Its parameters are the fitted ones, and then a factor on each property's keys that were not fitted."""

    reads_residual = True

    def __init__(self, case: Case, fit: ForwardModel, unfitted: dict[str, list[str]]) -> None:
        spreads = {name: LIKELY_FACTORS[name] for name in unfitted}
        factors = [Parameter(name, 1.0, 1 / spread, spread) for name, spread in spreads.items()]
        super().__init__(case, [*fit.parameters, *factors], fit.days, 0, "fe", fit.points, False, fit.watch)
        self._fitted, self._factors, self._unfitted = fit.parameters, factors, unfitted

    def case_at(self, shares: Floats) -> Case:
        """A value may pass its bounds here, since the truth may."""
        fitted, factors = np.split(shares, [len(self._fitted)])
        pairs = zip(self._fitted, fitted.tolist(), strict=True)
        case = self.case.replace({parameter.key: parameter.unbounded(share) for parameter, share in pairs})
        for factor, share in zip(self._factors, factors.tolist(), strict=True):
            if share != 0.5:
                values = {key: value_at(case, key) or 0.0 for key in self._unfitted[factor.key]}
                case = case.replace(
                    {key: scaled(key, values[key], factor.unbounded(share)) for key in values}
                )
        return case

    def residual(self, shares: Floats) -> float:
        return float(self.trial(shares).values[0, -1])


@dataclass(frozen=True)
class Deviation:
    """The errors that take the residual settlement to the top of its band."""

    shares: Floats
    bend: Floats  # at a part p of the way to either end, p² times this is added to the shares
    model_error: float  # relative to the residual settlement


class ResidualBand:
    """Each method takes the fitted case with any schedule, and raises `Failed` if it has no answer."""

    def __init__(self, estimate: Estimate, series: Sequence[Series]) -> None:
        self._fit, self._quantile = estimate.model, estimate.quantile
        self._case = estimate.model.case_at(estimate.shares)
        self._soils: dict[str, _UncertainSoil] = {}
        self.unfitted = unfitted_keys(self._case, self._fit.parameters)
        self.shortened: Failed | None = None  # why a run at an end of the band had no answer
        self._centre = np.r_[estimate.shares, np.full(len(self.unfitted), 0.5)]
        self._estimate, self._series = estimate, series

    def _in_each_model(self, case: Case) -> list[_UncertainSoil]:
        each = []
        for name in models(case):
            variant = case.replace({"analysis.model": name})
            soil = _UncertainSoil(variant, self._fit, self.unfitted)
            each.append(self._soils.setdefault(variant.model_dump_json(), soil))
        return each

    def _refit(self, change: Floats) -> Floats:
        """The change of the fitted shares that makes up for a `change` (day, point, ...) in the model's values.

        It is −C Jᵀ L⁻¹ times the change at the readings. C is the fit's covariance, and J is its weighted Jacobian.
        """
        estimate = self._estimate
        pairs = zip(self._series, estimate.noises, strict=True)
        weighted = np.concatenate([noise.weighted(record.at_readings(change)) for record, noise in pairs])
        return np.asarray(-estimate.covariance @ estimate.jacobian.T @ weighted)

    def _covariance(self) -> Floats:
        """Of all the shares. An error in an unfitted value has also moved the fitted values."""
        fitted, identity = self._estimate.covariance, np.eye(len(self.unfitted))
        derivatives = self._in_each_model(self._case)[0].derivatives(self._centre)
        moved = np.vstack([self._refit(derivatives[..., len(fitted) :]), identity])
        return np.asarray(block_diag(fitted, 0 * identity) + UNFITTED_VARIANCE * moved @ moved.T)

    def _bend(self, errors: Floats) -> Floats:
        """The second-order term, which keeps the soil with these errors on the readings. It is 0 if that soil fails."""
        soil = self._in_each_model(self._case)[0]
        linear = soil.trial(self._centre).values + soil.derivatives(self._centre) @ errors
        try:
            return np.pad(
                self._refit(soil.trial(self._centre + errors).values - linear), (0, len(self.unfitted))
            )
        except Failed:
            return 0 * errors

    def deviation(self, case: Case) -> Deviation:
        """The model's own error is one more independent error, of MODEL_ERROR times the residual settlement."""
        soil = self._in_each_model(case)[0]
        settlement, covariance = soil.residual(self._centre), self._covariance()
        at_plate, worst = soil.derivatives(self._centre)[0, -2:]
        # Where the road only heaves, the residual settlement stays 0 and has no gradient.
        gradient = worst if settlement > NO_SETTLEMENT else at_plate
        model_deviation = MODEL_ERROR * max(settlement, NO_SETTLEMENT)
        scale = self._quantile / math.sqrt(gradient @ covariance @ gradient + model_deviation**2)
        errors = scale * covariance @ gradient
        return Deviation(errors, self._bend(errors), scale * model_deviation * MODEL_ERROR)

    def settlements(self, case: Case) -> list[float]:
        """In m, with the fitted values: in the fit's soil model, and then in that of the second opinion."""
        return [soil.residual(self._centre) for soil in self._in_each_model(case)]

    def high(self, case: Case, deviation: Deviation) -> float:
        return max(self._end(soil, deviation, 1) for soil in self._in_each_model(case))

    def low(self, case: Case, deviation: Deviation) -> float:
        return max(min(self._end(soil, deviation, -1) for soil in self._in_each_model(case)), 0.0)

    def _end(self, soil: _UncertainSoil, deviation: Deviation, sign: int) -> float:
        """One end of the band, in m. If its run has no answer, it is extrapolated from part of the way."""
        for reach in REACHES:
            shares = self._centre + sign * reach * deviation.shares + reach**2 * deviation.bend
            try:
                end = soil.residual(shares)
            except Failed as error:
                self.shortened = last_error = error
                continue
            if reach < 1:
                end += (end - soil.residual(self._centre)) * (1 / reach - 1)
            return end * (1 + sign * deviation.model_error)
        raise last_error
