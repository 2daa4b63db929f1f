"""The critical slip surfaces, as lines that ParaView lays over the deformed section."""

from pathlib import Path

import numpy as np

from .data import RunData
from .folder import atomic
from .frames import write_index

INDEX = "slips.pvd"
PATTERNS = (INDEX, "slips/slip-[0-9]*.vtu")


def write_slips(folder: Path, result: RunData) -> None:
    import meshio

    table, history = result.tables["slips"], result.tables["stability"]
    days = np.unique(table["time_d"]).tolist()
    names = [f"slips/slip-{number:04d}.vtu" for number in range(len(days))]
    (folder / "slips").mkdir(exist_ok=True)
    for day, name in zip(days, names, strict=True):
        on = table["time_d"] == day
        points, ends = np.c_[table["x_m"][on], table["y_m"][on], np.zeros(on.sum())], np.arange(on.sum())
        factor = {"factor_of_safety": np.full(len(points), history["factor"][history["time_d"] == day][0])}
        with atomic(folder / name) as partial:
            meshio.vtu.write(partial, meshio.Mesh(points, [("line", np.c_[ends[:-1], ends[1:]])], factor))
    write_index(folder / INDEX, days, names)
