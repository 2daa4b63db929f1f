"""The kinds of instrument, and what each one reads."""

from dataclasses import dataclass

from peatfem.cases.inputs.reading.headers import KILOPASCALS, Field

LENGTHS = {"m": 1.0, "mm": 0.001, "cm": 0.01}


@dataclass(frozen=True)
class MeasuredQuantity:
    key: str  # its name in `columns`
    label: str
    unit: str
    field: Field
    index: int  # among the values that `Points.read` gives


SETTLEMENT = MeasuredQuantity(
    "settlement", "Settlement", "m",
    Field(("settlement", "s", "total settlement", "measured settlement", "centre.settlement", "沈下量", "沈下",
           "累計沈下量", "累積沈下量", "実測沈下量"), LENGTHS),
    0,
)  # fmt: skip
LATERAL = MeasuredQuantity(
    "lateral", "Lateral movement", "m",
    Field(("lateral", "ux", "lateral movement", "displacement", "水平変位", "水平変位量", "側方変位"), LENGTHS),
    1,
)  # fmt: skip
EXCESS = MeasuredQuantity(
    "excess", "Excess pore pressure", "kPa",
    Field(("excess", "excess pore pressure", "過剰間隙水圧"), KILOPASCALS),
    2,
)  # fmt: skip
READS = {
    "plate": SETTLEMENT,
    "extensometer": SETTLEMENT,
    "piezometer": EXCESS,
    "stake": LATERAL,
    "inclinometer": LATERAL,
}
