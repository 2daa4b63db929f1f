"""Runs in one soil model, with no frames."""

from collections.abc import Iterable

from peatfem.cases import examples
from peatfem.cases.inputs import Case
from peatfem.cases.outputs.result import Result
from peatfem.cases.processes import map_on_all_cores
from peatfem.cases.runs.coupled import run_one_model


def run_example(name: str) -> Result:
    return run_one_model(Case.load(examples.path(name)).replace({"output.fields": False}))


def run_all(cases: Iterable[Case], model: str = "sekiguchi-ohta") -> list[Result]:
    """On all cores."""
    quiet = (case.replace({"analysis.model": model, "output.fields": False}) for case in cases)
    return map_on_all_cores(run_one_model, quiet)
