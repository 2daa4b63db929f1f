"""A back-analysis from end to end."""

from collections.abc import Callable, Mapping, Sequence
from datetime import date
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np

from peatfem.cases.analyses.findings import Columns
from peatfem.cases.inputs import Case, CaseError, origin, timeline
from peatfem.cases.inputs.consistency.seismic import need_stages
from peatfem.cases.outputs.results.folder import check_before_work, stamped
from peatfem.fem.tensors import Flags, Floats

from .folder import FILES, KIND, write_folder
from .observational import forecasts
from .parameters import Bounds, Parameter, chosen
from .readings import Moment, Readings, as_day, read_plate
from .result import FORECASTS, FitResult
from .search import Estimate, Plate, estimate, findings, on_bound, tied_pairs
from .trials import Failed, Model, check_model

SPARE_READINGS = 2  # beyond one for each parameter, to judge the scatter by


def back_analyse(
    case: Case,
    readings: str | PathLike[str],
    folder: str | PathLike[str] | None = None,
    *,
    vary: Mapping[str, Bounds | None] | None = None,
    method: str = "fe",
    buoyancy: bool = False,
    probe: str = "centre",
    until: Moment | None = None,
    columns: Sequence[str] = (),
    unit: str | None = None,
    sign: str | None = None,
    start: str | date | None = None,
    installed: Moment | None = None,
    sheet: str | None = None,
    decimal: str | None = None,
    date_order: str | None = None,
    _watch: Callable[[int], None] = lambda trials: None,
) -> FitResult:
    """Fit the case to the file of a settlement plate, and forecast to the end of its last stage.

    `vary` maps dotted keys to (low, high), or to None for default bounds. Each keyword is the option of
    `peatfem fit` with that name. A fit that finds no answer returns too: look at `status`.
    """
    if not isinstance(case, Case):
        raise TypeError("back_analyse takes a Case: use back_analyse(Case.load(path), readings)")
    need_stages(case)
    check_model(case, method, probe, buoyancy)
    if folder is not None:
        check_before_work(Path(folder), KIND, FILES, origin(case).path, Path(readings))
    record = read_plate(
        Path(readings), case, columns=columns, unit=unit, sign=sign, start=start, installed=installed,
        sheet=sheet, decimal=decimal, date_order=date_order,
    )  # fmt: skip
    parameters, defaults = chosen(case, vary or {}, method)
    fitted = record.days <= (np.inf if until is None else as_day(until, "--until", record.start, date_order))
    _check_enough(readings, record, fitted, len(parameters))

    days = _days(case, record)
    zero = None if record.installed is None else int(np.searchsorted(days, record.installed))
    plate = Plate(np.searchsorted(days, record.days[fitted]), record.settlement[fitted], zero)
    model = Model(case, parameters, days, record.days[fitted][-1], method, probe, buoyancy, _watch)
    summary: dict[str, Any] = {
        "title": case.title,
        "method": method,
        "buoyancy": buoyancy,
        "probe": probe,
        "start": record.start and record.start.isoformat(),
        "installed_d": record.installed,
        "readings": len(fitted),
        "fitted_readings": int(fitted.sum()),
    }
    notes = [*record.notes, *defaults]
    try:
        result = _answer(model, plate, estimate(model, plate), record, fitted, summary, notes)
    except Failed as failure:
        ending = {"status": failure.status, "message": str(failure), "trials": model.count}
        result = FitResult(None, stamped(KIND, ending | summary | {"warnings": notes}), {}, {})
    if folder is not None:
        write_folder(result, Path(folder))
    return result


def _check_enough(path: str | PathLike[str], record: Readings, fitted: Flags, count: int) -> None:
    after_zero = fitted & (record.days > (record.installed or 0))
    if (days := len(set(record.days[after_zero]))) < count + SPARE_READINGS:
        raise CaseError(
            f"{path}: has {days} days of readings to fit after the zero, and {count} parameters need "
            f"{count + SPARE_READINGS}; give more readings, or choose fewer parameters with --vary"
        )
    if not record.settlement[after_zero].any():
        raise CaseError(f"{path}: every reading to fit is zero; give readings from after the loading")


