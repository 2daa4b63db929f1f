"""A study, from its file or its tables to its results."""

from collections import Counter
from collections.abc import Mapping, Sequence
from contextlib import ExitStack, closing, suppress
from importlib.metadata import version
from os import PathLike
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import loky
import numpy as np

from peatfem.cases.analyses.unjudged import limits_set
from peatfem.cases.inputs import Case, CaseError
from peatfem.cases.inputs.consistency.checks import check_format
from peatfem.cases.inputs.errors import Refusal, suggestion
from peatfem.cases.inputs.reading.text import Unreadable
from peatfem.cases.inputs.reading.toml import read_toml
from peatfem.cases.inputs.schema.changes import as_toml_data
from peatfem.cases.outputs.results.folder import claim, reserved, stamped, write_summary
from peatfem.cases.outputs.results.tables import write_table
from peatfem.cases.outputs.studies.study_result import (
    ANY,
    COLLAPSED,
    EXCEEDED,
    RESIDUAL,
    UNBEATEN,
    UNKNOWN,
    WITHIN,
    StudyDesign,
    StudyResult,
)
from peatfem.params.messages import in_order, ranked

from . import design_options, findings, search
from .batch import Batch, Member, Watcher
from .cautions import study_warnings
from .cluster import Cluster
from .limits import judge, name_what_is_judged, tally
from .members import described, described_plan, members, size
from .methods import METHODS
from .plan import StudyPlan, checked
from .store import Store
from .workers import Local

KIND = "study"
TABLE, BANDS, REPORT = "study.csv", "bands.csv", "report.html"
FILES = (TABLE, BANDS, REPORT, *design_options.PATTERNS)


def study(
    case: Case | str | PathLike[str],
    folder: str | PathLike[str] | None = None,
    *,
    method: str | None = None,
    options: Mapping[str, object] | None = None,
    grid: Mapping[str, object] | None = None,
    members: Sequence[Mapping[str, object]] | None = None,
    sample: Mapping[str, object] | None = None,
    linked: Mapping[str, object] | None = None,
    limits: Mapping[str, object] | None = None,
    search: Mapping[str, object] | None = None,
    workers: int | None = None,
    scheduler: Any = None,
) -> StudyResult:
    """Run a study file, or a `Case` with the keys and tables of one as keywords.

    With a `folder` it writes the results there, and reuses the members that have finished there before.
    Members run in `workers` local processes, or on the Dask `scheduler`, an address or a client.
    """
    keywords = {"method": method, "options": options, "grid": grid, "members": members, "sample": sample}
    keywords |= {"linked": linked, "limits": limits, "search": search}
    tables = {name: as_toml_data(table) for name, table in keywords.items() if table is not None}
    if tables and not isinstance(case, Case):
        raise TypeError(
            f"{', '.join(tables)} can be given only with a Case, not with a path: use study(Case.load(path), ...)"
        )
    task = Study(case, tables) if isinstance(case, Case) else Study.load(Path(case))
    return task.run(None if folder is None else Path(folder), workers, scheduler)


