"""Measuring time."""

import time
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ..threads import limited_to, serial_blas


def seconds(work: Callable[[], Any], repeats: int = 3) -> float:
    """The shortest wall time of several runs."""
    return min(_elapsed(work, time.perf_counter) for _ in range(repeats))


def core_seconds(work: Callable[[], Any], repeats: int = 2) -> float:
    """The shortest processor time on a single thread, which other programs hardly affect."""
    with limited_to(1), serial_blas():
        return min(_elapsed(work, time.thread_time) for _ in range(repeats))


def exponent(sizes: ArrayLike, times: ArrayLike) -> float:
    """The p of the best fit to time = c size^p."""
    return float(np.polyfit(np.log(sizes), np.log(times), 1)[0])


def _elapsed(work: Callable[[], Any], clock: Callable[[], float]) -> float:
    start = clock()
    work()
    return clock() - start
