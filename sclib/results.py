"""The form of every result: a labelled dataset that records how it was made."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike, NDArray

__version__ = "1.0.0"
FORMAT_VERSION = 1

Array = NDArray[Any]


class ResultWarning(UserWarning):
    """A result is missing or less accurate than usual; its dataset says where."""


def labelled(dims: str | Sequence[str], values: ArrayLike, long_name: str, units: str = "1") -> xr.Variable:
    """An array with its dimensions, meaning and units."""
    return xr.Variable(dims, np.asarray(values), {"long_name": long_name, "units": units})


def numbered(dim: str, size: int) -> xr.Variable:
    """A coordinate that counts from 1, as the paper counts bands and modes."""
    return labelled(dim, np.arange(1, size + 1), dim.replace("_", " "))


def result(variables: Mapping[str, xr.Variable], **attrs: Any) -> xr.Dataset:
    """A dataset stamped with the code and format versions. Variables named after a dimension label it."""
    return xr.Dataset(variables, attrs={**attrs, "sclib_version": __version__, "format_version": FORMAT_VERSION})
