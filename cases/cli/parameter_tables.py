"""The tables that `peatfem check` and `peatfem params` print."""

from collections.abc import Mapping, Sequence

from rich import box
from rich.console import Console
from rich.table import Column, Table
from rich.text import Text

from peatfem.cases.inputs import Case, soils
from peatfem.cases.inputs.consistency.seismic import dynamic_tables
from peatfem.cases.inputs.lab.samples import LabSample
from peatfem.cases.inputs.schema import seismic
from peatfem.cases.inputs.schema.tables import FillSoil
from peatfem.cases.inputs.site.geometry import bodies, fill_soil
from peatfem.cases.inputs.site.soils import zone_soils
from peatfem.cases.outputs.lab.blocks import printable
from peatfem.params.quantities import QUANTITIES

from .console import harmless

UNITS = {key: quantity.unit for key, quantity in QUANTITIES.items()}
SAMPLE_NUMBERS = ("depth", "wn", "li", "e0", "unit_weight", "Cc", "phi", "alpha", "k")


def print_samples(samples: Sequence[LabSample]) -> None:
    records, units = [sample.record() for sample in samples], UNITS | {"depth": "m"}
    wanted = ("borehole", "sample", *SAMPLE_NUMBERS, "note")
    keys = [key for key in wanted if any(record.get(key) not in (None, "") for record in records)]
    table = Table(box=box.SIMPLE_HEAD, padding=(0, 1, 0, 0))
    for key in keys:
        table.add_column(f"{key}\n{units.get(key, '')}", justify="right" if key in units else "left")
    for record in records:
        cells = (record.get(key) for key in keys)
        table.add_row(
            *(f"{cell:.4g}" if isinstance(cell, float) else printable(str(cell or "")) for cell in cells)
        )
    Console(markup=False, emoji=False, width=250).print(table)  # a narrow window must not cut a number short


def print_parameters(case: Case) -> None:
    """Print the parameters of each layer and fill with their units and sources, and then any seismic keys."""
    for soil in (*soils(case), *zone_soils(case)):
        title = f"{soil.name}: {soil.kind}, {soil.top:g} to {soil.bottom:g} m deep"
        print_table(title, soil.listed, soil.sources)
    for body in bodies(case):
        fill = fill_soil(case, body)
        values = fill.model_dump(include=set(FillSoil.model_fields) - seismic.DYNAMIC)
        print_table(f"{body.name}: mohr-coulomb fill", values, dict.fromkeys(fill.model_fields_set, "given"))
    for name, table in dynamic_tables(case).items():
        if values := table.model_dump(include=seismic.DYNAMIC, exclude_none=True):
            if table.curves:
                values["curves"] = f"{len(table.curves)} rows"
            print_table(f"{name}: seismic keys", values, dict.fromkeys(values, "given"))
    if case.seismic:
        values = case.seismic.model_dump(exclude_none=True)
        print_table("seismic", values, dict.fromkeys(case.seismic.model_fields_set, "given"))


def print_table(title: str, values: Mapping[str, float | str], sources: Mapping[str, str]) -> None:
    """A value with no source is a default."""
    units = UNITS | seismic.UNITS
    table = Table(
        Column("key", no_wrap=True),
        Column("value", justify="right", no_wrap=True),
        Column("unit", no_wrap=True),
        Column("source", overflow="fold"),
        box=box.SIMPLE_HEAD,
    )
    for key, value in values.items():
        shown, unit = value if isinstance(value, str) else f"{value:.5g}", units.get(key, "")
        table.add_row(key, shown, unit, Text(sources.get(key, "default")))
    Console().print(Text(harmless(title), style="bold"))
    Console().print(table)
