"""The jobs that are timed, and the programs that they are compared with."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np

from peatfem.cases import examples
from peatfem.cases.inputs import Case

PEER_STEPS = np.geomspace(0.1, 10_000, 100).tolist()
QUIET = {"output.report": False, "output.fields": False}
# Synthetic readings of the road's centre: from a run with 1.2 times the peat's Cc and 0.4 times its k, and scatter.
PLATE_DAYS = 0, 10, 20, 30, 40, 50, 70, 90, 110, 140, 150, 160, 170, 180, 190, 220, 250, 300, 365
PLATE_MM = 0, 70, 137, 204, 265, 356, 421, 453, 472, 487, 580, 714, 859, 991, 1146, 1288, 1357, 1417, 1460


@dataclass(frozen=True)
class BenchmarkJob:
    case: Case
    peer: tuple[str, ...] = ()  # a script and its arguments
    with_released: bool = False  # whether the release given by --released is timed too
    cores: int = 1
    turns: int = 1  # a short job is timed several times, and the median counts
    fitted: tuple[str, ...] = ()  # if it is a fit to the plate: the keys that it varies


def example(name: str) -> Case:
    """In format 1, which every release reads, and so in one soil model."""
    return Case.load(examples.path(name)).replace({"format": 1, **QUIET})


def _benchmark_case(name: str) -> Case:
    return Case.load(Path(__file__).with_name(f"{name}.toml")).replace(QUIET)


def _as_peers(case: Case, cells: int) -> Case:
    """The peers' fixed steps, on a uniform mesh with `cells` squares across."""
    mesh = {"size": 40 / cells, "uniform": True}
    return case.replace({"mesh": mesh, "analysis.step_times": PEER_STEPS, "output.times": []})


def works() -> dict[str, BenchmarkJob]:
    strip = example("strip")
    road, highway = _benchmark_case("embankment"), _benchmark_case("highway")
    small, large = ("strip_opensees.py", "80", "20"), ("strip_opensees.py", "160", "40")
    many_steps = np.geomspace(0.1, 1e4, 1000).tolist()
    peat = tuple(f"layers.peat.{key}" for key in ("Cc", "k", "alpha"))
    return {
        "embankment": BenchmarkJob(road, small, with_released=True, turns=5),
        "highway": BenchmarkJob(highway, with_released=True, cores=2),
        "fit": BenchmarkJob(road, with_released=True, cores=2, fitted=peat),
        "embankment-x10": BenchmarkJob(road.replace({"mesh.refine": 3.1}), with_released=True, cores=2),
        "cam-clay": BenchmarkJob(
            _as_peers(example("cam-clay"), 80), ("strip_ogs.py", "80", "20", "--camclay")
        ),
        "strip-80x20": BenchmarkJob(_as_peers(strip, 80), small),
        "strip-160x40": BenchmarkJob(_as_peers(strip, 160), large),
        "strip-own-mesh": BenchmarkJob(strip, small),
        "strip-1000-steps": BenchmarkJob(strip.replace({"analysis.step_times": many_steps})),
    }
