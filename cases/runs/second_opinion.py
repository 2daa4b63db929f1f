"""A case run in both soil models: at the same time where there is a core to spare."""

from collections.abc import Callable
from concurrent.futures import Future, wait
from contextlib import ExitStack, closing, suppress
from dataclasses import replace
from os import PathLike
from pathlib import Path

from peatfem.cases.analyses.coupled.problem import Problem
from peatfem.cases.analyses.coupled.watcher import Watch, unwatched
from peatfem.cases.inputs import Case, CaseError
from peatfem.cases.inputs.site.formats import models
from peatfem.cases.outputs.result import Result
from peatfem.cases.outputs.results import opinions
from peatfem.cases.outputs.results.checkpoint import CannotResume
from peatfem.cases.outputs.results.data import KIND, messages_of
from peatfem.cases.outputs.results.folder import reserved, why_not_written
from peatfem.cases.outputs.results.run_folder import ALL_FILES
from peatfem.cases.processes import GRACE, Worker, WorkerDied, asked_to_stop, in_a_daemon
from peatfem.fem.cores import available_cores
from peatfem.fem.state import State
from peatfem.params.messages import in_order, ranked

from .coupled import CoupledAnalysis

TICK = 0.05  # s between checks on whether to stop waiting


def run(case: Case, folder: str | PathLike[str] | None = None, *, resume: bool = False) -> Result:
    """Analyse a case, and write its results to `folder` if one is given.

    A run that collapses or does not converge returns too: look at `status`. With `resume` it goes on from
    the folder's checkpoint. After Ctrl-C or a full disk, what was written opens and the error is raised.
    """
    if not isinstance(case, Case):
        raise TypeError("run takes a Case: use run(Case.load(path))")
    if resume and folder is None:
        raise ValueError("resume needs the folder of the run to go on from")
    return run_watched(case, None if folder is None else Path(folder), resume)


def run_watched(
    case: Case,
    folder: Path | None,
    resume: bool,
    trial: Watch = unwatched,
    first: Watch = unwatched,
    second: Watch = unwatched,
) -> Result:
    """Each function is called after every step: of a trial for a level, of the first model, and of the second."""
    with reserved(folder, KIND, ALL_FILES):
        return with_second_opinion(CoupledAnalysis(case, folder, resume, trial), first, second)


def _second_run(case: Case, folder: Path | None, resume: bool, watch: Watch) -> Result | str:
    """Its results, or why there are none."""
    try:
        with reserved(folder, KIND, (), GRACE):  # a killed run's second process may still be saving
            try:
                analysis = CoupledAnalysis(case, folder, resume)
            except CannotResume:  # it may have been further on than the first run, whose checkpoint is sound
                analysis = CoupledAnalysis(case, folder, False)
            return analysis.run(watch)
    except CaseError as error:
        return str(error)
    except OSError as error:
        return f"writing failed: {why_not_written(error, folder or Path())}"


def _until_stopped(case: Case, folder: Path | None, resume: bool) -> Result | str:
    def watch(problem: Problem, state: State) -> None:
        if asked_to_stop():
            raise KeyboardInterrupt

    return _second_run(case, folder, resume, watch)


def _awaited(second_run: Future[Result | str], first: CoupledAnalysis, watch: Watch) -> Result | str:
    """The second run's results, or why there are none. `watch` is called meanwhile, and may raise."""
    while not second_run.done():
        watch(first.problem, first.state)
        wait([second_run], TICK)
    if error := second_run.exception():
        return str(error) if isinstance(error, WorkerDied) else f"{type(error).__name__}: {error}"
    return second_run.result()


def _joined(first: Result, second: Result | str, status: str = "failed") -> Result:
    """Both models' results as one. If `second` only says why it has none, the first's warnings stand unchanged."""
    if isinstance(second, Result):
        other, summary, messages = second, second.summary, messages_of(second)
    else:
        summary = {"model": models(first.case)[1], "status": status, "message": second}
        other, messages = None, messages_of(first)
    joined = in_order(opinions.joined_messages(first.summary, summary, messages_of(first), messages))
    summary = opinions.combined(first.summary, summary) | ranked(joined)
    return replace(first, summary=summary, second_opinion=other, _messages=tuple(joined))


def with_second_opinion(
    first: CoupledAnalysis,
    watch: Watch = unwatched,
    watch_second: Watch = unwatched,
    in_turn: bool = False,
    amend: Callable[[Result], Result] = lambda result: result,
) -> Result:
    """Run `first`, and the other soil model if the case asks for it. Both get the same thicknesses of fill.

    `amend` may add to the result before that is saved and reported.
    """
    case = first.problem.case
    if len(models(case)) == 1:
        return first.conclude(amend(first.analyse(watch)))
    other_case = case.replace({"analysis.model": models(case)[1], "analysis.second_opinion": False})
    arguments = other_case, first.folder and first.folder / opinions.FOLDER, first.resumed
    with ExitStack() as stack:
        background = None
        if available_cores() > 1 and not in_turn and not in_a_daemon():
            with suppress(OSError):  # if no process can be started, the models run in turn
                worker = stack.enter_context(closing(Worker(saves_work=True)))
                background = worker.submit(_until_stopped, *arguments)
        unfinished = "it was interrupted; go on with `peatfem run --resume`"
        first_result = first.analyse(watch)
        result = _joined(first_result, unfinished, "interrupted")
        first.save(result)
        try:
            second = (
                _awaited(background, first, watch_second)
                if background
                else _second_run(*arguments, watch_second)
            )
        except KeyboardInterrupt:
            first.publish(result)
            raise
    return first.conclude(amend(_joined(first_result, second)))
