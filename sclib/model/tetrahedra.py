"""Densities of states by linear tetrahedra, for gaps that no k mesh resolves.

The fraction of a tetrahedron below an energy is from Bloechl, Jepsen and Andersen, PRB 49, 16223 (1994).
Velocities are exact at the corners: slopes of the interpolated bands would leak the large in-plane
velocity of a layered metal into its small one across the layers.
"""

import itertools
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace

import numpy as np
from tqdm import tqdm

from ..compiled import compiled
from ..results import Array
from ..threads import parallel_map
from .spectrum import OCTAVES, Spectrum, reduce, state_weights
from .tight_binding import TightBinding

#: Eigenvectors (..., orbital, band) to the group of each state (..., band).
Grouping = Callable[[Array], Array]

# The six tetrahedra of a cube: each walks from (0, 0, 0) to (1, 1, 1) along the axes in one order.
_CORNERS = np.array(
    [np.cumsum([np.zeros(3), *order], axis=0) for order in itertools.permutations(np.eye(3))], dtype=np.int64
)


@dataclass(frozen=True, eq=False)
class Histogram:
    """The `state_weights` per cell in bins of energy, for each group of states."""

    edges: Array
    counts: Array  #: (group, bin, 7)

    def fermi_energy(self, states: float) -> float:
        """The energy below which lie this many states per cell; the middle of a band gap, if there is one."""
        below = np.append(0, np.cumsum(self.counts[..., 0].sum(axis=0)))
        return float(np.interp([states - 1e-8, states + 1e-8], below, self.edges).mean())

    def states_below(self, energy: float | Array) -> Array:
        """The cumulative counts, shape (..., group, 7)."""
        below = np.cumsum(np.insert(self.counts, 0, 0, axis=1), axis=1)
        values = [[np.interp(energy, self.edges, column) for column in group.T] for group in below]
        return np.moveaxis(np.array(values), (0, 1), (-2, -1))

    def spectra(self, mu: float, top: float) -> list[Spectrum]:
        """The spectrum of each group's states within `top` of the Fermi energy `mu`."""
        edges = np.append(0, top * 2 ** np.linspace(-OCTAVES, 0, 128 * OCTAVES + 1))
        counts = np.diff(self.states_below(mu + edges) - self.states_below(mu - edges), axis=0)
        middles = (edges[1:] + edges[:-1]) / 2
        return [reduce([(middles, group)], top) for group in counts.swapaxes(0, 1)]


def histograms(
    model: TightBinding,
    *,
    mu: float | None = None,
    states: float = 0.0,
    grouping: Grouping | None = None,
    groups: int = 1,
    max_points: float = 1e7,
    progress: bool = False,
) -> Iterator[tuple[Histogram, float]]:
    """Histograms on ever finer meshes, each with its Fermi energy: `mu`, or that of `states` per cell."""
    present = model.hoppings.any(axis=(1, 2))  # the files of a layer may list cells of zeros across it
    model = replace(model, cells=model.cells[present], hoppings=model.hoppings[present])
    cells, lattice = _compact_cell(model)
    lengths = np.linalg.norm(np.linalg.inv(lattice), axis=0) * cells.any(axis=0)
    order = np.argsort(-lengths.round(9), kind="stable")  # the mesh is cut into slabs along its longest axis
    cells, lattice, lengths = cells[:, order], lattice[order], lengths[order]
    dispersing = lengths > 0
    centre = mu
    if centre is None:
        sample = model.energies(np.random.default_rng(0).random((2000, 3)))
        centre = float(np.quantile(sample, states / model.orbitals))
    points = 1e4
    while points <= max_points:
        density = (points / lengths[dispersing].prod()) ** (1 / dispersing.sum())
        shape = np.where(dispersing, np.maximum(np.ceil(density * lengths), 4), 1).astype(int)
        histogram = _histogram(model.hoppings, cells, lattice, shape, centre, grouping, groups, progress)
        centre = histogram.fermi_energy(states) if mu is None else mu
        yield histogram, centre
        points *= 2**1.5


def _compact_cell(model: TightBinding) -> tuple[Array, Array]:
    """The R and lattice of the model's least skewed cell, so that tetrahedra are small in every direction."""
    original = np.eye(3) if model.lattice is None else model.lattice
    lattice = original.astype(float)
    for _ in range(20):
        for i, j in itertools.permutations(range(3), 2):
            overlap = lattice[i] @ lattice[j] / (lattice[j] @ lattice[j])
            lattice[i] -= np.round(overlap) * lattice[j] * (abs(overlap) > 0.501)
    signs = np.array([(1, 1, 1), (-1, 1, 1), (1, -1, 1), (1, 1, -1)])
    diagonals = np.linalg.norm(signs @ np.linalg.inv(lattice).T, axis=1)
    lattice *= signs[diagonals.round(9).argmin()][:, None]
    return np.rint(model.cells @ original @ np.linalg.inv(lattice)).astype(int), lattice


