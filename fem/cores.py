"""Sharing a large mesh's elements between two cores. The answer does not depend on how many there are."""

from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from functools import cache
from typing import TypeVar

import numba
import numpy as np

from .tensors import Ints

Answer = TypeVar("Answer")
LARGE = 1500  # elements; with fewer, starting a thread costs what it gains
BLOCK = 64  # elements; the halves take blocks in turn, so that each gets its share of the soil that yields


def shares(count: int) -> list[Ints]:
    """The elements, as one list for each core: two lists if there are many."""
    elements = np.arange(count)
    return [elements] if count < LARGE else [elements[elements // BLOCK % 2 == half] for half in (0, 1)]


@cache
def available_cores() -> int:
    """The number of cores that this process may run on. A container's limit counts too."""
    import loky

    return int(loky.cpu_count())


def cores() -> int:
    """The number of cores that one analysis may use: all that are available, unless NUMBA_NUM_THREADS says fewer."""
    return min(available_cores(), int(numba.config.NUMBA_NUM_THREADS))


def for_each(work: Callable[[Ints], Answer], lists: list[Ints]) -> list[Answer]:
    if len(lists) == 1 or cores() == 1:
        return list(map(work, lists))
    with ThreadPoolExecutor(1) as pool:
        second = pool.submit(work, lists[1])
        return [work(lists[0]), second.result()]
