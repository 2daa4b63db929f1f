"""From a study's plan to its members, refusing a mistyped key before anything runs."""

import json
import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from itertools import combinations, product
from pathlib import Path
from typing import Any

from pydantic import ValidationError

from peatfem.cases.inputs import Case
from peatfem.cases.inputs.errors import Refusal, suggestion
from peatfem.cases.inputs.schema.capacity import check_magnitude, numbers
from peatfem.cases.inputs.schema.changes import changed
from peatfem.cases.inputs.schema.explain import explain
from peatfem.cases.inputs.schema.tables import CaseTables
from peatfem.params.kinds import KINDS
from peatfem.params.messages import Message

from .plan import MOST_MEMBERS, StudyPlan

Changes = dict[str, Any]


def cell(value: object) -> object:
    """An input as one cell of a table."""
    if value is None or type(value) in (int, float, str):
        return value
    return str(value) if isinstance(value, Path) else json.dumps(value, ensure_ascii=False, default=str)


def described(changes: Mapping[str, object]) -> str:
    return ", ".join(f"{key} = {cell(value)}" for key, value in changes.items())


def described_plan(plan: StudyPlan) -> list[list[str]]:
    """Each key of the plan, with its values in words."""
    rows = [["method", plan.method], *([key, str(cell(value))] for key, value in plan.options.items())]
    rows += [[key, ", ".join(str(cell(value)) for value in values)] for key, values in plan.grid.items()]
    rows += [["listed members", str(len(plan.members))]] if plan.members else []
    if sample := plan.sample:
        design = "Sobol points" if sample.design == "sobol" else "draws of a Latin hypercube"
        rows.append(["sample", f"{sample.size} {design}, seed {sample.seed}"])
        rows += [
            [key, described(distribution.model_dump(exclude_none=True))]
            for key, distribution in sample.inputs.items()
        ]
        rows += [
            [" with ".join(pair.keys), f"rank correlation {pair.rank:g}"] for pair in sample.correlations
        ]
        rows += [
            ["laboratory", described(table.model_dump(exclude_none=True))] for table in sample.laboratory
        ]
    rows += [[key, f"{link.times:g} × {link.follows} + {link.plus:g}"] for key, link in plan.linked.items()]
    rows += [["search", described(plan.search.model_dump(exclude_none=True))]] if plan.search else []
    return rows


@dataclass(frozen=True)
class Members:
    """Each listed member, at each point of the grid, with each draw. Draws change fastest."""

    plan: StudyPlan
    draws: Mapping[str, list[float | None]]
    notes: list[Message]

    @property
    def keys(self) -> list[str]:
        """The keys that are varied, without the search's key and the linked keys."""
        listed = dict.fromkeys(key for member in self.plan.members for key in member)
        return [*listed, *self.plan.grid, *self.draws]

    def choices(self) -> Iterator[Changes]:
        """The changes of each listed member at each point of the grid, without the draws."""
        for listed, *point in product(self.plan.members or [{}], *self.plan.grid.values()):
            yield dict[str, Any](listed) | dict(zip(self.plan.grid, point, strict=True))

    def changes(self, trial: float | None = None) -> Iterator[Changes]:
        searched = {self.plan.search.key: trial} if self.plan.search else {}
        for choice in self.choices():
            for drawn in zip(*self.draws.values(), strict=True) if self.draws else [()]:
                changes = choice | searched | dict(zip(self.draws, drawn, strict=True))
                for key, link in self.plan.linked.items():
                    if type(value := changes.get(link.follows)) not in (int, float):
                        problem = "must be a key that the study sets to a number in every member"
                        raise Refusal(f"linked.{key}.follows", link.follows, problem)
                    changes[key] = link.times * float(value or 0) + link.plus
                yield changes


def size(plan: StudyPlan) -> int:
    points = math.prod(map(len, plan.grid.values()))
    return (len(plan.members) or 1) * points * (plan.sample.size if plan.sample else 1)


def members(case: Case, plan: StudyPlan, folder: Path) -> Members:
    if not (plan.grid or plan.members or plan.sample or plan.search):
        raise Refusal("grid", None, "missing; give a [grid], [[members]], a [sample] or a [search]")
    if (count := size(plan)) > MOST_MEMBERS:
        given = " × ".join(name for name in ("members", "grid", "sample") if getattr(plan, name))
        problem = f"makes {count:,} members, and the most is {MOST_MEMBERS:,}; give fewer values, or split the study"
        raise Refusal(given, None, problem)
    for key, number in numbers("", {"grid": plan.grid, "members": plan.members, "options": plan.options}):
        if isinstance(number, float) and not math.isfinite(number):
            raise Refusal(key, number, "must be a finite number")
    for key, number in numbers("", plan.model_dump(include={"sample", "linked", "search"})):
        if key != "sample.seed":
            check_magnitude(key, number)
    if plan.sample:
        from .sampling import draw

        planned = Members(plan, *draw(plan.sample, folder))
    else:
        planned = Members(plan, {}, [])
    _check_overlaps(planned)
    seen = set()
    for changes in planned.changes(plan.search.min if plan.search else None):
        # Text and tables can change which keys there are; numbers cannot.
        shape = repr([(key, type(value) in (int, float) or value) for key, value in changes.items()])
        if shape not in seen:
            seen.add(shape)
            _check_keys(case, changes)
    return planned


def _check_overlaps(planned: Members) -> None:
    plan = planned.plan
    sources: dict[str, list[str]] = {
        "[[members]]": [key for member in plan.members for key in member],
        "[grid]": list(plan.grid),
        "[sample]": list(planned.draws),
        "[search]": [plan.search.key] if plan.search else [],
        "[linked]": list(plan.linked),
    }
    for first, second in combinations(sources, 2):
        if both := sorted(set(sources[first]) & set(sources[second])):
            raise Refusal(both[0], None, f"is set by both {first} and {second}; keep one")


def check_key_names(case: Case, changes: Changes) -> None:
    """Raises a `Refusal` if a key, or the item that it names, is unknown. The values are not checked."""
    data = changed(case, changes)
    try:
        CaseTables.model_validate(data)
    except ValidationError as error:
        if any(fault["type"] == "extra_forbidden" for fault in error.errors()):
            raise explain(error, data) from None


def _check_keys(case: Case, changes: Changes) -> None:
    """A value that the case refuses is left to become a row."""
    check_key_names(case, changes)
    for key in changes:
        for stage, table in product(case.stages, ("loads", "fills")):
            names = [item.name for item in getattr(case, table)]
            name = key.removeprefix(f"stages.{stage.name}.{table}.")
            added = any(other.partition(".")[0] == table for other in changes)
            if name != key and name not in names and not added:
                raise Refusal(key, None, f"no [[{table}]] has this name; {suggestion(name, names)}")
        for layer in case.layers:
            kind, name = KINDS[layer.soil], key.removeprefix(f"layers.{layer.name}.")
            keys_of_other_soils = {
                other_key for other in KINDS.values() for other_key in other.needs + other.takes
            }
            keys_of_other_soils -= {*kind.needs, *kind.takes}
            if name != key and name in keys_of_other_soils and f"layers.{layer.name}.soil" not in changes:
                advice = suggestion(name, kind.needs + kind.takes)
                raise Refusal(key, None, f'not a key of soil = "{layer.soil}"; {advice}')