def _days(case: Case, record: Readings) -> Floats:
    """Those of the readings, the stages and the output, and enough between to draw the curves."""
    ends = [span.end for span in timeline(case)]
    last = record.days[-1]
    between = np.append(np.linspace(0, last, 50, endpoint=False), np.geomspace(last, ends[-1], 40)[1:-1])
    round_days = [min(float(f"{day:.3g}"), ends[-1]) for day in between]
    wanted = np.minimum(case.output.times, ends[-1])
    return np.unique([*record.days, *ends, *wanted, *round_days, record.installed or 0.0])


def _answer(
    model: Model,
    plate: Plate,
    found: Estimate,
    record: Readings,
    fitted: Flags,
    summary: dict[str, Any],
    notes: list[str],
) -> FitResult:
    case, best, days = model.case_at(found.shares), model.trial(found.shares), model.days
    others = forecasts(case, record.days[fitted], plate.settlement, days)
    low, high = found.curve - found.band, found.curve + found.band
    table: Columns = {"time_d": days, "fit_m": found.curve, "low_m": low, "high_m": high}
    table |= {f"{name}_m": other.settlement for name, other in others.items()}
    forecast = {name: values[days >= (record.installed or 0)] for name, values in table.items()}
    rows = np.searchsorted(days, record.days)
    residuals = {"time_d": record.days, "reading_m": record.settlement, "fitted": fitted.astype(float)}
    residuals |= {f"{name}_error_m": table[f"{name}_m"][rows] - record.settlement for name in FORECASTS}

    missed = None if plate.zero is None else float(best.settlement[plate.zero])
    if missed is not None:
        notes = [
            f"settlements count from day {record.installed:g}, as the plate does: add the fitted model's "
            f"{missed:.3f} m before then for the total",
            *notes,
        ]
    keys, doubts = [each.key for each in model.parameters], list(findings(model, plate, found))
    shown = np.isin(forecast["time_d"], [model.needed, *case.output.times, days[-1]])
    shown &= forecast["time_d"] >= model.needed
    summary = {"status": "finished", "message": "", **summary} | {
        "trials": model.count,
        "rejected_trials": dict(model.failures),
        "parameters": {each.key: _figures(each, i, found) for i, each in enumerate(model.parameters)},
        "correlation": found.correlation.tolist(),
        "indistinguishable": [[keys[i], keys[j]] for i, j in tied_pairs(model.parameters, found)],
        "rms_m": _errors(residuals["fit_error_m"][fitted])["rms_m"],
        "before_installed_m": missed,
        "forecast": [_numbers(forecast, row) for row in np.flatnonzero(shown)],
        **{name: {"final_m": other.final, "note": other.note} for name, other in others.items()},
        "held_back": {
            name: _errors(residuals[f"{name}_error_m"][~fitted]) for name in FORECASTS if not fitted.all()
        },
        "findings": doubts,
        "warnings": [*doubts, *notes, *best.warnings],
    }
    return FitResult(case, stamped(KIND, summary), forecast, residuals)


def _figures(parameter: Parameter, index: int, found: Estimate) -> dict[str, object]:
    share, reach = float(found.shares[index]), found.quantile * float(found.deviations[index])
    return {
        "value": parameter.value(share),
        "range": [parameter.value(share - reach), parameter.value(share + reach)],
        "start": parameter.start,
        "bounds": [parameter.low, parameter.high],
        "on_bound": on_bound(share),
    }


def _number(value: float) -> float | None:
    return float(value) if np.isfinite(value) else None


def _numbers(table: Columns, row: Any) -> dict[str, float | None]:
    return {name: _number(values[row]) for name, values in table.items()}


def _errors(errors: Floats) -> dict[str, float | None]:
    """None where a forecast lacks any of these readings' days."""
    return {"rms_m": _number(np.sqrt(np.mean(errors**2))), "last_m": _number(errors[-1])}
