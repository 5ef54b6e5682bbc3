"""Coherence lengths as the modes of the secular equation det(U - v / xi^2) = 0 (Eqs. 22 to 25)."""

import numpy as np

from ..results import Array
from ..uniform.gap_equation import coupled_groups


def channels(V: Array) -> tuple[Array, Array]:
    """The non-zero eigenvalues of V and their eigenvectors. The gaps lie in the span of these."""
    strengths, vectors = np.linalg.eigh(V)
    present = np.abs(strengths) > 1e-12 * np.abs(strengths).max()
    return strengths[present], vectors[:, present]


def curvature(V: Array, Pi: Array) -> Array:
    """U = V^-1 - Pi (Eq. 21), restricted to the gaps that a singular V allows."""
    strengths, vectors = channels(V)
    allowed = vectors @ vectors.T
    return (vectors / strengths) @ vectors.T - (allowed * Pi[..., None, :]) @ allowed


def decay_modes(V: Array, gap: Array, U: Array, v: Array) -> tuple[Array, Array]:
    """Lengths (T, mode), shortest first, and the weight of each band in them (T, mode, band).

    There is one mode for each attractive eigenvalue of V. A zero eigenvalue only ties the gaps together.
    Along a repulsive one the free energy is stationary at a maximum, so xi^2 < 0: no decay length, and no
    instability either. Bands that are normal and uncoupled from the rest have no mode, and leave NaN.
    """
    strengths, vectors = channels(V)
    count = int((strengths > 0).sum())
    ordered = np.zeros(gap.shape, bool)
    for bands in coupled_groups(V):
        ordered[:, bands] = (np.abs(gap[:, bands]) > 0).any(axis=1, keepdims=True)
    cases = ordered.any(axis=1) & np.isfinite(gap).all(axis=1)
    xi, weight = np.full((len(gap), count), np.nan), np.full((len(gap), count, len(V)), np.nan)

    # xi^2 are the eigenvalues of sqrt(v) U^-1 sqrt(v), which also holds if v is singular.
    compliance = vectors @ np.linalg.inv(vectors.T @ U[cases] @ vectors) @ vectors.T
    compliance *= ordered[cases, :, None] & ordered[cases, None, :]
    values, axes = np.linalg.eigh(v[cases])
    root = (axes * np.sqrt(np.maximum(values, 0))[:, None, :]) @ axes.mT
    squares, modes = np.linalg.eigh(root @ compliance @ root)
    shapes = (compliance @ root @ modes).mT[:, -count:] ** 2
    squares = np.where(squares > 1e-14 * np.abs(squares).max(axis=1, keepdims=True), squares, np.nan)[
        :, -count:
    ]
    shapes /= np.where(np.isnan(squares), np.nan, shapes.sum(axis=2))[..., None]
    order = np.argsort(squares, axis=1)
    xi[cases] = np.sqrt(np.take_along_axis(squares, order, axis=1))
    weight[cases] = np.take_along_axis(shapes, order[..., None], axis=1)
    return xi, weight


def diagonal(values: Array) -> Array:
    """Diagonal matrices from the last axis."""
    return values[..., None] * np.eye(values.shape[-1])
