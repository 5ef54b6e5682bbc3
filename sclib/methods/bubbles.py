"""The static response of one uniform square band, from its Green's functions in real space.

With the poles of `tanh_poles`, every bubble is a sum of products of g0 and g1, the Fourier transforms of
1 / (omega^2 + E^2) and xi / (omega^2 + E^2). A whole map in q then costs a few FFTs.
"""

import itertools

import numpy as np
from scipy import fft

from .. import checks
from ..model.band import Band
from ..results import Array
from ..uniform.poles import tanh_poles

ACCURACY = 1e-12


class Bubbles:
    """Methods take the axes of a grid in q. `mesh` is the side of the periodic lattice, by default ample."""

    def __init__(self, band: Band, gap: float, T: float, mesh: int | None = None) -> None:
        band.square_hoppings("the response at finite q")
        T = max(T, abs(gap) / 32)  # below this, tanh(E / 2T) is 1 to 13 digits
        if T == 0:
            raise ValueError("T must be positive when a band has no gap")
        size = mesh or fft.next_fast_len(int(band.mesh_for(np.hypot(gap, np.pi * T), 12)[0]) + 8)
        self.band, self.gap, self.poles = band, gap, tanh_poles(T, band.bound + abs(gap), ACCURACY)
        checks.fits_in_memory(
            f"mesh = {size} (for a gap of {gap:.2g})", 40.0 * size**2 * len(self.poles.weights)
        )
        self.r = fft.fftfreq(size, 1 / size)
        xi = band.energies(
            np.stack(np.meshgrid(fft.fftfreq(size), fft.rfftfreq(size), indexing="ij"), axis=-1)
        )
        g = 1 / (self.poles.frequencies[:, None, None] ** 2 + xi**2 + gap**2)
        self.g0, self.g1 = fft.irfft2(g, (size, size)), fft.irfft2(xi * g, (size, size))

    def pair(self, sign: int, qx: Array, qy: Array) -> Array:
        """Pi(q) for the amplitude (sign -1) or the phase (sign +1) of the gap."""
        return (self.poles.slope + self._bubble(sign * self.gap**2, 1, np.zeros(2, int), qx, qy)) / 2

    def electromagnetic(self, qx: Array, qy: Array) -> Array:
        """K_ij(q) / e'^2 at fixed gap, shape (qx, qy, 2, 2), for potentials at the middles of the links."""
        cosines = np.stack(np.meshgrid(np.cos(qx / 2), np.cos(qy / 2), indexing="ij")[::-1], axis=-1)
        # A diagonal hop feels the mean of the links round its plaquette, as in the vortex.
        vertices = [
            a * R * cosines ** abs(R.prod())
            for a, R in zip(self.band.amplitudes, self.band.cells, strict=True)
        ]
        bonds = list(zip(vertices, self.band.cells, strict=True))
        shifts = {
            tuple(R + sign * S) for (_, R), (_, S) in itertools.product(bonds, bonds) for sign in (1, -1)
        }
        bubbles = {S: self._bubble(-(self.gap**2), -1, np.array(S), qx, qy) for S in shifts}
        kernel = np.zeros((len(qx), len(qy), 2, 2))
        for (u, R), a in zip(bonds, self.band.amplitudes, strict=True):
            for w, S in bonds:
                response = (bubbles[tuple(R + S)] - bubbles[tuple(R - S)]) / 2  # paramagnetic
                response += (R == S).all() * (self.poles.weights @ self.g1[:, R[0], R[1]]) / a  # diamagnetic
                kernel += response[..., None, None] * u[..., :, None] * w[..., None, :]
        return kernel

    def _bubble(self, pairing: float, sign: int, shift: Array, qx: Array, qy: Array) -> Array:
        """sum_j w_j <cos(k.shift) (omega^2 + pairing + sign xi xi') g g'>, with g = 1 / (omega^2 + E^2).

        Primed and unprimed quantities are at k +- q/2.
        """
        _, weights, frequencies = self.poles
        terms = [(weights * (frequencies**2 + pairing), self.g0), (sign * weights, self.g1)]
        product = sum(np.einsum("j,jxy,jxy->xy", w, g, np.roll(g, tuple(shift), (1, 2))) for w, g in terms)
        along_x, along_y = (
            np.exp(1j * np.outer(q, self.r - s / 2)) for q, s in zip((qx, qy), shift, strict=True)
        )
        return (along_x @ product @ along_y.T).real
