"""Members on Dask's workers. Each job carries all its input and returns its outcome, so no disk is shared."""

import time
from concurrent.futures import CancelledError
from contextlib import suppress
from queue import Empty, SimpleQueue
from typing import Any

from peatfem.cases.inputs import CaseError

from .methods import MemberResult
from .workers import TICK, Job, work

CONNECTING = 10  # s to wait for the scheduler
PATIENCE = 120  # s to wait while it has no worker
COUNTING = 1  # s between counts of its workers


class Cluster:
    def __init__(self, scheduler: Any) -> None:
        """A client that is passed in is left open."""
        try:
            import distributed
        except ImportError:
            advice = 'run `pip install ".[cluster]"` in the checkout'
            raise CaseError(f"a scheduler needs Dask; {advice}") from None
        self._owned, self._killed = isinstance(scheduler, str), distributed.KilledWorker
        if not self._owned and not isinstance(scheduler, distributed.Client):
            raise TypeError("scheduler must be an address or a distributed.Client")
        try:
            if self._owned:
                scheduler = distributed.Client(scheduler, timeout=CONNECTING, set_as_default=False)
        except (OSError, ValueError) as error:
            advice = "give the address that `dask scheduler` printed, such as tcp://127.0.0.1:8786"
            raise CaseError(f'scheduler "{scheduler}": cannot be reached ({error}); {advice}') from None
        self._client = scheduler
        self._busy: dict[Any, str] = {}
        self._done: SimpleQueue[Any] = SimpleQueue()
        self._threads, self._counted, self._had_workers = 0, -float("inf"), time.monotonic()

    def has_room(self) -> bool:
        """One job a thread: Dask blames a worker's death on every job that it holds."""
        return len(self._busy) < max(self._count_threads(), 1)

    def _count_threads(self) -> int:
        if (now := time.monotonic()) - self._counted > COUNTING:
            if self._client.status != "running":
                raise ConnectionError("the scheduler was lost")
            self._threads, self._counted = sum(self._client.nthreads().values()), now
            if self._threads:
                self._had_workers = now
            elif now - self._had_workers > PATIENCE:
                raise ConnectionError(f"the scheduler has had no worker for {PATIENCE} s")
        return self._threads

    def start(self, job: Job) -> None:
        if self._client.status != "running":
            raise ConnectionError("the scheduler was lost")
        future = self._client.submit(work, job, pure=False)
        self._busy[future] = job.key
        future.add_done_callback(self._done.put)

    def ended(self) -> list[tuple[str, MemberResult]]:
        try:
            future = self._done.get(timeout=TICK)
        except Empty:
            self._count_threads()
            return []
        try:
            outcome = future.result(timeout=CONNECTING)
        except TimeoutError:  # its worker died holding the outcome, and Dask is running it again
            self._done.put(future)
            self._count_threads()
            return []
        except self._killed:
            outcome = MemberResult("crashed", "it killed every worker that Dask gave it to")
        except CancelledError:
            raise ConnectionError("the scheduler was lost, or cancelled a member") from None
        except (CaseError, OSError):
            raise
        except Exception as error:
            advice = (
                "install the same Python, and peatfem with its `cluster` extra, "
                "on the scheduler and on every worker"
            )
            cause = f"{type(error).__name__}: {error}"
            raise CaseError(f"the cluster cannot run a member ({cause}); {advice}") from None
        key = self._busy.pop(future)
        future.release()
        return [(key, outcome)]

    def close(self) -> None:
        with suppress(OSError):
            if self._owned:
                self._client.close()
            elif self._busy and self._client.status == "running":
                self._client.cancel(list(self._busy))