def _histogram(
    hoppings: Array,
    cells: Array,
    lattice: Array,
    shape: Array,
    centre: float,
    grouping: Grouping | None,
    groups: int,
    progress: bool,
) -> Histogram:
    orbitals = hoppings.shape[1]
    hops = cells.any(axis=1)
    onsite = hoppings[~hops].sum(axis=0) - centre * np.eye(orbitals)
    bound = np.linalg.norm([onsite, *hoppings[hops]], 2, axis=(1, 2)).sum()
    # The bins are finest at the Fermi energy, and end at the bound so that no state is smeared beyond it.
    edges = centre + (1 + 1e-9) * bound * np.sinh(np.linspace(-10, 10, 501)) / np.sinh(10)

    # H(R) and i R H(R) on a dense box of R, so that the Fourier sum separates into its three axes.
    axes = [np.unique(column, return_inverse=True) for column in cells.T]
    box = np.zeros((*(len(values) for values, _ in axes), 4, orbitals, orbitals), complex)
    factors = np.column_stack([np.ones(len(cells)), 1j * cells @ lattice])
    box[tuple(index for _, index in axes)] = factors[:, :, None, None] * hoppings[:, None]
    # Unequal offsets avoid the planes where bands are degenerate and a velocity is ill-defined.
    offsets = (0.5, 0.31, 0.17) if orbitals > 1 else (0.5, 0.5, 0.5)
    first, second, third = (
        np.exp(2j * np.pi * np.outer((np.arange(n + 1) + offset) / n, values))
        for n, offset, (values, _) in zip(shape, offsets, axes, strict=True)
    )
    plane = shape[1] * shape[2] * orbitals**2

    def states_in(planes: Array, rows: Array) -> tuple[Array, Array, Array]:
        partial = (rows @ planes).reshape(len(planes), len(rows), len(third.T), -1)
        matrices = (third[:-1] @ partial).reshape(*partial.shape[:2], shape[2], 4, orbitals, orbitals)
        energy, vectors = np.linalg.eigh(matrices[..., 0, :, :])
        columns = vectors[..., None, :, :]
        velocity = np.einsum("...imn,...imn->...ni", columns.conj(), matrices[..., 1:, :, :] @ columns).real
        group = grouping(vectors) if grouping else np.zeros(energy.shape, np.int64)
        return energy, state_weights(velocity), group

    def slab_counts(slab: Array) -> Array:
        """Memory holds a few rows of matrices and a few planes of states, however fine the mesh."""
        phases = first[slab[0] : slab[-1] + 2]
        counts = np.zeros((groups, len(edges) - 1, 7))
        states: list[Array] = []
        for part in _pieces(phases, plane):
            planes = np.tensordot(part, box, 1).reshape(len(part), len(second.T), -1)
            pieces = [states_in(planes, rows) for rows in _pieces(second[:-1], plane // shape[1])]
            new = [np.concatenate(piece, axis=1) for piece in zip(*pieces, strict=True)]
            states = (
                [np.concatenate([a[-1:], b]) for a, b in zip(states, new, strict=True)] if states else new
            )
            energy, weights, group = states
            counts += _count(energy, np.searchsorted(edges, energy) - 1, weights, group, edges, groups)
            bar.update(len(part))
        return counts

    thickness = max(10, 100_000 // plane)
    slabs = np.array_split(np.arange(shape[0]), min(shape[0], 2 * int(np.ceil(shape[0] / thickness / 2))))
    label = "k mesh " + "x".join(map(str, shape))
    total = int(shape[0]) + len(slabs)
    with tqdm(desc=label, total=total, unit="plane", leave=False, delay=2, disable=not progress) as bar:
        return Histogram(edges, sum(parallel_map(slab_counts, slabs)) / (6 * shape.prod()))


def _pieces(array: Array, cost: int) -> list[Array]:
    """The array in pieces of a handy size, if each of its rows stands for `cost` matrix elements."""
    return np.array_split(array, min(len(array), 1 + len(array) * cost // 200_000))


@compiled
def _count(energy: Array, bins: Array, weights: Array, group: Array, edges: Array, groups: int) -> Array:
    """Add every tetrahedron between neighbouring planes of a slab, periodic in its other two axes."""
    planes, rows, columns, bands = energy.shape
    counts = np.zeros((groups, len(edges) - 1, 7))
    mean = np.zeros((groups, 7))
    e = np.empty(4)
    for cube in range((planes - 1) * rows * columns):
        i, j, k = cube // (rows * columns), cube // columns % rows, cube % columns
        for tetrahedron in range(6):
            for band in range(bands):
                low, high = len(edges), -1
                for corner in range(4):
                    x, y, z = _CORNERS[tetrahedron, corner]
                    x, y, z = i + x, j + y if j + y < rows else 0, k + z if k + z < columns else 0
                    low, high = min(low, bins[x, y, z, band]), max(high, bins[x, y, z, band])
                    for component in range(7):
                        mean[group[x, y, z, band], component] += weights[x, y, z, band, component] / 4
                    place = corner
                    while place and e[place - 1] > energy[x, y, z, band]:
                        e[place] = e[place - 1]
                        place -= 1
                    e[place] = energy[x, y, z, band]
                for g in range(groups):
                    if mean[g, 0] == 0:
                        continue
                    done = 0.0
                    for b in range(low, high + 1):
                        below = _fraction_below(edges[b + 1], e[0], e[1], e[2], e[3])
                        for component in range(7):
                            counts[g, b, component] += (below - done) * mean[g, component]
                        done = below
                    for component in range(7):
                        mean[g, component] = 0
    return counts


@compiled
def _fraction_below(e: float, e1: float, e2: float, e3: float, e4: float) -> float:
    if e >= e4:
        return 1.0
    if e >= e3:
        return 1 - (e4 - e) ** 3 / ((e4 - e1) * (e4 - e2) * (e4 - e3))
    if e >= e2:
        x, rise = e - e2, e2 - e1
        cubic = (e3 - e1 + e4 - e2) / ((e3 - e2) * (e4 - e2))
        return (rise**2 + 3 * rise * x + 3 * x**2 - cubic * x**3) / ((e3 - e1) * (e4 - e1))
    return (e - e1) ** 3 / ((e2 - e1) * (e3 - e1) * (e4 - e1)) if e > e1 else 0.0