class Study:
    """A checked study. The constructor raises every input error that can be found before anything runs."""

    def __init__(self, case: Case, tables: Mapping[str, Any], source: Path | None = None) -> None:
        self.case, home = case, source.parent if source else Path()
        try:
            self.plan = plan = checked(StudyPlan, tables)
            if plan.method not in METHODS:
                raise Refusal("method", plan.method, f"is unknown; {suggestion(plan.method, METHODS)}")
            self.method = METHODS[plan.method]
            self.settings = self.method.settings(plan.options, home)
            if plan.search:
                search.check(plan.search)
            self.members = members(case, plan, home)
            self._check_limits()
        except Refusal as refusal:
            raise refusal.in_file(source) from None

    @classmethod
    def load(cls, path: Path) -> "Study":
        try:
            data = read_toml(path)
            check_format(data.pop("format", None))
            if not isinstance(name := data.pop("case", None), str):
                advice = 'a study file names its case file, as in case = "road.toml"'
                raise Refusal("case", name, f"{advice}. `peatfem example study` prints one")
        except Unreadable as error:
            raise CaseError(str(error)) from None
        except Refusal as refusal:
            raise refusal.in_file(path) from None
        return cls(Case.load(path.parent / name), data, path)

    def _check_limits(self) -> None:
        plan, case = self.plan, self.case
        if not plan.limits and not plan.search:
            return
        for changes in self.members.changes(plan.search.max if plan.search else None):
            with suppress(CaseError):
                case = self.case.replace(changes)
                break
        names = self.method.limitable(case, self.settings)
        for name, limit in plan.limits.items():
            if name not in names:
                advice = (
                    "give the case a limits.opening or limits.opening_day"
                    if name == RESIDUAL
                    else suggestion(name, names)
                )
                problem = f"is not a number that {plan.method} gives here; {advice}"
                raise Refusal(f"limits.{name}", limit, problem)
        case_has_limit = any(
            name.startswith(".".join(path) + ".") for path in limits_set(case).values() for name in names
        )
        if not plan.limits and not case_has_limit:
            advice = 'add [limits], as in "centre.settlement_m" = 1'
            raise Refusal("search", None, f"has no limit to meet; {advice}")

    def run(
        self, folder: Path | None, workers: int | None, scheduler: Any, watch: Watcher = lambda *_: None
    ) -> StudyResult:
        """After Ctrl-C, a full disk or a lost cluster, the rows so far are written and the error is raised."""
        if workers is not None and scheduler is not None:
            raise CaseError(
                f"workers = {workers}: a scheduler provides the workers; give either workers or a scheduler"
            )
        if workers is not None and workers < 1:
            raise CaseError(f"workers = {workers}: must be at least 1")
        at_once = size(self.plan) * (search.SCAN if self.plan.search else 1)
        worker_count = min(workers or loky.cpu_count(), at_once)
        with ExitStack() as stack:
            home = folder or Path(stack.enter_context(TemporaryDirectory()))
            stack.enter_context(reserved(folder, KIND, FILES))
            with closing(
                Local(worker_count, self.method) if scheduler is None else Cluster(scheduler)
            ) as pool:
                claim(home, KIND, FILES)
                batch = Batch(self.case, self.plan.method, self.settings, Store(home), pool, watch)
                try:
                    search_summary, chosen = self._run_members(batch)
                except (KeyboardInterrupt, OSError, CaseError):
                    with suppress(OSError):
                        self._save_so_far(batch, home)
                    raise
            return self._conclude(batch, search_summary, chosen, folder)

    def _run_members(self, batch: Batch) -> tuple[dict[str, Any], list[Member]]:
        """The search's part of the summary, and the members that the statistics are of."""
        if not (search_plan := self.plan.search):
            return {}, batch.run(self.members.changes())
        count, trials = size(self.plan), dict[float, list[Member]]()

        def verdict(group: list[Member]) -> str:
            verdicts = (judge(outcome, self.plan.limits) for outcome in batch.outcomes(group))
            counts = tally(verdicts, ())[ANY]
            if counts["probability"] <= search_plan.risk:
                return WITHIN
            if (counts[EXCEEDED] + counts[COLLAPSED]) / count <= search_plan.risk:
                return UNKNOWN
            return COLLAPSED if counts[COLLAPSED] / count > search_plan.risk else EXCEEDED

        def attempt(values: list[float]) -> list[str]:
            ran = batch.run(changes for value in values for changes in self.members.changes(value))
            trials.update({value: ran[n * count : (n + 1) * count] for n, value in enumerate(values)})
            return [verdict(trials[value]) for value in values]

        solution = search.find(search_plan, attempt)
        return {"search": solution}, trials.get(solution["value"], [])

    def _heading(self, status: str, statuses: list[str], batch: Batch) -> dict[str, Any]:
        return {
            "status": status,
            "version": version("peatfem"),
            "title": self.case.title,
            "method": self.plan.method,
            "members": len(statuses),
            "reused": batch.reused,
            "statuses": dict(Counter(statuses)),
        }

    def _save_so_far(self, batch: Batch, folder: Path) -> None:
        """Write the table without statistics, since the members that end first are not a fair sample."""
        columns = findings.table(batch.members, batch.outcomes(batch.members), self.plan.limits)
        write_table(folder / TABLE, columns)
        design_options.write_cases(folder, self.case, batch.members, batch.outcomes(batch.members))
        write_summary(folder, KIND, self._heading("interrupted", columns["status"], batch))

    def _groups(self, chosen: list[Member]) -> list[tuple[str, list[Member]]]:
        """One group of draws for each listed member and grid point. Statistics are never pooled across groups."""
        if not chosen or not (sample := self.plan.sample):
            return [("", chosen)] if chosen else []
        return [
            (described(choice), chosen[number * sample.size : (number + 1) * sample.size])
            for number, choice in enumerate(self.members.choices())
        ]

    def _conclude(
        self, batch: Batch, search_summary: dict[str, Any], chosen: list[Member], folder: Path | None
    ) -> StudyResult:
        limits = self.plan.limits
        columns = design_options.with_unbeaten(
            findings.table(batch.members, batch.outcomes(batch.members), limits)
        )
        rows, groups = findings.arrays(columns), []
        bands: dict[str, list[Any]] = {}
        for number, (name, group) in enumerate(self._groups(chosen), 1):
            counts = tally((judge(outcome, limits) for outcome in batch.outcomes(group)), limits)
            name_what_is_judged(counts, rows)
            groups.append({"name": name, "members": len(group), "limits": counts})
            ends = [
                (outcome.status == "finished", outcome.days[-1])
                for outcome in batch.outcomes(group)
                if outcome.days
            ]
            if ends:
                end = min((day for finished, day in ends if finished), default=max(ends)[1])
                band = findings.bands(batch.outcomes(group), end)
                for column, values in {"group": np.full(len(band["time_d"]), number), **band}.items():
                    bands.setdefault(column, []).extend(values.tolist())

        answers = findings.shown(rows, limits, self.method.headlines)
        chosen_ids = set(map(id, chosen))
        is_chosen = np.array([id(member) in chosen_ids for member in batch.members])
        chosen_rows = {name: values[is_chosen] for name, values in rows.items()}
        inputs = {key: key in self.members.draws for key in self.members.keys}
        influence = {answer: findings.influence(chosen_rows, inputs, answer) for answer in answers}
        summary = self._heading("finished", columns["status"], batch) | search_summary
        summary |= {"groups": groups, "influence": influence}
        if UNBEATEN in rows:
            summary["unbeaten"] = [int(member) for member in rows["member"][rows[UNBEATEN] == "true"]]
        warnings = study_warnings(self.case, rows, influence, batch.outcomes(batch.members))
        messages = tuple(in_order([*self.members.notes, *warnings]))
        summary |= ranked(messages)
        result = StudyResult(rows, findings.arrays(bands), stamped(KIND, summary), folder, _messages=messages)
        if folder:
            write_table(folder / TABLE, columns)
            design_options.write_cases(folder, self.case, batch.members, batch.outcomes(batch.members))
            if bands:
                write_table(folder / BANDS, bands)
            write_summary(folder, KIND, summary)
            if self.case.output.report:
                from peatfem.cases.outputs.studies.study_report import write_report

                write_report(result, self.case, self._design(inputs), chosen_rows, folder / REPORT)
        return result

    def _design(self, inputs: Mapping[str, bool]) -> StudyDesign:
        plan = self.plan
        risk = plan.search.risk if plan.search else 0.0
        return StudyDesign(
            self.method.title, described_plan(plan), inputs, plan.limits, bool(plan.sample), risk
        )
