"""The section's shape at day 0: the ground surface, the layers' bottoms and the fills, as heights against x."""

from typing import cast

from numpy.typing import ArrayLike

from peatfem.cases.inputs.schema.tables import CaseTables, FillSoil, origin
from peatfem.meshes.fills import Body, resting_on, surface_over, trapezoid
from peatfem.meshes.mesh import Floats
from peatfem.meshes.profiles import Profile, ditch_outline, level

from .soils import boundaries
from .staging import Span, timeline

EMBANKMENT = "embankment"


def natural_surface(case: CaseTables) -> Profile:
    mesh = origin(case).mesh
    return Profile.through(mesh.lines[0] if mesh else case.ground.surface or [(0, 0)])


def surface(case: CaseTables) -> Profile:
    """With the ditches dug."""
    line = natural = natural_surface(case)
    for ditch in case.ditches:
        line = line.lower(ditch_outline(natural, ditch.x, ditch.depth, ditch.slope))
    return line


def interfaces(case: CaseTables) -> list[Profile]:
    """The surface, then each layer's bottom. A layer ends where its bottom meets what is above."""
    if mesh := origin(case).mesh:
        return [Profile.through(line) for line in mesh.lines]
    lines = [surface(case)]
    for layer, depth in zip(case.layers, boundaries(case)[1:], strict=True):
        bottom = Profile.through([(x, -d) for x, d in layer.bottom]) if layer.bottom else level(-depth)
        lines.append(bottom.lower(lines[-1]))
    return lines


def ground_level(case: CaseTables, x: ArrayLike) -> Floats:
    return surface(case)(x)


def base_level(case: CaseTables, x: ArrayLike) -> Floats:
    return interfaces(case)[-1](x)


def bodies(case: CaseTables) -> list[Body]:
    """The embankment at its thickest, then the other fills. Each rests on the ground and on those before it."""
    ground, found = natural_surface(case), []
    if fill := case.embankment:
        height, berm = (
            max(span.fill[1] for span in timeline(case)),
            (fill.berm_width or 0, fill.berm_height or 0),
        )
        top = trapezoid(fill.crest_width, height, fill.slope, berm, bottom=float(ground.y.min()) - 1)
        found.append(resting_on(ground, EMBANKMENT, EMBANKMENT, top, foot=0.0))
    for other in case.fills:
        base = surface_over(found[-1]) if found else ground
        found.append(resting_on(base, other.name, f"fills.{other.name}", Profile.through(other.top)))
    return found


def fill_soil(case: CaseTables, body: Body) -> FillSoil:
    return {fill.name: fill for fill in case.fills}.get(body.name) or cast(FillSoil, case.embankment)


def heights(span: Span, body: Body) -> tuple[float, float]:
    """Of one body, before and after a stage."""
    return span.fill if body.name == EMBANKMENT else span.fills[body.name]


def toe(case: CaseTables) -> float | None:
    """x of the embankment's right toe, at its thickest."""
    return bodies(case)[0].right if case.embankment else None


def edges_of_works(case: CaseTables) -> list[float]:
    """Each x where the load on the ground changes: the ends of fills and of loads."""
    edges = [x for load in case.loads for x in load.x or ()]
    return edges + [x for body in bodies(case) for x in (body.left, body.right)]
