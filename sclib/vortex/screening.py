"""A vortex's current and field as the uniform state's electromagnetic kernel predicts them."""

import numpy as np
import xarray as xr
from scipy import fft

from ..methods.linear_response import band_bubbles
from ..model.model import Model, check_model
from ..results import Array, result
from .record import AXES, invariant_potential, one_vortex


def predict_screening(model: Model, vortex: xr.Dataset) -> xr.Dataset:
    """`current_x`, `current_y` and `field` on the vortex's lattice, with no fitted parameter.

    The current is -K a, with a the vortex's own gauge-invariant potential. The field needs nothing of the
    vortex but T: it is that of one flux quantum in an infinite lattice, B(q) = flux / (1 + curl K^-1 curl).
    Both ignore that the gap falls in the core.
    """
    check_model(model)
    vortex = one_vortex(vortex)
    if vortex.attrs.get("model") != model.attrs["model"]:
        raise ValueError("vortex must be one that solve_vortex made from this model")
    L, T = vortex.sizes["x"], vortex.attrs["T"]
    size = 2 * max(L, 64)
    q = 2 * np.pi * fft.fftfreq(size)
    K = model.charge**2 * sum(band.electromagnetic(q, q) for band in band_bubbles(model, T))
    qx, qy = np.meshgrid(q, q, indexing="ij")

    middles = np.exp(0.5j * np.stack([qx, qy], axis=-1))  # a link lies half a step from its site
    a = (
        np.stack([fft.fft2(part.values, (size, size)) for part in invariant_potential(vortex)], axis=-1)
        / middles
    )
    current = fft.ifft2(-np.einsum("xyij,xyj->xyi", K, a) * middles, axes=(0, 1)).real

    curl = 2 * np.sin(np.stack([-qy, qx], axis=-1) / 2)
    field = np.pi / model.charge / (1 + np.vecdot(curl, np.linalg.solve(K, curl[..., None])[..., 0]))
    field = np.roll(fft.ifft2(field).real, L // 2 - 1, axis=(0, 1))

    def like(name: str, values: Array) -> xr.Variable:
        rows, columns = vortex[name].shape
        return vortex[name].variable.copy(data=values[:rows, :columns])

    variables = {"current_x": current[..., 0], "current_y": current[..., 1], "field": field}
    axes = {axis: vortex[axis].variable for axis in AXES}
    return result(
        {name: like(name, values) for name, values in variables.items()} | axes, **model.attrs, T=T, L=L
    )
