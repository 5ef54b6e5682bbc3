"""How kernels are compiled: on first use, serial, and free of the GIL so that threads can share them."""

from collections.abc import Callable
from typing import Any

import numba


def compiled(function: Callable[..., Any]) -> Callable[..., Any]:
    """A numba kernel, cached on disk where possible.

    A kernel may call only kernels of its own file, since numba's cache misses edits to other files.
    """
    options: dict[str, Any] = {
        "nogil": True,
        "error_model": "numpy",
        "fastmath": {"contract", "reassoc", "nsz", "arcp"},
    }
    try:
        return numba.njit(function, cache=True, **options)
    except RuntimeError:  # neither the install nor the home folder is writable
        return numba.njit(function, **options)
