"""Coherence lengths and magnetic penetration depth of multiband superconductors."""

# ruff: noqa: F401
from .methods.conventional_gl import conventional_gl, gap_against_momentum
from .methods.extended_gl import extended_gl
from .model.band import Band, square_band
from .model.fermi_surface import FermiSurface
from .model.model import Model
from .model.wannier90 import read_wannier90
from .results import ResultWarning, __version__
from .running.cache import cached
from .running.storage import load, save
from .running.sweep import SweepError, sweep
from .uniform.finite_momentum import free_energy
from .uniform.material import material
from .uniform.resolution import critical_temperature
from .vortex.solver import NotConvergedError, solve_vortex
from .fitting.lengths import fit_vortex
from .fitting.pippard import fit_pippard
from .fitting.profiles import radial_profiles
from .methods.linear_response import linear_response, response_kernels
from .methods.point_response import point_response
from .methods.screening import predict_screening
