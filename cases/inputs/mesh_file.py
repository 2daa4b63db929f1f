"""The mesh file that a case names, and what in the case must agree with it."""

from pathlib import Path

import numpy as np

from peatfem.meshes.grading import CLOSE
from peatfem.meshes.mesh import MeshError, TooFine
from peatfem.meshes.own_ground import HALVINGS, GroundMesh, read_ground
from peatfem.meshes.triangles import Triangles

from .errors import Refusal
from .reading.text import Unreadable, read_bytes
from .schema.tables import CaseTables

COPY = "case.msh"  # its name beside a results folder's case.toml
AGREE = 0.005  # m


def read_mesh_file(case: CaseTables, folder: Path, data: bytes | None) -> GroundMesh:
    """From `data`, or else from the file that the case names. Refuses what contradicts it in the case."""
    name = case.mesh.file
    assert name is not None
    shaped = {"ground.surface": case.ground.surface} | {
        f"layers.{layer.name}.bottom": layer.bottom for layer in case.layers
    }
    for key in [key for key, line in shaped.items() if line] + [f"ditches.{d.name}" for d in case.ditches]:
        raise Refusal(key, None, "mesh.file gives the ground's shape; draw it there, and remove it here")
    if case.mesh.refine not in HALVINGS:
        raise Refusal("mesh.refine", case.mesh.refine, "must be 1, 2 or 4 with mesh.file")
    fills = [fill.name for fill in case.fills]
    if case.embankment:
        fills.insert(0, "embankment")
    try:
        data = read_bytes(folder / name) if data is None else data
        mesh = read_ground(data, tuple(layer.name for layer in case.layers), tuple(fills))
    except TooFine as error:
        raise Refusal("mesh.file", name, f"the section {error}; mesh it coarser") from None
    except (Unreadable, MeshError) as error:
        raise Refusal("mesh.file", name, str(error)) from None
    left, right = mesh.extent
    if case.ground.x and not np.allclose(case.ground.x, mesh.extent, rtol=0, atol=AGREE):
        raise Refusal(
            "ground.x", case.ground.x, f"{name} runs from x = {left:g} to {right:g}; remove ground.x"
        )
    _check_layers(case, mesh.ground)
    return mesh


def _check_layers(case: CaseTables, ground: Triangles) -> None:
    """The thicknesses give default parameters, the hand methods and the centreline's figures."""
    layer_above, middle_above = "", np.inf
    for number, layer in enumerate(case.layers):
        (thickness,), (middle,) = ground.cut(number, np.zeros(1))
        if abs(thickness - layer.thickness) > AGREE:
            problem = f"is {thickness:.6g} m thick at x = 0; make them agree (the mesh is in m)"
            if thickness < CLOSE:
                problem = "does not reach x = 0; give it thickness = 0"
            raise Refusal(
                f"layers.{layer.name}.thickness", layer.thickness, f"in {case.mesh.file} this layer {problem}"
            )
        if middle > middle_above:
            problem = (
                f"lies above layers.{layer_above} at x = 0 in {case.mesh.file}; "
                "list the layers top down, with y up"
            )
            raise Refusal(f"layers.{layer.name}", None, problem)
        if thickness > CLOSE:
            layer_above, middle_above = layer.name, middle
