"""Refusals of seismic keys that contradict each other, and of a case that lacks the stages it needs."""

from peatfem.cases.inputs.errors import Refusal
from peatfem.cases.inputs.schema.seismic import Dynamic
from peatfem.cases.inputs.schema.tables import CaseTables, origin
from peatfem.cases.inputs.site.geometry import boundaries
from peatfem.params.kinds import KINDS

from .layout import ROUND_OFF

_EXCLUSIVE = (
    ("vs", "spt_n"),
    ("G0", "vs"),
    ("G0", "spt_n"),
    ("curves", "reference_strain"),
    ("curves", "max_damping"),
    ("curves", "damping"),
)


def dynamic_tables(case: CaseTables) -> dict[str, Dynamic]:
    """Every soil of the case, by its dotted key."""
    tables: dict[str, Dynamic] = {"embankment": case.embankment} if case.embankment else {}
    for table in ("layers", "fills", "zones"):
        tables |= {f"{table}.{item.name}": item for item in getattr(case, table)}
    return tables


def need_stages(case: CaseTables) -> None:
    if not case.stages:
        problem = "missing; only `peatfem seismic` runs without stages. Add [[stages]]"
        raise Refusal("stages", None, problem).in_file(origin(case).path)


def check_seismic(case: CaseTables) -> None:
    for name, keys in dynamic_tables(case).items():
        _check_soil(name, keys)
    if not case.stages:
        if case.seismic is None:
            raise Refusal("stages", None, "missing; add it. Only a case with [seismic] can omit it")
        if (
            case.output.times
            or case.analysis.step_times
            or case.limits.opening
            or case.limits.opening_day is not None
        ):
            raise Refusal("stages", None, "missing; output.times, step_times and the opening need them")
    if settings := case.seismic:
        if settings.base == "rigid" and settings.base_vs:
            raise Refusal(
                "seismic.base_vs", settings.base_vs, 'a rigid base has none; remove it, or base = "rigid"'
            )
        if (settings.input_depth or 0) > (base := boundaries(case)[-1]) * ROUND_OFF:
            problem = f"below the last layer; must be at most {base:g} m"
            raise Refusal("seismic.input_depth", settings.input_depth, problem)


def _check_soil(name: str, keys: Dynamic) -> None:
    kind = getattr(keys, "soil", "")
    for first, second in _EXCLUSIVE:
        if getattr(keys, first) is not None and getattr(keys, second) is not None:
            raise Refusal(f"{name}.{second}", getattr(keys, second), f"{first} is given too; keep one")
    if keys.spt_n and kind == "peat":
        raise Refusal(f"{name}.spt_n", keys.spt_n, "gives no velocity in peat; remove it, or give vs")
    if keys.spt_n and not keys.spt_soil and kind != "clay":
        raise Refusal(f"{name}.spt_soil", None, 'missing; spt_n needs it: give "clay" or "sand"')
    if keys.spt_soil and not keys.spt_n:
        raise Refusal(
            f"{name}.spt_soil", keys.spt_soil, "is used only with spt_n; add spt_n, or remove this key"
        )
    if (
        keys.max_damping is not None
        and not keys.reference_strain
        and not (kind in KINDS and KINDS[kind].soft)
    ):
        raise Refusal(f"{name}.max_damping", keys.max_damping, "needs reference_strain; add it")
