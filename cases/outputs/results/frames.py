"""Frames of the deformed section, as VTU files with a PVD index."""

import warnings
import zlib
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any
from xml.etree import ElementTree

import numpy as np
from numpy.typing import NDArray

from peatfem.cases.inputs import CaseError
from peatfem.params.messages import Message, caution

from .folder import atomic, write_text

if TYPE_CHECKING:
    import pyvista

INDEX, MECHANISM = "results.pvd", "mechanism.vtu"
PATTERNS = tuple(f"frames/frame-{'[0-9]' * digits}.vtu" for digits in (4, 5))
_READ_ERRORS = (OSError, ValueError, KeyError, AssertionError, zlib.error, ElementTree.ParseError)
_SAME_DAY = 1e-4  # relative tolerance, so that a day matches its printed value


@dataclass(frozen=True)
class Frame:
    """Undeformed six-node triangles. Layers share no points, so a field can jump between them."""

    points: NDArray[np.float64]  # (point, 3)
    cells: NDArray[np.int64]  # (cell, 6)
    point_data: dict[str, NDArray[Any]]
    cell_data: dict[str, NDArray[Any]]


def frame_name(number: int) -> str:
    return f"frames/frame-{number:04d}.vtu"


def write_vtu(path: Path, frame: Frame) -> None:
    import meshio

    path.parent.mkdir(exist_ok=True)
    cell_data = {name: [values] for name, values in frame.cell_data.items()}
    with atomic(path) as partial:
        meshio.vtu.write(
            partial, meshio.Mesh(frame.points, [("triangle6", frame.cells)], frame.point_data, cell_data)
        )


def read_frame(folder: Path, number: int) -> Frame:
    return read_vtu(folder / frame_name(number))


def read_vtu(path: Path) -> Frame:
    import meshio

    try:
        mesh = meshio.vtu.read(path)
    except (*_READ_ERRORS, meshio.ReadError):
        raise CaseError(f"{path}: is missing or damaged; put it back, or run the case again") from None
    cell_data = {name: values[0] for name, values in mesh.cell_data.items()}
    return Frame(mesh.points, mesh.cells[0].data, mesh.point_data, cell_data)


def nearest(times: Sequence[float], day: float | None) -> tuple[int, Message | None]:
    """The number of the frame nearest to a day, or of the last; and a warning if it is of another day."""
    if not times:
        raise CaseError("the results have no frames; run the case with output.fields = true")
    if day is None:
        return len(times) - 1, None
    if not 0 <= day <= times[-1] * (1 + _SAME_DAY):
        raise CaseError(f"day {day:g} is outside the results; give a day from 0 to {times[-1]:.6g}")
    number = int(np.abs(np.array(times) - day).argmin())
    if abs(times[number] - day) <= _SAME_DAY * day:
        return number, None
    return number, caution("run.nearest_frame", day=day, nearest=times[number])


def grid_on(
    day: float | None, times: Sequence[float], read: Callable[[int], Frame]
) -> "pyvista.UnstructuredGrid":
    """A copy of the nearest frame, which the caller may change."""
    import pyvista

    number, warning = nearest(times, day)
    if warning:
        warnings.warn(str(warning), stacklevel=3)
    frame = read(number)
    grid = pyvista.UnstructuredGrid({pyvista.CellType.QUADRATIC_TRIANGLE: frame.cells}, frame.points)
    grid.point_data.update(frame.point_data)
    grid.cell_data.update(frame.cell_data)
    grid.field_data["time_d"] = [times[number]]
    grid.set_active_vectors("displacement")
    grid.set_active_scalars("excess_pore_pressure")
    return grid.copy()


def write_index(path: Path, times: Sequence[float], names: Sequence[str]) -> None:
    root = ElementTree.Element("VTKFile", type="Collection", version="0.1")
    collection = ElementTree.SubElement(root, "Collection")
    for name, time in zip(names, times, strict=True):
        ElementTree.SubElement(collection, "DataSet", timestep=repr(float(time)), part="0", file=name)
    ElementTree.indent(root)
    write_text(path, '<?xml version="1.0"?>\n' + ElementTree.tostring(root, encoding="unicode") + "\n")


def read_index(folder: Path) -> list[float]:
    if not (folder / INDEX).exists():
        return []
    return [float(item.attrib["timestep"]) for item in ElementTree.parse(folder / INDEX).iter("DataSet")]
