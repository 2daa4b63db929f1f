"""How the agreement with Noto's revised formula depends on the preconsolidation pressure."""

import numpy as np

from . import noto_grid, noto_layers, noto_sites
from .noto_ratios import ratio, spread
from .noto_sections import DAYS
from .outcome import Curve, Outcome, Plot, worst

PRESSURES = (10, 40)  # kPa: the ends of Noto's range


def sensitivity() -> Outcome:
    """The lower pc must give the larger settlement, in every column, layer and site."""
    checks, grid_curves, layer_curves, site_curves, ratios_by_pc = [], [], [], [], []
    for pc in PRESSURES:
        label = f"FE/Noto 1990, pc {pc} kPa"
        grid = noto_grid.ratios([noto_grid.column(*values, pc) for values in noto_grid.GRID])["noto1990"][
            :, -1
        ]
        layers = noto_layers.ratios(noto_layers.results(pc), "noto1990")
        runs = noto_sites.results(pc)
        sites = np.concatenate([ratio(result, "noto1990", DAYS[-1:]) for result in runs.values()])
        checks += spread(f"{label}, grid, day {noto_grid.DAYS[-1]}", grid)
        checks += spread(f"{label}, field layers", layers)
        checks += spread(f"{label}, sites that finish, day {DAYS[-1]}", sites[np.isfinite(sites)])
        for number, result in runs.items():
            checks += noto_sites.early_stop(f"pc {pc} kPa, site {number}", result)
        ratios_by_pc.append(np.r_[grid, layers, sites])
        fills = [result.summary["fill_m"] for result in runs.values()]
        site_curves.append(Curve(f"pc {pc} kPa", fills, sites, "o"))
        grid_curves.append(Curve(f"pc {pc} kPa", np.array(noto_grid.GRID)[:, 2], grid, "o"))
        layer_curves.append(Curve(f"pc {pc} kPa", noto_layers.STRESSES, layers, "o"))
    at_low_pc, at_high_pc = ratios_by_pc
    both_finish = np.isfinite(at_low_pc + at_high_pc)  # a site may collapse
    checks.append(
        worst(
            "cases that settle more at the lower pc",
            "property",
            both_finish.sum(),
            (at_low_pc > at_high_pc).sum(),
            0,
        )
    )
    plots = [
        Plot("Load (kPa)", "Grid: FE over Noto 1990 at 20 years", grid_curves),
        Plot("Stress increase (kPa)", "Field layers: FE over Noto 1990", layer_curves),
        Plot("Fill (m)", "Sites: FE over Noto 1990 at 20 years", site_curves),
    ]
    return Outcome(checks, plots)
