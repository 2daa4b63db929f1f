"""A trial's steps, kept in a temporary file, so that the run that follows it need not solve them again."""

import pickle
from collections.abc import Iterator
from contextlib import suppress
from tempfile import TemporaryFile
from weakref import finalize

from peatfem.fem.state import State

from .watcher import ConvergedStep, Watcher

MOST_BYTES = 1e9


class Recording(Watcher):
    """If the recording grows too large, or the disk is full, it is dropped. It then has no steps."""

    def __init__(self) -> None:
        self._count, self._file = 0, None
        with suppress(OSError):
            self._file = TemporaryFile()  # noqa: SIM115 (it has no name, and goes with this object)
            self._close = finalize(self, self._file.close)

    def see(self, step: ConvergedStep) -> None:
        if not (step.evidence and self._file):
            return
        with suppress(OSError):
            pickle.dump(step.state, self._file, pickle.HIGHEST_PROTOCOL)
            self._file.flush()
            self._count += 1
            if self._file.tell() < MOST_BYTES:
                return
        self._count, self._file = 0, None
        with suppress(OSError):
            self._close()

    def steps(self) -> Iterator[State]:
        if file := self._file:
            file.seek(0)
            yield from (pickle.load(file) for _ in range(self._count))
            self._close()
