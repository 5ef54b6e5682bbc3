"""Checks of input. Each error names the parameter and says what is allowed."""

from collections.abc import Collection
from numbers import Integral
from typing import Any

import numpy as np
import psutil

from .results import Array


def real_array(name: str, value: Any) -> Array:
    """Finite real numbers of any shape, as a new array."""
    try:
        array = np.array(value)
    except ValueError:
        raise ValueError(f"{name} must have rows of equal length, not {value!r}") from None
    if array.dtype.kind not in "iuf" or not np.isfinite(array).all():
        raise ValueError(f"{name} must be real and finite, not {value!r}")
    return array.astype(float)


def real(name: str, value: Any) -> float:
    array = real_array(name, value)
    if array.size != 1:
        raise ValueError(f"{name} must be a single number, not {value!r}")
    return float(array.item())


def positive(name: str, value: Any) -> float:
    number = real(name, value)
    if number <= 0:
        raise ValueError(f"{name} must be positive, not {value!r}")
    return number


def integer(name: str, value: Any, minimum: int) -> int:
    value = value.item() if getattr(value, "ndim", None) == 0 else value
    if isinstance(value, bool) or not isinstance(value, Integral) or int(value) < minimum:
        raise ValueError(f"{name} must be an integer of at least {minimum}, not {value!r}")
    return int(value)


def one_of(name: str, value: Any, allowed: Collection[str]) -> str:
    if not isinstance(value, str) or value not in allowed:
        raise ValueError(f"{name} must be one of {', '.join(map(repr, allowed))}, not {value!r}")
    return value


def temperature(value: Any) -> float:
    T = real("T", value)
    if T < 0:
        raise ValueError(f"T must be at least 0, not {value!r}")
    return T


def temperatures(value: Any) -> Array:
    """One temperature (zero dimensions) or a sequence of them (one dimension)."""
    T = real_array("T", value)
    if T.ndim > 1 or T.size == 0 or (T < 0).any():
        raise ValueError(f"T must be a number or a sequence of numbers, each at least 0, not {value!r}")
    return T


def below_tc(**reduced: Any) -> None:
    """Values of T / Tc at which there is a vortex, by the names of their parameters."""
    for name, value in reduced.items():
        values = real_array(name, value)
        if not values.size or not ((values > 0) & (values < 1)).all():
            raise ValueError(f"{name} must hold values of T/Tc above 0 and below 1, not {value!r}")


def fits_in_memory(what: str, size: float) -> None:
    """Refuse work of `size` bytes before it allocates them. `what` names the parameter, as in "L = 4096"."""
    total = psutil.virtual_memory().total
    if size > 0.8 * total:
        raise ValueError(
            f"{what} needs about {size / 1e9:.3g} GB of memory and this machine has {total / 1e9:.3g} GB; "
            "choose a smaller one"
        )
