"""Coherence lengths and magnetic penetration depth of multiband superconductors."""

from .methods.conventional_gl import conventional_gl, gap_against_momentum
from .methods.extended_gl import extended_gl
from .model.band import Band, square_band
from .model.model import Model
from .results import ResultWarning, __version__
from .uniform.finite_momentum import free_energy
from .uniform.resolution import critical_temperature
