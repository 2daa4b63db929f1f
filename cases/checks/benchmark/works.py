"""What is timed, and what it is held against."""

from dataclasses import dataclass

import numpy as np

from peatfem.cases import examples
from peatfem.cases.inputs import Case

PEER_STEPS = np.geomspace(0.1, 10_000, 100).tolist()
QUIET = {"output.report": False, "output.fields": False, "analysis.second_opinion": False}


@dataclass(frozen=True)
class Work:
    case: Case
    peer: tuple[str, ...] = ()  # a script and its arguments
    target: float = 0  # times as fast as that peer


def _as_peers(case: Case, cells: int) -> Case:
    """The peers' fixed steps, on a uniform mesh with `cells` squares across."""
    mesh = {"size": 40 / cells, "uniform": True}
    return case.replace({"mesh": mesh, "analysis.step_times": PEER_STEPS, "output.times": []})


def _cam_clay(strip: Case) -> Case:
    """OpenGeoSys's problem: p 50 kPa, isotropic, with pc 60. Its yield surface is an ellipse; ours is not."""
    compression = {"lambda": 0.25, "kappa": 0.05, "e0": 1.5, "nu": 0.3, "k": 1e-8}
    strength = {"M": 1.2, "cohesion": 0}
    stress = {"unit_weight": 9.81, "K0": 1, "Ki": 1, "pc": 60}
    layer = {"name": "soil", "thickness": 10, "soil": "sekiguchi-ohta", **compression, **strength, **stress}
    stages = [{"name": "load", "days": 100, "loads": {"strip": 50}}, {"name": "wait", "days": 9900}]
    return _as_peers(strip.replace({"layers": [layer], "stages": stages, "ground.surcharge": 50}), 80)


def works() -> dict[str, Work]:
    strip, road = (Case.load(examples.path(name)).replace(QUIET) for name in ("strip", "embankment"))
    small, large = ("strip_opensees.py", "80", "20"), ("strip_opensees.py", "160", "40")
    many_steps = np.geomspace(0.1, 1e4, 1000).tolist()
    return {
        "strip-80x20": Work(_as_peers(strip, 80), small, 3),
        "strip-own-mesh": Work(strip, small, 8),
        "embankment": Work(road, small, 2),
        "strip-160x40": Work(_as_peers(strip, 160), large, 5),
        "cam-clay": Work(_cam_clay(strip), ("strip_ogs.py", "80", "20", "--camclay"), 8),
        "embankment-x10": Work(road.replace({"mesh.refine": 3.1})),
        "strip-1000-steps": Work(strip.replace({"analysis.step_times": many_steps})),
    }
