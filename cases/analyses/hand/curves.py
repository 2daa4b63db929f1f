"""How one layer compresses and drains, as each of oikawa, kamiya and terzaghi sees it."""

from collections.abc import Iterator

import numpy as np

from peatfem.cases.inputs.errors import Refusal
from peatfem.cases.inputs.schema.tables import Layer
from peatfem.meshes.mesh import Floats
from peatfem.params import oikawa
from peatfem.params.measured import OedometerTest, readings
from peatfem.params.oedometer import Reading
from peatfem.params.profile import Soil

from .answer import Row
from .kamiya import LoadSteps


class CompressionCurve:
    """A layer's own parameters: Cs up to pc and Cc beyond it, or a constant modulus.

    Every array has a value for each slice of the layer. Volumes are on the volume at day 0.
    """

    def __init__(self, soil: Soil, in_situ: Floats) -> None:
        self.soil, self.in_situ = soil, in_situ
        self.values = {key: value for key, value in soil.values.items() if not isinstance(value, str)}

    @property
    def pc(self) -> Floats:
        v = self.values
        return np.maximum(v.get("pc", 0), v.get("ocr", 1) * self.in_situ + v.get("pop", 0))

    @property
    def solids(self) -> Floats | float:
        """The volume at which no pores are left."""
        return 1 / (1 + self.values.get("e0", np.inf))

    def volume(self, stress: Floats) -> Floats:
        v = self.values
        if not self.soil.soft:
            modulus = v["E"] * (1 - v["nu"]) / ((1 + v["nu"]) * (1 - 2 * v["nu"]))
            return 1 - (stress - self.in_situ) / modulus
        reloading = v["kappa"] * np.log(np.minimum(stress, self.pc) / self.in_situ)
        virgin = v["lambda"] * np.log(np.maximum(stress / self.pc, 1))
        return self.volume_at((reloading + virgin) / (1 + v["e0"]))

    def volume_at(self, strain: Floats) -> Floats:
        return 1 - strain

    def permeability(self, volume: Floats) -> Floats:
        """In m/s."""
        v = self.values
        return v["k"] * 10 ** ((volume - 1) * (1 + v.get("e0", 0)) / v.get("ck", np.inf))

    def warnings(self, stress: Floats) -> Iterator[str]:
        """About the layer on its way to this stress."""
        yield from self.soil.warnings

    def rows(self) -> Iterator[Row]:
        """For the table of curves."""
        yield from ()


class DutchCurve(CompressionCurve):
    """The curve after one day. The slopes a, b and c are those of natural strain."""

    def volume_at(self, strain: Floats) -> Floats:
        return np.exp(-strain) if self.soil.kind == "abc" else 1 - strain


class OikawaCurve(CompressionCurve):
    """Void ratio and permeability from the water content alone."""

    def __init__(self, soil: Soil, in_situ: Floats) -> None:
        super().__init__(soil, in_situ)
        self.wn = _water_content(soil)
        self.e = self.void_ratio(in_situ)

    @property
    def solids(self) -> Floats:
        return 1 / (1 + self.e)

    def void_ratio(self, stress: Floats) -> Floats:
        return np.array([oikawa.void_ratio(self.wn, p) for p in stress])

    def volume(self, stress: Floats) -> Floats:
        return (1 + self.void_ratio(stress)) / (1 + self.e)

    def permeability(self, volume: Floats) -> Floats:
        return np.array([oikawa.permeability(self.wn, e) for e in volume * (1 + self.e) - 1])

    def warnings(self, stress: Floats) -> Iterator[str]:
        yield from _oikawa_warnings(self.soil, stress)

    def rows(self) -> Iterator[Row]:
        for index, p in enumerate(oikawa.TEST_PRESSURES):
            e = oikawa.void_ratio(self.wn, p)
            row: Row = {"pressure_kPa": p, "void_ratio": e, "k_m_per_s": oikawa.permeability(self.wn, e)}
            if index:
                previous = oikawa.TEST_PRESSURES[index - 1]
                row["cv_m2_per_d"] = oikawa.consolidation_coefficient(self.wn, previous, p)
            yield row


class KamiyaCurve(CompressionCurve):
    """Volume from the layer's oedometer readings, or else from Oikawa's curve at his test pressures."""

    def __init__(self, soil: Soil, in_situ: Floats, layer: Layer) -> None:
        super().__init__(soil, in_situ)
        self.measured = layer.oedometer is not None
        if layer.oedometer is not None:
            self.test = LoadSteps(readings(OedometerTest(**dict(layer.oedometer)), self.values["e0"]))
        else:
            wn = _water_content(soil)
            self.test = LoadSteps([Reading(p, oikawa.void_ratio(wn, p)) for p in oikawa.TEST_PRESSURES])
        self.e = self.test.void_ratio(in_situ)

    @property
    def solids(self) -> Floats:
        return 1 / (1 + self.e)

    def volume(self, stress: Floats) -> Floats:
        return (1 + self.test.void_ratio(stress)) / (1 + self.e)

    def warnings(self, stress: Floats) -> Iterator[str]:
        low, high = self.test.pressure[[0, -1]]
        if not self.measured:
            yield "there are no oedometer readings, so Oikawa's curve stands in for them"
            yield from _oikawa_warnings(self.soil, stress)
            return
        yield from (warning for warning in self.soil.warnings if "oedometer" in warning)
        if self.in_situ.min() < low or stress.max() > high:
            yield (
                f"the stress runs from {self.in_situ.min():.3g} to {stress.max():.4g} kPa, outside the "
                f"readings' {low:g}–{high:g} kPa; the nearest step's Cc* is carried on"
            )

    def rows(self) -> Iterator[Row]:
        return self.test.rows()


def curve(method: str, layer: Layer, soil: Soil, in_situ: Floats) -> CompressionCurve:
    """A layer that lacks what the method reads keeps its own parameters."""
    if method == "oikawa" and layer.wn is not None:
        return OikawaCurve(soil, in_situ)
    if method == "kamiya" and (layer.wn is not None or layer.oedometer is not None):
        return KamiyaCurve(soil, in_situ, layer)
    return (DutchCurve if soil.kind in ("bjerrum", "abc") else CompressionCurve)(soil, in_situ)


def _water_content(soil: Soil) -> float:
    wn = float(soil.values["wn"])
    if wn <= oikawa.LEAST_WN:
        problem = f"Oikawa's curves have no value at or below {oikawa.LEAST_WN} %; use terzaghi"
        raise Refusal(f"layers.{soil.name}.wn", wn, problem)
    return wn


def _oikawa_warnings(soil: Soil, stress: Floats) -> Iterator[str]:
    wn, (low, high), most = float(soil.values["wn"]), oikawa.FITTED_WN, oikawa.TEST_PRESSURES[-1]
    if not low <= wn <= high:
        yield f"wn = {wn:g} is outside {low}–{high} %, the fitted range of Oikawa's curves"
    if stress.max() > most:
        yield f"{stress.max():.4g} kPa is outside 0–{most:.4g} kPa, the fitted range of Oikawa's curves"
    keys = ("Cc", "lambda", "pc", "ocr", "pop")
    if stated := [key for key in keys if soil.sources.get(key, "").startswith(("given", "oedometer"))]:
        yield f"Oikawa's curve comes from wn alone, and ignores the layer's {', '.join(stated)}"
