"""Reading the dataset of a vortex, whether it is fresh, reopened, or one point of a sweep."""

from typing import Any

import numpy as np
import xarray as xr

from ..results import Array

AXES = ("x", "x_mid", "y", "y_mid")
FIELDS = ("gap_abs", "gap_phase", "potential_x", "potential_y", "field")
_ATTRS = "model charge T Tc L flux_quanta method tolerance iterations residual converged"


def one_vortex(
    vortex: Any, needed: tuple[str, ...] = FIELDS, *, name: str = "vortex", finished: bool = True
) -> xr.Dataset:
    """The vortex as `solve_vortex` returned it, without the padding and variables that a sweep adds."""
    if not isinstance(vortex, xr.Dataset) or not all(key in vortex.variables for key in (*needed, *AXES)):
        raise ValueError(f"{name} must be one vortex from solve_vortex")
    if extra := {dim for key in needed for dim in vortex[key].dims} - {"band", *AXES}:
        selection = ", ".join(f"{dim}=..." for dim in extra)
        raise ValueError(f"{name} must be one vortex; select it with .sel({selection})")

    # A sweep keeps the attributes that differ between its points as variables.
    attrs = dict(vortex.attrs)
    for key in _ATTRS.split():
        for source in (f"{key}_result", f"{key}_attribute", key):
            if key not in attrs and source in vortex.variables and not vortex[source].ndim:
                attrs[key] = vortex[source].item()
    if finished and not attrs.get("converged", 1):
        raise ValueError(f"{name} has not converged; finish it with solve_vortex(..., start={name})")

    inside = vortex.field.notnull().any("y_mid").sum().item() / 2
    vortex = vortex.sel({axis: slice(-inside, inside) for axis in AXES})
    if "gap_abs" in vortex and "band" not in vortex.dims:
        vortex = vortex.assign(
            {key: vortex[key].expand_dims("band") for key in ("gap_abs", "gap_phase", "bulk_gap")}
        )
    L = vortex.sizes["x"]
    whole = (
        L > 4
        and all(vortex.sizes[axis] == L - axis.endswith("mid") for axis in AXES)
        and attrs.get("L", L) == L
    )
    if not whole or not all(np.isfinite(vortex[key]).all() for key in needed):
        raise ValueError(f"{name} must hold finite values on its whole lattice")
    return vortex.transpose("band", *AXES, ..., missing_dims="ignore").assign_attrs(attrs)


def invariant_potential(vortex: xr.Dataset) -> tuple[xr.DataArray, xr.DataArray]:
    """a = A - grad(phase) / 2e' on the links along x and y, with the phase of the largest gap."""
    phase = vortex.gap_phase.values[vortex.gap_abs.values.sum(axis=(1, 2)).argmax()]
    along_x, along_y = (wrapped(np.diff(phase, axis=axis)) / (2 * vortex.attrs["charge"]) for axis in (0, 1))
    return vortex.potential_x - along_x, vortex.potential_y - along_y


def wrapped(angle: Array) -> Array:
    """The same angle between -pi and pi."""
    return (angle + np.pi) % (2 * np.pi) - np.pi
