"""What a worker does with a member, and the local processes that do it."""

import os
import signal
import threading
import time
from collections.abc import Callable
from concurrent.futures import FIRST_COMPLETED, Future, wait
from dataclasses import dataclass
from typing import Any, Protocol

import loky
from loky.process_executor import BrokenProcessPool

from peatfem.cases.inputs import Case, CaseError
from peatfem.cases.runs.background import ONE_THREAD

from .methods import MemberResult, Method, Settings
from .store import program

TICK = 0.2  # s between checks on whether to stop
ATTEMPTS = 2  # a worker may die through no fault of its member


@dataclass(frozen=True)
class Job:
    key: str
    case: Case
    run: Callable[[Case, Settings], MemberResult]
    settings: Settings
    program: str


def work(job: Job) -> MemberResult:
    """Raises only if this worker is unfit for any member."""
    if program() != job.program:
        advice = "install the same on all"
        raise CaseError(f"a worker has peatfem {program()} and the study {job.program}; {advice}")
    try:
        return job.run(job.case, job.settings)
    except CaseError as error:
        return MemberResult("invalid", str(error))
    except Exception as error:
        return MemberResult("failed", f"{type(error).__name__}: {error}")


class Workers(Protocol):
    def has_room(self) -> bool: ...

    def start(self, job: Job) -> None: ...

    def ended(self) -> list[tuple[str, MemberResult]]:
        """The keys and outcomes of jobs that have ended. Waits a tick for one."""

    def close(self) -> None:
        """Abandons the jobs under way."""


def _follow_parent(parent: int) -> None:
    """Make a worker ignore Ctrl-C, which the study handles, and exit if the study is killed."""

    def watch() -> None:
        while os.getppid() == parent:
            time.sleep(1)
        os._exit(1)

    signal.signal(signal.SIGINT, signal.SIG_IGN)
    if os.name == "posix":
        threading.Thread(target=watch, daemon=True).start()


def _process() -> Any:
    """A pool of one process. loky does not import the user's script, so that needs no `__main__` guard."""
    environment = ONE_THREAD | {"VECLIB_MAXIMUM_THREADS": "1", "PYTHONSAFEPATH": "1"}
    return loky.ProcessPoolExecutor(1, initializer=_follow_parent, initargs=(os.getpid(),), env=environment)


class Local:
    """A pool for each worker: a crash breaks its whole pool, and this way it takes no other member with it."""

    def __init__(self, count: int, method: Method) -> None:
        self._count, self._compile = count, method.compile
        self._pools: list[Any] = []
        self._busy: dict[Future[MemberResult], tuple[Any, Job, int]] = {}
        self._compiling: Future[None] | None = None

    def has_room(self) -> bool:
        return len(self._busy) < self._count and (self._compiling is None or self._compiling.done())

    def start(self, job: Job, attempt: int = 1) -> None:
        if self._compile:  # the first worker fills numba's cache, while the others start up
            self._pools = [_process() for _ in range(self._count)]
            self._compiling, self._compile = self._pools[0].submit(self._compile), None
            for pool in self._pools[1:]:
                pool.submit(program)
        taken = [pool for pool, _, _ in self._busy.values()]
        if len(taken) == len(self._pools):
            self._pools.append(_process())
        pool = next(pool for pool in self._pools if pool not in taken)
        try:
            future = pool.submit(work, job)
        except BrokenProcessPool as error:  # it died while idle
            future = Future()
            future.set_exception(error)
        self._busy[future] = pool, job, attempt

    def ended(self) -> list[tuple[str, MemberResult]]:
        awaited: list[Future[Any]] = list(self._busy)
        if self._compiling and not self._compiling.done():
            awaited.append(self._compiling)
        wait(awaited, TICK, FIRST_COMPLETED)
        outcomes = []
        for future in [future for future in self._busy if future.done()]:
            pool, job, attempt = self._busy.pop(future)
            try:
                outcomes.append((job.key, future.result()))
            except BrokenProcessPool as error:
                pool.shutdown(kill_workers=True)
                self._pools[self._pools.index(pool)] = _process()
                if attempt < ATTEMPTS:
                    self.start(job, attempt + 1)
                else:
                    outcomes.append((job.key, MemberResult("crashed", _crash_reason(str(error)))))
        return outcomes

    def close(self) -> None:
        for pool in self._pools:
            pool.shutdown(kill_workers=True)


def _crash_reason(message: str) -> str:
    code = message.partition("{")[2].partition("}")[0]
    exit_code = f", with {code}" if code else ""
    return f"its worker died {ATTEMPTS} times{exit_code}; it may have run out of memory"
