"""Cuts through the Brillouin zone, along which to draw bands and Fermi surfaces."""

from collections.abc import Callable, Sequence

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike

from ..results import Array, labelled, numbered, result


def band_structure(
    energies: Callable[[Array], Array],
    lattice: ArrayLike,
    path: Sequence[Sequence[float]],
    path_points: int,
    plane_points: int,
    *,
    energy: str,
    length: str,
) -> xr.Dataset:
    """Bands along straight lines between the fractional k of `path`, and on the plane k_z = 0.

    `energies` takes fractional k (n, dimension) to (band, n), measured from the Fermi energy. `energy` and
    `length` name the units.
    """
    cell = np.array(lattice)
    inverse, momentum = np.linalg.inv(cell), f"1/{length}"
    corners = np.array([[*corner, 0, 0][: len(cell)] for corner in path], float)
    stops = np.append(0, np.linalg.norm(np.diff(corners, axis=0) @ inverse.T, axis=1).cumsum())
    distance = np.union1d(np.linspace(0, stops[-1], path_points), stops)
    line = energies(np.column_stack([np.interp(distance, stops, column) for column in corners.T]))

    axis = np.linspace(-1, 1, plane_points) * np.pi * np.abs(inverse[:2]).max()
    plane = np.stack(np.meshgrid(axis, axis, 0), -1).reshape(-1, 3)[:, : len(cell)] @ cell.T / (2 * np.pi)
    sheet = energies(plane).reshape(-1, plane_points, plane_points)
    variables = {
        "band": numbered("band", len(line)),
        "k": labelled("k", 2 * np.pi * distance, "distance along the path", momentum),
        "kx": labelled("kx", axis, "momentum along x", momentum),
        "ky": labelled("ky", axis, "momentum along y", momentum),
        "corner": labelled("stop", 2 * np.pi * stops, "distance of the path's corners", momentum),
        "corner_k": labelled(("stop", "component"), corners, "fractional k of the path's corners"),
        "energy": labelled(("band", "k"), line, "E - E_F", energy),
        "sheet": labelled(("band", "ky", "kx"), sheet, "E - E_F", energy),
    }
    return result(variables)
