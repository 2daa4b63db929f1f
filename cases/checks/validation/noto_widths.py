"""One embankment from narrow to wide, beside Noto's formulas, which have no lateral flow."""

import numpy as np

from peatfem.cases.inputs import Case
from peatfem.cases.runs.coupled import run_one_model

from .noto_ratios import FORMULAS, beside, centreline, ratio
from .noto_sections import DAYS, lateral_flow, section
from .outcome import Curve, Outcome, Plot, own, worst

CRESTS = (2, 6, 12, 24, 48)  # m
LAST = DAYS[-1:]


def embankment(crest: float) -> Case:
    """2 m of fill in one ramp, on 4 m of peat."""
    return section([(4.0, 600)], {"crest_width": crest, "slope": 1.8, "unit_weight": 18}, [2.0])


def widths() -> Outcome:
    runs = [run_one_model(embankment(crest)) for crest in CRESTS]
    total = np.concatenate([centreline(result, "peat_compression_m", LAST) for result in runs])
    flow = np.concatenate([lateral_flow(result, LAST) for result in runs])
    checks = []
    for crest, result, sideways in zip(CRESTS, runs, flow, strict=True):
        label = f"crest {crest} m, day {LAST[0]}"
        checks += [*beside(label, result, LAST[0]), own(f"{label}, lateral flow (m)", sideways)]
    widest = ratio(runs[-1], "noto1990", LAST)
    checks.append(worst("FE/Noto 1990 under the widest, which does not spread", "published", 1, widest, 0.2))
    ratios, without_flow = [], []
    for method, name in FORMULAS.items():
        fe_over_noto = np.concatenate([ratio(result, method, LAST) for result in runs])
        ratios.append(Curve(f"over {name}", CRESTS, fe_over_noto, "o-"))
        without_flow.append(
            Curve(f"less lateral flow, over {name}", CRESTS, fe_over_noto * (1 - flow / total), "s--")
        )
    return Outcome(checks, [Plot("Crest width (m)", "FE over Noto at 20 years", ratios + without_flow)])
