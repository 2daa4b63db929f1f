"""The members of a design study, as options to choose from: which are unbeaten, and the case of each."""

from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any

from peatfem.cases.inputs import Case, origin
from peatfem.cases.inputs.writing import tables_as_toml
from peatfem.cases.outputs.results.folder import atomic, write_text
from peatfem.cases.outputs.studies.study_result import CASES, COST, DAYS, FILL, UNBEATEN, WITHIN

from .batch import Member
from .methods import MemberResult

PATTERNS = (f"{CASES}/member-*.toml", f"{CASES}/member-*.msh")


def unbeaten(columns: Mapping[str, Sequence[Any]]) -> list[bool]:
    """For each member: whether it meets all the limits, and no other that does is as cheap and as quick, and better."""
    count = len(columns["status"])
    price, verdicts = columns.get(COST, columns[FILL]), columns.get("verdict", [WITHIN] * count)
    options = {
        number: (columns[DAYS][number], price[number])
        for number in range(count)
        if columns["design.feasible"][number] == "true"
        and verdicts[number] == WITHIN
        and price[number] is not None
    }
    beaten = {
        number
        for number, (days, cost) in options.items()
        if any(other != (days, cost) and other[0] <= days and other[1] <= cost for other in options.values())
    }
    return [number in options and number not in beaten for number in range(count)]


def with_unbeaten(columns: dict[str, list[Any]]) -> dict[str, list[Any]]:
    """The columns of study.csv. If any member was designed, they say which are unbeaten, before the other answers."""
    if DAYS not in columns:
        return columns
    names = list(columns)
    names.insert(names.index("design.feasible"), UNBEATEN)
    columns = columns | {UNBEATEN: [str(flag).lower() for flag in unbeaten(columns)]}
    return {name: columns[name] for name in names}


def write_cases(
    folder: Path, case: Case, members: Sequence[Member], outcomes: Iterable[MemberResult]
) -> None:
    """Each designed case, ready to run. One with a mesh file gets a copy of it."""
    for number, (member, outcome) in enumerate(zip(members, outcomes, strict=True), 1):
        if tables := outcome.designed:
            path = folder / CASES / f"member-{number}.toml"
            path.parent.mkdir(exist_ok=True)
            if mesh := origin(case.replace(member.changes)).mesh:
                tables = tables | {"mesh": tables["mesh"] | {"file": path.with_suffix(".msh").name}}
                with atomic(path.with_suffix(".msh")) as partial:
                    partial.write_bytes(mesh.data)
            write_text(path, tables_as_toml(tables))
