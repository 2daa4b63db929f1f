"""Getting each member's outcome into the store: from an earlier study if it is there, or else from a worker."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass

from peatfem.cases.inputs import Case, CaseError

from .members import Changes
from .methods import METHODS, MemberResult, Settings
from .store import REUSABLE, Store, digest, program, reuse_key
from .workers import Job, Workers

Watcher = Callable[[int, int], None]  # members ended, and members known of so far
NOT_RUN = MemberResult("interrupted", "the study stopped before this member ended")


@dataclass(slots=True)
class Member:
    changes: Changes
    key: str = ""  # in the store, once its turn has come


class Batch:
    def __init__(
        self, case: Case, method: str, settings: Settings, store: Store, workers: Workers, watch: Watcher
    ) -> None:
        self._case, self._method, self._settings = case, method, settings
        self._store, self._workers, self._watch = store, workers, watch
        self.members: list[Member] = []
        self.reused = 0
        self._begun = 0
        self._running: set[str] = set()
        self._ended: set[str] = set()

    def run(self, changes: Iterable[Changes]) -> list[Member]:
        """Only the cases under way are held in memory."""
        new = [Member(member_changes) for member_changes in changes]
        self.members += new
        for member in new:
            if job := self._job(member):
                while not self._workers.has_room():
                    self._collect()
                self._workers.start(job)
                self._running.add(job.key)
            self._begun += 1
            self._watch(self._begun - len(self._running), len(self.members))
        while self._running:
            self._collect()
        return new

    def outcomes(self, members: Iterable[Member]) -> Iterator[MemberResult]:
        for member in members:
            yield (self._store.get(member.key) if member.key in self._ended else None) or NOT_RUN

    def _job(self, member: Member) -> Job | None:
        """None if there is nothing to run."""
        try:
            case = self._case.replace(member.changes)
        except CaseError as error:
            member.key = digest(str(error))
            self._keep(member.key, MemberResult("invalid", str(error)))
            return None
        key = member.key = reuse_key(case, self._method, self._settings)
        if key in self._running or key in self._ended:  # the same as another member
            return None
        if (stored := self._store.get(key)) and stored.status in REUSABLE:
            self._ended.add(key)
            self.reused += 1
            return None
        return Job(key, case, METHODS[self._method].run, self._settings, program())

    def _keep(self, key: str, outcome: MemberResult) -> None:
        self._store.put(key, outcome)
        self._ended.add(key)

    def _collect(self) -> None:
        for key, outcome in self._workers.ended():
            self._keep(key, outcome)
            self._running.remove(key)
        self._watch(self._begun - len(self._running), len(self.members))
