"""Parameters from oedometer readings or from Oikawa's curves, in place of a layer's usual correlations."""

from collections.abc import Mapping, Sequence
from itertools import pairwise
from typing import Any, NamedTuple

from . import hayashi2008, iizuka_ohta1987, oedometer, oikawa
from .messages import caution, phrase
from .oedometer import Reading
from .quantities import ParameterError
from .relations import den_haan_specific_gravity
from .worksheet import Worksheet

LEAST_LOADS = 3
LEAST_TOP_PRESSURE = 20  # kPa; a test that ends below it was probably written in kgf/cm² or MPa


class OedometerTest(NamedTuple):
    """Readings at the end of each load step, in the order of the test."""

    pressure: Sequence[float]
    height: Sequence[float] | None = None
    void_ratio: Sequence[float] | None = None


def derive(soil: str, given: Mapping[str, Any], sheet: Worksheet) -> None:
    """Enter values on the sheet. A given key takes priority over the readings, and those over Oikawa's curves."""
    if "oedometer" in given:
        _from_test(OedometerTest(**given["oedometer"]), _void_ratio(soil, sheet.values), sheet)
    if given.get("correlation") == "oikawa":
        _from_oikawa(sheet)


def readings(test: OedometerTest, e0: float) -> list[Reading]:
    """The test as pressures and void ratios. A height H gives e = (1 + e0) H/H0 − 1, where H0 is the first height."""
    heights = test.height or ()
    void_ratios = test.void_ratio or [(1 + e0) * height / heights[0] - 1 for height in heights]
    return list(map(Reading, test.pressure, void_ratios))


def _from_test(test: OedometerTest, e0: float | None, sheet: Worksheet) -> None:
    _check_lists(test)
    if test.height and e0 is None:
        raise ParameterError("wn", None, "missing; oedometer heights need wn or e0 to become void ratios")
    curve = readings(test, e0 or 0)
    _check_curve(curve, "height" if test.height else "void_ratio")
    if max(test.pressure) < LEAST_TOP_PRESSURE:
        sheet.warnings.append(caution("soils.test_ends_low", pressure=max(test.pressure)))
    if test.void_ratio and test.pressure[0] == 0:
        sheet.derive("e0", test.void_ratio[0], "oedometer: at zero pressure")
    oedometer.derive(sheet, curve, e0)


def _void_ratio(soil: str, given: Mapping[str, float]) -> float | None:
    """The e0 that the layer has without the test."""
    if "e0" in given or "wn" not in given:
        return given.get("e0")
    Gs = iizuka_ohta1987.DEFAULT_GS
    if soil == "peat":
        Gs = den_haan_specific_gravity(given.get("li", hayashi2008.ignition_loss(given["wn"])))
    return given.get("Gs", Gs) * given["wn"] / 100


def _check_lists(test: OedometerTest) -> None:
    if (test.height is None) == (test.void_ratio is None):
        raise ParameterError("oedometer", None, "give pressure, and one of height and void_ratio")
    if len(values := test.height or test.void_ratio or ()) != len(test.pressure):
        problem = f"has {len(test.pressure)} pressures and {len(values)} readings; give one reading for each"
        raise ParameterError("oedometer", None, problem)
    if test.height and test.pressure[0] != 0:
        problem = "must start at 0, with the height of the specimen before loading"
        raise ParameterError("oedometer.pressure", test.pressure, problem)
    for before, after in pairwise(test.pressure):
        if before == after:
            problem = f"{after:g} comes twice in a row; keep only the reading at the end of each load step"
            raise ParameterError("oedometer.pressure", test.pressure, problem)


def _check_curve(curve: list[Reading], name: str) -> None:
    key = f"oedometer.{name}"
    loading = oedometer.first_loading(curve) if curve else []
    loaded = [reading for reading in loading if reading.pressure > 0]
    if len(loaded) < LEAST_LOADS:
        problem = f"needs at least {LEAST_LOADS} rising pressures above 0, in the order of the test"
        raise ParameterError("oedometer.pressure", [reading.pressure for reading in curve], problem)
    for before, after in pairwise(loading):
        if after.e > before.e:
            problem = f"rises from {before.pressure:g} to {after.pressure:g} kPa, but must fall under load"
            raise ParameterError(key, None, f"{problem}; give the specimen's {name}, not its compression")
    if loaded[-1].e == loaded[0].e:
        raise ParameterError(key, None, "does not change under load; check the readings")
    if loading[-1].e <= 0:
        problem = "falls so far that the void ratio is no longer above 0; check the readings, and wn or e0"
        raise ParameterError(key, None, problem)


def _from_oikawa(sheet: Worksheet) -> None:
    if "wn" not in sheet:
        raise ParameterError("wn", None, 'missing; correlation = "oikawa" needs it')
    if (wn := sheet["wn"]) <= oikawa.LEAST_WN:
        raise sheet.refusal("wn", f"Oikawa's curves need more than {oikawa.LEAST_WN} %; wn is in percent")
    sheet.warn_outside("wn", wn, oikawa.FITTED_WN, phrase("soils.range_of_oikawa_curves"))
    if "lambda" not in sheet:
        sheet.derive("Cc", oikawa.compression_index(wn), "Oikawa: steepest step of his e–log p curve")
    sheet.derive("ck", 1 / oikawa.permeability_slope(wn), "Oikawa: 1/A")  # the default k is already Oikawa's
