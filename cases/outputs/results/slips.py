"""For ParaView: the critical slip surfaces as lines, and the mechanism of strength reduction."""

from pathlib import Path

import numpy as np

from peatfem.fem.reduction.adaptive import Mechanism

from .data import RunData, mechanism_of
from .folder import atomic
from .frames import MECHANISM, Frame, write_index, write_vtu

INDEX = "slips.pvd"
PATTERNS = (INDEX, MECHANISM, "slips/slip-[0-9]*.vtu")


def mechanism_frame(mechanism: Mechanism) -> Frame:
    """The mechanism as a frame. Its points are at their deformed positions, as those of the slip surfaces are."""
    points, movement = (np.pad(values, [(0, 0), (0, 1)]) for values in (mechanism.nodes, mechanism.movements))
    factor = np.full(len(mechanism.elements), mechanism.factor)
    cell_data = {"shear_strain": mechanism.shear_strain, "factor_of_safety": factor}
    return Frame(points, mechanism.elements, {"movement": movement}, cell_data)


def write_mechanism(folder: Path, result: RunData) -> None:
    if mechanism := mechanism_of(result):
        write_vtu(folder / MECHANISM, mechanism)


def write_slips(folder: Path, result: RunData) -> None:
    import meshio

    table, history = result.tables["slips"], result.tables["stability"]
    days = np.unique(table["time_d"]).tolist()
    names = [f"slips/slip-{number:04d}.vtu" for number in range(len(days))]
    (folder / "slips").mkdir(exist_ok=True)
    for day, name in zip(days, names, strict=True):
        on_day = table["time_d"] == day
        points = np.c_[table["x_m"][on_day], table["y_m"][on_day], np.zeros(on_day.sum())]
        indices = np.arange(on_day.sum())
        factor = {"factor_of_safety": np.full(len(points), history["factor"][history["time_d"] == day][0])}
        with atomic(folder / name) as partial:
            meshio.vtu.write(
                partial, meshio.Mesh(points, [("line", np.c_[indices[:-1], indices[1:]])], factor)
            )
    write_index(folder / INDEX, days, names)
