"""The problems that `peatfem validate` runs, by name."""

from collections.abc import Callable
from functools import partial

from . import (
    cam_clay,
    columns,
    consistency,
    consolidation,
    element_tests,
    measured,
    noto_grid,
    noto_layers,
    noto_pc,
    noto_sites,
    noto_widths,
    prandtl,
    sections,
    seismic,
    settings,
    stability,
    works,
)
from .outcome import Outcome, in_each_model

QUICK: dict[str, Callable[[], Outcome]] = {
    "undrained": partial(in_each_model, element_tests.undrained),
    "oedometer": element_tests.oedometer,
    "creep": element_tests.creep,
    "drained": element_tests.drained,
    "tangent": consistency.tangent,
    "rotation": consistency.rotation,
    "water-balance": consistency.water_balance,
    "terzaghi": consolidation.terzaghi,
    "mandel": consolidation.mandel,
    "strip": consolidation.strip,
    "cam-clay": cam_clay.strip,
    "rates": consolidation.rates,
    "fox-pu": columns.fox_and_pu,
    "creep-column": columns.viscous,
    "isotache": columns.isotache,
    "log-log": columns.log_log,
    "prandtl": prandtl.prandtl,
    "slopes": stability.published,
    "hansbo": works.hansbo,
    "wall": works.wall,
    "damped-layer": seismic.damped_layer,
    "kajiya-noto": seismic.table_one,
    "noto-grid": noto_grid.grid,
    "noto-layers": partial(in_each_model, noto_layers.layers),
}
LONG: dict[str, Callable[[], Outcome]] = {
    "converged": settings.converged,
    "sensitivity": settings.sensitivity,
    "two-models": noto_grid.two_models,
    "slip-search": stability.converged,
    "collapse": stability.collapse,
    "far-field": settings.far_field,
    "high-fill": partial(in_each_model, sections.high_fill),
    "sections": partial(in_each_model, sections.ordinary),
    "measured-embankment": partial(in_each_model, measured.embankment),
    "noto-calibration": noto_grid.calibration,
    "noto-sites": partial(in_each_model, noto_sites.sites),
    "noto-widths": noto_widths.widths,
    "noto-pc": noto_pc.sensitivity,
}
