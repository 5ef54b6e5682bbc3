"""The lengths of a vortex, with one rule for every fit window."""

import json
import warnings
from typing import Any, NamedTuple

import numpy as np
import xarray as xr

from .. import checks
from ..methods.modes import channels
from ..results import Array, ResultWarning, labelled, numbered, verdict
from ..uniform.gap_equation import coupled_groups
from ..vortex.record import one_vortex
from .bessel import BOUNDS, Fit, Profiles
from .profiles import radial_profiles

CORE = 2.0  # a window begins this many fitted lengths from the centre, as in the paper
GAP_EDGE = 0.2  # of L; beyond it the gap feels the boundary, where it rises above its bulk value
FIELD_EDGE = 1 / 3  # of L
UNCERTAIN = 0.25  # a larger relative uncertainty is flagged


class Measured(NamedTuple):
    fit: Fit
    uncertainty: Array
    used: Array
    status: list[str]  #: for each mode


def fit_vortex(
    vortex: xr.Dataset,
    profile: str = "average",
    *,
    gap_window: Any = None,
    field_window: Any = None,
) -> xr.Dataset:
    """Fit gap_u - C K0(r / xi) to the gaps (Eq. 35, jointly Eq. 36) and K0(r / lambda) to B (Eq. 37).

    `profile` is "average", "axis" or "diagonal" (see `radial_profiles`).

    The rule: a window begins at the first point that lies two fitted lengths from the centre, taking for each
    band the mode with most weight in it. It ends at 0.2 L for the gaps. For B it ends at L / 3, or before B
    stops being positive and falling. `gap_window` and `field_window`, each a pair (first r, last r), override
    the rule.

    An uncertainty adds in quadrature the fit's standard error and the largest change when the inner edge
    moves by one point or the outer by a fifth. It leaves out the choice of profile, which can matter more.

    `xi_status` and `penetration_depth_status` are "ok", "too few points" (under two to spare), "too long for
    the lattice" (the gaps' window must reach four lengths, and L / 3 likewise), "uncertain" (by over a
    quarter), "changes sign" (within the user's window), or "no window", which leaves NaN.
    """
    vortex = one_vortex(vortex, ("gap_abs", "field"))
    profiles = radial_profiles(vortex, profile)
    L, r, gaps = vortex.sizes["x"], profiles.r.values, profiles.gap_profile.values
    gap = _measure_gaps(vortex, r, gaps, checked_window("gap_window", gap_window))

    r_field, B = profiles.r_field.values, profiles.field_profile.values
    stops = np.flatnonzero((B[2:] <= 0) | (np.diff(B[1:]) >= 0))
    last = min(FIELD_EDGE * L, r_field[stops[0] + 1] if len(stops) else np.inf)
    data = Profiles(r_field, B[None], 1, offset=False)
    field = _measure(data, last, FIELD_EDGE * L, checked_window("field_window", field_window))

    warn_if_flagged("xi", gap.status)
    warn_if_flagged("penetration_depth", field.status)
    variables = {
        "mode": numbered("mode", len(gap.status)),
        "xi": labelled("mode", gap.fit.lengths, "coherence length", "a"),
        "xi_uncertainty": labelled("mode", gap.uncertainty, "uncertainty of the coherence length", "a"),
        "xi_status": labelled("mode", gap.status, "ok, or why the coherence length is doubtful"),
        "band_weight": labelled(("mode", "band"), gap.fit.shapes.T**2, "weight of a band in a mode"),
        "gap_fit": labelled(("band", "r"), gap.fit.curves, "fit to the gap", "t"),
        "gap_in_window": labelled(("band", "r"), gap.used, "whether a point is in the fit"),
        **depth_variables(field.fit.lengths[0], field.uncertainty[0], field.status[0]),
        "field_fit": labelled(
            "r_field", np.where(r_field > 0, field.fit.curves[0], np.nan), "fit to the field"
        ),
        "field_in_window": labelled("r_field", field.used[0], "whether a point is in the fit"),
        "sign_change_radius": labelled(
            (), sign_change(r_field, B, vortex), "where B first turns negative", "a"
        ),
    }
    if gap.fit.shapes.shape == (2, 2):
        with np.errstate(divide="ignore"):
            angle = np.arctan(gap.fit.shapes[1, 0] / gap.fit.shapes[0, 0])
        variables["mixing_angle"] = labelled((), angle, "mixing angle of Eq. 36", "rad")
    return profiles.assign(variables)


def depth_variables(depth: float, uncertainty: float, status: str) -> dict[str, xr.Variable]:
    """A fitted penetration depth as variables of a result."""
    return {
        "penetration_depth": labelled((), depth, "penetration depth", "a"),
        "penetration_depth_uncertainty": labelled(
            (), uncertainty, "uncertainty of the penetration depth", "a"
        ),
        "penetration_depth_status": labelled((), status, "ok, or why the penetration depth is doubtful"),
    }


def warn_if_flagged(name: str, statuses: list[str]) -> None:
    if flags := sorted(set(statuses) - {"ok"}):
        warnings.warn(f"{name}: {'; '.join(flags)} (see `{name}_status`)", ResultWarning, stacklevel=3)


