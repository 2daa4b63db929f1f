"""Many runs of one model each, on all cores."""

from collections.abc import Iterable
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context

from peatfem.cases.inputs import Case
from peatfem.cases.outputs.result import Result
from peatfem.cases.runs.coupled import run_one_model


def run_all(cases: Iterable[Case], model: str = "sekiguchi-ohta") -> list[Result]:
    quiet = (case.replace({"analysis.model": model, "output.fields": False}) for case in cases)
    with ProcessPoolExecutor(mp_context=get_context("spawn")) as pool:
        return list(pool.map(run_one_model, quiet))
