"""Samples from a CSV or xlsx table."""

import re
from dataclasses import replace
from pathlib import Path

from peatfem.cases.inputs.reading.headers import KILOPASCALS, METRES, PERCENT, Field, plain
from peatfem.cases.inputs.reading.table import Table, read_table
from peatfem.params.hayashi2008 import LEAST_WN

from .samples import PEAT_LI, PEAT_WN, Sample, Survey, says_peat

GRAVITY = 9.81
DEEPEST = 100  # m; a greater depth with no unit is more likely in cm
DENSITY = {"Mg/m3": 1.0, "g/cm3": 1.0, "t/m3": 1.0, "kg/m3": 1e-3}
WEIGHT = {"kN/m3": 1.0, "tf/m3": GRAVITY} | {unit: GRAVITY * size for unit, size in DENSITY.items()}


def _names(text: str) -> tuple[str, ...]:
    return tuple(text.split(", "))


MEASURED = {
    "wn": Field(
        _names("wn, w, water content, natural water content, moisture content, natural moisture content, "
               "moisture, mc, nmc, w0, 自然含水比, 含水比"),
        PERCENT,
    ),
    "li": Field(_names("li, loi, ignition loss, loss on ignition, lig, 強熱減量, 強熱減量値"), PERCENT),
    "pi": Field(_names("pi, ip, plasticity index, 塑性指数"), PERCENT),
    "Gs": Field(_names("Gs, ρs, specific gravity, particle density, 比重, 土粒子の密度, 土粒子密度"), DENSITY),
    "e0": Field(_names("e0, e, void ratio, initial void ratio, 間隙比, 初期間隙比")),
    "unit_weight": Field(
        _names("unit weight, γt, ρt, bulk density, wet density, 単位体積重量, 湿潤単位体積重量, 湿潤密度"), WEIGHT
    ),
    "Cc": Field(_names("Cc, compression index, 圧縮指数")),
    "pc": Field(_names("pc, preconsolidation pressure, 圧密降伏応力"), KILOPASCALS),
    "k_lab": Field(("k_lab",), {"m/s": 1.0, "cm/s": 0.01}),
}  # fmt: skip
FIELDS = MEASURED | {
    "depth": Field(_names("depth, z, sample depth, mid depth, 深度, 深さ, 採取深度, 中心深度"), METRES),
    "top": Field(_names("top, from, depth from, top depth, depth top, 上端深度, 上端"), METRES),
    "bottom": Field(_names("bottom, to, depth to, bottom depth, depth bottom, 下端深度, 下端"), METRES),
    "borehole": Field(
        _names("borehole, borehole id, borehole no, hole, hole id, bh, boring, 孔番, 孔名, 孔番号, "
               "ボーリング, ボーリング番号, ボーリングNo"),
        is_text=True,
    ),
    "place": Field(_names("location, site, 地点, 地点名"), is_text=True),
    "sample": Field(_names("sample, sample id, sample no, sample name, 試料, 試料番号, 試料名, 試料No"), is_text=True),
    "layer": Field(_names("layer, stratum, 層, 層名, 地層, 地層名, 土層"), is_text=True),
    "soil": Field(_names("soil, soil type, 土質, 土質名"), is_text=True),
}  # fmt: skip


def read_sheet(path: Path, sheet: str | None, decimal: str | None) -> Survey:
    table = read_table(path, FIELDS, ["wn"], sheet=sheet, decimal=decimal)
    notes = list(table.notes)
    # Without a unit, a column is in that of the case file, which is the field's first.
    numbers = {
        key: table.numbers(key, next(iter(MEASURED[key].units), None)) for key in MEASURED if key in table
    }
    texts = {
        key: [" ".join(text.split()) for text in table.texts(key)] if key in table else [""] * len(table)
        for key in ("borehole", "place", "sample", "layer", "soil")
    }
    samples: list[Sample] = []
    for row, depth in enumerate(_depths(table)):
        measured = {key: value for key, column in numbers.items() if (value := column[row]) is not None}
        borehole = plain(texts["borehole" if "borehole" in table else "place"][row])
        if not borehole and samples and (borehole := samples[-1].borehole):  # as under a merged cell
            notes.append(f"{table.source}: a row with no borehole is taken to be of the one above it")
        layer = texts["layer"][row] or texts["soil"][row]
        samples.append(Sample(table.line(row), measured, depth, borehole, texts["sample"][row], layer))
        _refuse_slips(table, row, samples[-1])
    wettest = max(range(len(table)), key=lambda row: numbers["wn"][row] or 0)
    if 0 < (wn := numbers["wn"][wettest] or 0) < LEAST_WN and not table.columns["wn"].unit:
        raise table.refusal("wn", wettest, f"the wettest sample is too dry for peat; {_as_percent(wn)}")
    return Survey(samples, notes)


def _as_percent(ratio: float) -> str:
    return f"it is in percent, so for a ratio write {100 * ratio:g}"


def _refuse_slips(table: Table, row: int, sample: Sample) -> None:
    wn, li = sample.measured.get("wn"), sample.measured.get("li")
    if wn is not None and 0 < wn < LEAST_WN and (says_peat(sample.layer) or (li or 0) >= PEAT_LI):
        raise table.refusal("wn", row, f"too dry for peat; {_as_percent(wn)}")
    if li is not None and 0 < li <= 1 and (wn or 0) >= PEAT_WN:
        raise table.refusal("li", row, f"too small for so wet a soil; {_as_percent(li)}")
    if 0 < sample.measured.get("unit_weight", 0) < 3:
        mend = "for a density, put (g/cm3) in the header"
        raise table.refusal("unit_weight", row, f"too small for kN/m3; {mend}")


def _depths(table: Table) -> list[float | None]:
    """Each sample's middle: its depth, or the mean of its top and bottom."""
    keys = ["depth"] if "depth" in table else [key for key in ("top", "bottom") if key in table]
    ends = []
    for key in keys:
        for side in (0, 1):
            depths = _one_end(table, key, side).numbers(key, "m")
            for row, depth in enumerate(depths):
                if depth is not None and depth < 0:
                    raise table.refusal(key, row, "depth is measured downward; write it without the sign")
                if depth is not None and depth > DEEPEST and not table.columns[key].unit:
                    raise table.refusal(key, row, "very deep for metres; put the unit in the header, as (cm)")
            ends.append(depths)
    known = ([end[row] for end in ends if end[row] is not None] for row in range(len(table)))
    return [round(sum(filter(None, found)) / len(found), 6) if found else None for found in known]


def _one_end(table: Table, key: str, side: int) -> Table:
    """The table with each range in a column, such as 1.0～1.8, cut down to one of its ends."""
    index = table.columns[key].index
    rows = [(line, list(cells)) for line, cells in table.rows]
    for (_, cells), text in zip(rows, table.texts(key), strict=True):
        if span := re.fullmatch(r"([\d.,]+) *[-–~〜] *([\d.,]+)( *[a-z]*)", plain(text)):
            cells[index] = span[1 + side] + span[3]
    return replace(table, rows=rows)
