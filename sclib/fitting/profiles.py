"""From the lattice to functions of the distance r from the vortex's centre."""

import numpy as np
import xarray as xr
from scipy.interpolate import RectBivariateSpline

from .. import checks
from ..results import Array, labelled, numbered, result
from ..vortex.record import one_vortex

PROFILES = ("average", "axis", "diagonal")


def radial_profiles(vortex: xr.Dataset, profile: str = "average") -> xr.Dataset:
    """The gaps, field and azimuthal current against r, as far as `vortex` holds them.

    "axis" and "diagonal" take the lattice's own points along those lines. "average" is the mean of a cubic
    spline round each circle, which is smooth in r where a mean over rings of sites is not.
    """
    vortex = one_vortex(vortex, ("field", "current_x", "current_y"))
    checks.one_of("profile", profile, PROFILES)
    half = vortex.sizes["x"] // 2
    sites, plaquettes = np.arange(half) + 0.5, np.arange(half)
    x, y = _points(profile, plaquettes)
    variables = {
        "r_field": labelled("r_field", np.hypot(x, y)[:, 0], "distance from the centre", "a"),
        "field_profile": labelled("r_field", _sample(vortex.field, x, y).mean(axis=1), "magnetic field B'"),
    }
    x, y = _points(profile, sites[:-1])
    variables |= {
        "r_current": labelled("r_current", np.hypot(x, y)[:, 0], "distance from the centre", "a"),
        "current_profile": labelled(
            "r_current", azimuthal(vortex.current_x, vortex.current_y, x, y), "azimuthal current"
        ),
    }
    if "gap_abs" in vortex:
        x, y = _points(profile, sites)
        y = y + 0.5 * (profile == "axis")  # the nearest row of sites
        gaps = [_sample(gap, x, y).mean(axis=1) for gap in vortex.gap_abs]
        variables |= {
            "band": numbered("band", len(gaps)),
            "r": labelled("r", np.hypot(x, y)[:, 0], "distance from the centre", "a"),
            "gap_profile": labelled(("band", "r"), gaps, "magnitude of the gap", "t"),
        }
    return result(variables, **{**vortex.attrs, "profile": profile})


def circles(radii: Array) -> tuple[Array, Array]:
    """x and y (radius, angle)."""
    angles = (np.arange(360) + 0.5) * np.pi / 180
    return np.outer(radii, np.cos(angles)), np.outer(radii, np.sin(angles))


def azimuthal(along_x: xr.DataArray, along_y: xr.DataArray, x: Array, y: Array) -> Array:
    """The anticlockwise part of a vector on the links, averaged over each row of points."""
    return ((x * _sample(along_y, x, y) - y * _sample(along_x, x, y)) / np.hypot(x, y)).mean(axis=1)


def _points(profile: str, steps: Array) -> tuple[Array, Array]:
    if profile == "average":
        return circles(steps)
    return steps[:, None], steps[:, None] * (profile == "diagonal")


def _sample(values: xr.DataArray, x: Array, y: Array) -> Array:
    return RectBivariateSpline(*(values[dim] for dim in values.dims), values.values).ev(x, y)
