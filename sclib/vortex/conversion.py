"""A vortex as a dataset, and back."""

from typing import Any

import numpy as np
import xarray as xr

from ..results import Array, labelled, numbered, result
from .equations import State, VortexEquations
from .record import one_vortex


def to_dataset(equations: VortexEquations, state: State, current: Array, **attrs: Any) -> xr.Dataset:
    """Sites lie at (x, y), links at (x_mid, y) and (x, y_mid), and plaquettes at (x_mid, y_mid)."""
    lattice, model, L = equations.lattice, equations.model, equations.lattice.L
    gap = (state.a * np.exp(1j * lattice.angle)).reshape(-1, L, L)
    field = (lattice.curl @ state.A).reshape(L - 1, L - 1)
    variables = {
        "band": numbered("band", len(gap)),
        "gap_abs": labelled(("band", "x", "y"), np.abs(gap), "magnitude of the gap", "t"),
        "gap_phase": labelled(("band", "x", "y"), np.angle(gap), "phase of the gap", "rad"),
        "bulk_gap": labelled("band", equations.gap, "gap of the uniform state", "t"),
        "field": labelled(("x_mid", "y_mid"), field, "magnetic field B'"),
    }
    links = {"x": (("x_mid", "y"), (L - 1, L)), "y": (("x", "y_mid"), (L, L - 1))}
    for axis, A, J in zip(links, np.split(state.A, 2), np.split(current, 2), strict=True):
        dims, shape = links[axis]
        variables |= {
            axis: labelled(axis, np.arange(L) - (L - 1) / 2, f"{axis} of a site", "a"),
            f"{axis}_mid": labelled(f"{axis}_mid", np.arange(1, L) - L / 2, f"{axis} between sites", "a"),
            f"potential_{axis}": labelled(dims, A.reshape(shape), f"vector potential along {axis}"),
            f"current_{axis}": labelled(dims, J.reshape(shape), f"current along {axis}"),
        }
    flux = float(field.sum() * model.charge / np.pi)
    return result(variables, **model.attrs, T=equations.T, L=L, flux_quanta=flux, **attrs)


def to_state(equations: VortexEquations, start: xr.Dataset, guess: State) -> State:
    """A stored vortex, rescaled to these bulk gaps and charge. For another L, only its middle is used."""
    start = one_vortex(start, name="start", finished=False)
    if start.sizes["band"] != len(guess.a):
        raise ValueError(
            f"start must have as many bands as the model, {len(guess.a)}, not {start.sizes['band']}"
        )
    L, old = equations.lattice.L, start.sizes["x"]
    size = L if old == L else 2 * int(0.3 * min(L, old))
    ours, theirs = ((n - size) // 2 for n in (L, old))

    def overlay(target: Array, source: Array) -> None:
        target[ours : len(target) - ours, ours : target.shape[1] - ours] = source[
            theirs : len(source) - theirs, theirs : source.shape[1] - theirs
        ]

    stored = start.gap_abs.values * np.exp(
        1j * (start.gap_phase.values - np.arctan2(start.y, start.x).values.T)
    )
    a, A = guess.a.copy(), guess.A.copy()
    for band, bulk in enumerate(start.bulk_gap.values):
        if bulk:
            overlay(a[band].reshape(L, L), stored[band] * equations.gap[band] / bulk)
    for links, name, shape in zip(
        np.split(A, 2), ("potential_x", "potential_y"), [(L - 1, L), (L, L - 1)], strict=True
    ):
        overlay(links.reshape(shape), start[name].values * start.attrs["charge"] / equations.model.charge)
    a[equations.leading] = np.abs(a[equations.leading])
    return State(a, A)
