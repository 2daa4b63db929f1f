"""One call in a process of its own, which ends when its caller does."""

import os
import pickle
import signal
import subprocess
import sys
import threading
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any, Generic, TypeVar

Answer = TypeVar("Answer")
ONE_THREAD = dict.fromkeys(
    ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "NUMBA_NUM_THREADS"), "1"
)
TICK = 0.05  # s between checks on whether to stop waiting
GRACE = 30.0  # s for a process that is asked to stop to save its work


class Background(Generic[Answer]):
    """Calls `function(*arguments, stop)`. The event `stop` is set when the caller closes this, or dies.

    It does not import the user's script, so that script needs no `__main__` guard.
    """

    def __init__(self, function: Callable[..., Answer], *arguments: object) -> None:
        self._home = TemporaryDirectory(ignore_cleanup_errors=True)
        self._folder = Path(self._home.name)
        (self._folder / "call").write_bytes(pickle.dumps((function, arguments)))
        paths = {"PYTHONPATH": os.pathsep.join(filter(None, sys.path))}
        with (self._folder / "log").open("wb") as log:
            self._process = subprocess.Popen(
                [sys.executable, "-P", "-m", __name__, self._folder],
                stdin=subprocess.PIPE,
                stdout=log,
                stderr=log,
                env=os.environ | ONE_THREAD | paths,
                start_new_session=True,  # the caller alone answers Ctrl-C
            )

    def answer(self, waiting: Callable[[], None]) -> Answer:
        """Raises ChildProcessError if there is none. `waiting` is called meanwhile, and may raise."""
        while self._process.poll() is None:
            waiting()
            with suppress(subprocess.TimeoutExpired):
                self._process.wait(TICK)
        if self._process.returncode:
            last_line = (self._folder / "log").read_text(errors="replace").strip().rpartition("\n")[2]
            raise ChildProcessError(
                f"its process ended with code {self._process.returncode}. {last_line}".rstrip()
            )
        answer: Answer = pickle.loads((self._folder / "answer").read_bytes())
        return answer

    def close(self) -> None:
        try:
            with suppress(subprocess.TimeoutExpired):
                self._process.communicate(timeout=GRACE)  # closes its standard input
        finally:
            self._process.kill()
            self._process.wait()
            self._home.cleanup()


def _serve(folder: Path) -> None:
    stop = threading.Event()

    def listen() -> None:
        os.read(0, 1)
        stop.set()

    signal.signal(signal.SIGINT, signal.SIG_IGN)
    call: tuple[Callable[..., object], tuple[Any, ...]] = pickle.loads((folder / "call").read_bytes())
    threading.Thread(target=listen, daemon=True).start()
    function, arguments = call
    (folder / "answer").write_bytes(pickle.dumps(function(*arguments, stop)))
    os._exit(0)  # tidying up the compiled modules would keep the caller waiting


if __name__ == "__main__":
    _serve(Path(sys.argv[1]))
