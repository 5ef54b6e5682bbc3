"""Sharing the cores: independent tasks run on a pool of threads, each with a single-threaded BLAS."""

import os
import threading
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, contextmanager
from contextvars import ContextVar
from functools import cache
from typing import TypeVar

import scipy.linalg  # noqa: F401  (loads SciPy's own BLAS, so that the controller finds it)
from threadpoolctl import ThreadpoolController

Task = TypeVar("Task")
Outcome = TypeVar("Outcome")

_share: ContextVar[int | None] = ContextVar("share", default=None)
_controller = cache(ThreadpoolController)
_lock = threading.Lock()
_limit = ExitStack()
_holders = 0


def thread_count() -> int:
    """Threads that the caller may use: its share within a sweep, else `SCLIB_THREADS`, else every core."""
    if share := _share.get():
        return share
    if text := os.environ.get("SCLIB_THREADS"):
        if not text.isdecimal() or int(text) < 1:
            raise ValueError(f"SCLIB_THREADS must be a positive integer, not {text!r}")
        return int(text)
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


@contextmanager
def limited_to(threads: int) -> Iterator[None]:
    """Give the calling thread a share of the cores."""
    token = _share.set(threads)
    try:
        yield
    finally:
        _share.reset(token)


@contextmanager
def serial_blas() -> Iterator[None]:
    """Hold BLAS to one thread. The limit is global to the process, so the last holder lifts it."""
    global _holders
    with _lock:
        if not _holders:
            _limit.enter_context(_controller().limit(limits=1, user_api="blas"))
        _holders += 1
    try:
        yield
    finally:
        with _lock:
            _holders -= 1
            if not _holders:
                _limit.close()


def parallel_map(function: Callable[[Task], Outcome], tasks: Iterable[Task]) -> Iterator[Outcome]:
    """`map` on all threads. Outcomes come in order, so sums do not depend on the thread count."""

    def alone(task: Task) -> Outcome:
        with limited_to(1):
            return function(task)

    threads = thread_count()
    with serial_blas():
        if threads == 1:
            yield from map(function, tasks)
        else:
            with ThreadPoolExecutor(threads) as pool:
                yield from pool.map(alone, tasks)