def shifted_windows(first: Any, last: float) -> list[tuple[Any, float]]:
    """The windows that an uncertainty covers: the inner edge moved by a point, and the outer by a fifth."""
    return [(first + 1, last), (first - 1, last), (first, 0.8 * last), (first, 1.2 * last)]


def sign_change(r: Array, B: Array, vortex: xr.Dataset) -> float:
    """The first zero of B; NaN if B stays positive, or turns negative only within the solver's tolerance."""
    negative = np.flatnonzero(B < 0)
    if not len(negative) or negative[0] == 0 or B.min() > -10 * vortex.attrs.get("tolerance", 0):
        return np.nan
    around = [negative[0], negative[0] - 1]
    return float(np.interp(0, B[around], r[around]))


def checked_window(name: str, window: Any) -> tuple[float, float] | None:
    edges = checks.real_array(name, () if window is None else window)
    if not edges.size:
        return None
    if edges.shape != (2,) or not 0 <= edges[0] < edges[1]:
        raise ValueError(f"{name} must be a pair (first r, last r) with 0 <= first < last, not {window!r}")
    return float(edges[0]), float(edges[1])


def _measure_gaps(vortex: xr.Dataset, r: Array, gaps: Array, window: tuple[float, float] | None) -> Measured:
    """Fit each set of coupled bands on its own, and sort all their modes. Normal bands are left out."""
    edge, bands = GAP_EDGE * vortex.sizes["x"], len(gaps)
    V = np.array(json.loads(vortex.attrs["model"])["V"]) if "model" in vortex.attrs else np.eye(bands) + 1
    curves, used = np.zeros_like(gaps), np.zeros(gaps.shape, bool)
    modes: list[tuple[Any, ...]] = []
    for group in coupled_groups(V):
        if gaps[group].max() > 1e-7 * gaps.max():
            # As in extended GL there is a mode for each attractive eigenvalue, unless bands are identical.
            attractive = (channels(V[np.ix_(group, group)])[0] > 0).sum()
            excited = np.linalg.matrix_rank(gaps[group] / gaps[group].max(axis=1, keepdims=True), rtol=1e-6)
            part = _measure(
                Profiles(r, gaps[group], min(attractive, excited), offset=True), edge, edge, window
            )
            curves[group], used[group] = part.fit.curves, part.used
            shapes = part.fit.shapes.T[: len(part.status)] @ np.eye(bands)[group]
            modes += zip(
                part.fit.lengths, part.fit.errors, shapes, part.uncertainty, part.status, strict=True
            )
    modes.sort(key=lambda mode: np.nan_to_num(mode[0], nan=np.inf))
    lengths, errors, shapes, uncertainty, status = map(np.array, zip(*modes, strict=True))
    return Measured(Fit(lengths, errors, shapes.T, curves, np.nan), uncertainty, used, status.tolist())


def _measure(data: Profiles, last: float, reach: float, window: tuple[float, float] | None) -> Measured:
    """Fit by the rule out to `last`, or in the user's `window`. `reach` is as far as the lattice allows."""
    r, index, bands = data.r, np.arange(len(data.r)), len(data.values)

    def points(first: Array, last: float) -> Array:
        return (index >= first[:, None]) & (r > 0) & (r <= last + 1e-9)

    def enough(used: Array) -> bool:
        return used.sum() >= data.unknowns and used.sum(axis=1).min() >= 2 + data.offset

    first = np.full(bands, np.searchsorted(r, window[0] - 1e-9 if window else 1))
    last = window[1] if window else last
    fit = None
    while enough(used := points(first, last)):
        fit = data.fit(used, fit)
        own = fit.lengths[np.abs(fit.shapes[:, : data.modes]).argmax(axis=1)]
        too_close = r[first] < CORE * own
        if window or not too_close.any():
            break
        first += too_close
    else:
        nothing = np.full(data.modes, np.nan)
        fit = Fit(
            nothing, nothing, np.full((bands, bands), np.nan), np.full(data.values.shape, np.nan), np.nan
        )
        return Measured(fit, nothing, np.zeros_like(used), ["no window"] * data.modes)

    shifted = [points(*window) for window in shifted_windows(first, last)]
    changes = [np.abs(data.fit(other, fit).lengths - fit.lengths) for other in shifted if enough(other)]
    uncertainty = np.hypot(fit.errors, np.max(changes, axis=0))
    in_own_band = used.sum(axis=1)[np.abs(fit.shapes[:, : data.modes]).argmax(axis=0)]
    flags = {
        "too few points": (in_own_band < 4 + data.offset) | (used.sum() < data.unknowns + 2),
        "too long for the lattice": 2 * CORE * fit.lengths > reach,
        "changes sign": np.full(data.modes, (data.values[used] < 0).any()),
        "uncertain": (uncertainty > UNCERTAIN * fit.lengths) | (fit.lengths < 1.01 * BOUNDS[0]),
    }
    status = [verdict({label: flag[mode] for label, flag in flags.items()}) for mode in range(data.modes)]
    return Measured(fit, uncertainty, used, status)
