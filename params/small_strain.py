"""G0 and the reference strain γr of soft soil: measured, or from correlations. Stresses and moduli are in kPa."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from . import kajiya_noto

Floats = NDArray[np.float64]
# The correlations take this mean stress, as site response does.
MEAN_OVER_VERTICAL = (1 + 2 * kajiya_noto.K0) / 3
LIKE_PEAT = 4.0  # the void ratio above which other soft soil takes peat's γr
PEAT_GS = 1.7  # turns that void ratio into a water content
SPT_VELOCITY = {"clay": 100.0, "sand": 80.0}  # m/s, at a blow count of 1
LARGEST_SPT_N = {"clay": 25, "sand": 50}


def velocity_from_spt(n: float, soil: str) -> float:
    """The shear wave velocity in m/s, by the Japanese specifications for highway bridges.

    Vs = 100 N^(1/3) in clay, for N of 1 to 25; and 80 N^(1/3) in sand, for N of 1 to 50.
    """
    return SPT_VELOCITY[soil] * float(n ** (1 / 3))


def hardin_drnevich(strain: float, reference_strain: float, max_damping: float) -> tuple[float, float]:
    """G/G0 = 1/(1 + γ/γr), and the damping h = hmax (1 − G/G0), as in Kajiya and Noto's equations 2 and 4."""
    modulus_ratio = 1 / (1 + strain / reference_strain)
    return modulus_ratio, max_damping * (1 - modulus_ratio)


def andersen(vertical_stress: Floats, pi: float, ocr: Floats) -> Floats:
    """Clay: G0 = 100 (σ′v/100)^0.9 (30 + 75/(PI/100 + 0.03)) √OCR. Quoted from the groundhog library."""
    return np.asarray(100 * (vertical_stress / 100) ** 0.9 * (30 + 75 / (pi / 100 + 0.03)) * np.sqrt(ocr))


def darendeli(mean_stress: Floats, pi: float, ocr: Floats) -> Floats:
    """Clay: γr = (0.0352 + 0.00101 PI OCR^0.325) (p/100)^0.348 %, here as a ratio. Quoted from groundhog."""
    return np.asarray((0.0352 + 0.00101 * pi * ocr**0.325) * (mean_stress / 100) ** 0.348 / 100)


def shibuya_tanaka(vertical_stress: Floats, e0: float) -> Floats:
    """Other soft soil: G0 = 5000 e0^−1.5 √σ′v (recalled)."""
    return np.asarray(5000 * e0**-1.5 * np.sqrt(vertical_stress))


@dataclass(frozen=True)
class SmallStrain:
    """The data that give a soft layer's stiffness at small strain."""

    kind: str
    values: Mapping[str, float]  # the layer's parameters
    floor: float  # kPa: the least mean stress that a correlation is given
    G0: float | None = None  # measured
    G0_source: str = "given"
    reference_strain: float | None = None  # measured

    def _correlated(self, vertical_stress: Floats, pc: Floats) -> tuple[Floats, Floats, str, str]:
        """G0 and γr from the correlations for this kind of soil, and the name of each one's source."""
        values, mean_stress = self.values, np.maximum(MEAN_OVER_VERTICAL * vertical_stress, self.floor)
        vertical_stress = mean_stress / MEAN_OVER_VERTICAL
        ocr = np.maximum(pc / vertical_stress, 1)
        if self.kind == "peat":
            G0, source = kajiya_noto.shear_modulus(values["wn"], mean_stress), "Kajiya–Noto"
            return G0, kajiya_noto.reference_strain(values["wn"], mean_stress), source, source
        if self.kind == "clay":
            return (
                andersen(vertical_stress, values["pi"], ocr),
                darendeli(mean_stress, values["pi"], ocr),
                "Andersen",
                "Darendeli",
            )
        e0 = values["e0"]
        if e0 > LIKE_PEAT:
            reference, source = (
                kajiya_noto.reference_strain(100 * e0 / PEAT_GS, mean_stress),
                "Kajiya–Noto, from e0",
            )
        else:  # PI from Iizuka and Ohta's λ = 0.015 + 0.007 PI
            reference, source = (
                darendeli(mean_stress, max(values["lambda"] - 0.015, 0) / 0.007, ocr),
                "Darendeli, from lambda",
            )
        return shibuya_tanaka(vertical_stress, e0), reference, "Shibuya–Tanaka", source

    def at(self, vertical_stress: Floats, pc: Floats) -> tuple[Floats, Floats]:
        """G0 and γr under this in-situ stress σ′v and this preconsolidation pressure."""
        G0, reference, _, _ = self._correlated(vertical_stress, pc)
        if self.G0:
            G0 = np.full_like(G0, self.G0)
        if self.reference_strain:
            reference = np.full_like(reference, self.reference_strain)
        return G0, reference

    @property
    def sources(self) -> dict[str, str]:
        _, _, modulus_source, strain_source = self._correlated(np.ones(1), np.ones(1))
        return {
            "G0": self.G0_source if self.G0 else f"default: {modulus_source}",
            "reference_strain": "given" if self.reference_strain else f"default: {strain_source}",
        }
