"""Keeping gmsh from changing the process that calls it."""

import ctypes
import locale
import os
import signal
import sys
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager

_SIGACTION_BYTES = 512  # more than any system's struct takes


def _restore_variable(name: str) -> None:
    """Restore an environment variable. gmsh sets it in the C library, where only child processes see it."""
    if name in os.environ:
        os.putenv(name, os.environ[name])
    else:
        os.unsetenv(name)


@contextmanager
def left_as_it_was() -> Iterator[None]:
    """Undo what starting gmsh changes: the locale, search paths, stack limit and signal handlers, nohup's too."""
    with ExitStack() as undo:
        undo.callback(locale.setlocale, locale.LC_ALL, locale.setlocale(locale.LC_ALL))
        for name in ("PATH", "PYTHONPATH"):
            undo.callback(_restore_variable, name)
        if sys.platform != "win32":
            import resource

            undo.callback(
                resource.setrlimit, resource.RLIMIT_STACK, resource.getrlimit(resource.RLIMIT_STACK)
            )
            sigaction = ctypes.CDLL(None).sigaction  # Python's own call works in the main thread alone
            for number in map(int, signal.valid_signals() - {signal.SIGKILL, signal.SIGSTOP}):
                action = ctypes.create_string_buffer(_SIGACTION_BYTES)
                if sigaction(number, None, action) == 0:
                    undo.callback(sigaction, number, action, None)
        yield
