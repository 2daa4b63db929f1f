"""How the kernel is compiled and cached."""

import hashlib
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from numba.core import event
from numba.core.caching import FunctionCache
from numba.core.runtime import rtsys
from numba.extending import register_jitable

Function = TypeVar("Function", bound=Callable[..., Any])


def _digest() -> str:
    sources = sorted(Path(__file__).parent.rglob("*.py"))
    return hashlib.sha256(b"".join(path.read_bytes() for path in sources)).hexdigest()[:12]


_SOURCES = _digest()
# Products may be fused and divisions shared, but sums keep their order, and NaN and infinity keep their meaning.
_OPTIONS = {"error_model": "numpy", "fastmath": {"contract", "arcp", "nsz"}}
# No wrappers, which halves the time to compile; and no reference counts, so no new arrays either.
_INNER = {"no_cpython_wrapper": True, "no_cfunc_wrapper": True, "_nrt": False}


def jit(function: Function) -> Function:
    """Compile a function that only compiled code calls. Division by zero gives inf, which a step rejects."""
    return cast(Function, numba.njit(**_OPTIONS, **_INNER, forceinline=True)(function))


def also_jit(function: Function) -> Function:
    """As `jit`, for a small function that Python calls too. Python runs it uncompiled."""
    return cast(Function, register_jitable(**_OPTIONS, _nrt=False, forceinline=True)(function))


def jit_apart(function: Function) -> Function:
    """As `jit`, for a large function with several callers: it is not copied into each."""
    return cast(Function, numba.njit(**_OPTIONS, **_INNER)(function))


def jit_sums(function: Function) -> Function:
    """As `jit`, but a sum may be added up in another order: several terms at a time."""
    options = _OPTIONS | {"fastmath": {"contract", "reassoc", "nsz"}}
    return cast(Function, numba.njit(**options, **_INNER, forceinline=True)(function))


class _Cache(FunctionCache):  # type: ignore[misc]
    """A file that a crash or a full disk has spoilt costs a compilation, and never the run."""

    def load_overload(self, signature: object, context: object) -> object:
        try:  # numba's own method first loads the whole compiler, which machine code does not need
            rtsys.initialize(context)
            return self._load_overload(signature, context)
        except Exception:  # unpickling can raise anything
            with suppress(OSError):
                self.flush()
            return None

    def save_overload(self, *arguments: object) -> None:
        with suppress(Exception):
            super().save_overload(*arguments)


def entry(function: Function) -> Function:
    """Compile a function that Python calls, and keep the machine code on disk.

    numba only notices edits to the function's own file. It names the cache after the function, so a digest
    of every source file in that name keeps an edited material from running as its old self.
    """
    return _cached(function, _OPTIONS)


def exact_entry(function: Function) -> Function:
    """As `entry`, but each operation is rounded on its own, as numpy rounds it."""
    return _cached(function, _OPTIONS | {"fastmath": False})


def _cached(function: Function, options: Mapping[str, object]) -> Function:
    function.__qualname__ += f"_{_SOURCES}"
    compiled = numba.njit(**options, nogil=True)(function)
    with suppress(RuntimeError):  # no folder to keep the cache in
        vars(compiled)["_cache"] = _Cache(function)  # where cache=True puts numba's own
    return cast(Function, compiled)


@contextmanager
def on_compile(tell: Callable[[], None]) -> Iterator[None]:
    """Call `tell` once if anything inside the block has to be compiled."""

    class Listener(event.Listener):  # type: ignore[misc]
        told = False

        def on_start(self, _: object) -> None:
            if not self.told:
                self.told = True
                tell()

        def on_end(self, _: object) -> None:
            pass

    with event.install_listener("numba:compile", Listener()):
        yield
