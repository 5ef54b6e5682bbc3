# %% [markdown]
# # Your material
#
# Our addition: from a Wannier90 Hamiltonian to $\xi$ and $\lambda$ in nanometres. Copy this notebook, or give
# it a path, a filling and a measured $T_c$ in kelvin:
#
# ```
# papermill notebooks/your_material.ipynb out.ipynb -p path srvo3_hr.dat -p electrons 1 -p Tc 10
# ```
#
# Without a path it runs on a made-up layered metal with two gaps.
#
# **Limits.** This is mean-field theory in the clean limit, with singlet pairs and one isotropic gap on each
# group of states. The stiffness has no quantum-geometric part, so flat bands are out of reach. The velocities
# are those of your bands: correlations and phonons, which slow real electrons, shorten $\xi$ and lengthen
# $\lambda$, as does disorder.

# %%
from typing import Optional, Union  # papermill cannot read | in an annotation

# %% tags=["parameters"]
path: str = ""  # Wannier90 file, seedname or folder; by default the example below
lattice: Optional[list[list[float]]] = None  # cell vectors as rows, in angstrom, if your files have none
spinors: Optional[bool] = None  # whether a state holds one electron; by default as the .win file says
electrons: Optional[float] = None  # electrons per cell in these bands
fermi_energy: Optional[float] = None  # in eV, instead of electrons
Tc: Optional[float] = 30.0  # in kelvin; the couplings are scaled to it, unless it is none
cutoff: float = 0.075  # states this close to the Fermi energy pair, in eV
band_groups: Optional[list[list[int]]] = None  # bands that share a gap, as [[1], [2, 3]]; by default all
orbital_groups: Optional[list[list[int]]] = None  # the same by dominant orbital character
couplings: Optional[Union[float, list[list[float]]]] = None  # V_ab N_b; by default all V_ab are equal
tolerance: float = 0.01  # relative error to which the k mesh is refined
max_points: float = 2e6  # k points at which the refinement gives up
directions: list[list[float]] = [[1, 0, 0], [0, 0, 1]]  # Cartesian directions of the lengths
k_path: list[list[float]] = [[0, 0, 0], [0.5, 0, 0], [0.5, 0.5, 0], [0, 0, 0], [0, 0, 0.5]]  # fractional k
points: int = 100  # points on a curve
out: str = ""  # folder for the results; by default runs/your_material

# %% tags=["setup"]
import tempfile

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import xarray as xr

import sclib
from sclib.model.tight_binding import TightBinding
from sclib.model.wannier90 import write_wannier90
from sclib.model.zone import band_structure
from sclib.running.figures import BLUE, GREY, PAGE, plain, plot_lengths
from sclib.running.run import start

PAPER = {
    "path": "",
    "electrons": None,
    "fermi_energy": None,
    "Tc": 30.0,
    "cutoff": 0.075,
    "band_groups": None,
    "orbital_groups": None,
    "couplings": None,
    "directions": [[1, 0, 0], [0, 0, 1]],
}
QUICK = {"points": 30, "tolerance": 0.03}
run = start("your_material", globals())

# %% [markdown]
# ## The Hamiltonian
#
# `read_wannier90` takes $H(\mathbf k) = \sum_{\mathbf R} H(\mathbf R)\,e^{2\pi i\mathbf k\cdot\mathbf R}$
# from `_hr.dat` or `_tb.dat`, and uses `_wsvec.dat` and `.win` if they are there. The example is tetragonal.
# Its first orbital hops mostly within a layer and pairs strongly; the second also hops between layers, and
# pairs weakly. We write it as Wannier90 files and read it like any other.

# %%
if path:
    tight_binding = sclib.read_wannier90(path, lattice, spinors=spinors)
else:
    onsite, within, across = [[0.9, 0.1], [0.1, -1.0]], np.diag([-0.45, -0.55]), np.diag([-0.03, -0.2])
    example = TightBinding(
        cells=np.vstack([[0, 0, 0], np.eye(3, dtype=int), -np.eye(3, dtype=int)]),
        hoppings=np.array([onsite, *2 * [within, within, across]]),
        lattice=np.diag([3.4, 3.4, 5.0]),
    )
    with tempfile.TemporaryDirectory() as folder:
        tight_binding = sclib.read_wannier90(write_wannier90(example, f"{folder}/example"))
    if electrons is None and fermi_energy is None:
        electrons = 2.0
    if band_groups is None and orbital_groups is None and couplings is None:
        orbital_groups, couplings = [[1], [2]], [[0.3, 0.004], [0.004, 0.25]]
tight_binding

# %% [markdown]
# ## From bands to a superconductor
#
# A gap of millielectronvolts in bands of electronvolts is finer than any k mesh. But the sums need only two
# functions of energy, the density of states $N$ and the same weighted by squared velocities. `material` gets
# them from tetrahedra, on finer and finer meshes until they settle. The couplings
# $V_{\alpha\beta}N_\beta$, with $N$ per spin, may also be given in the symmetric form
# $V_{\alpha\beta}\sqrt{N_\alpha N_\beta}$. Check the filling and the Fermi energy that it reports.

# %%
model = sclib.material(
    tight_binding,
    electrons=electrons,
    fermi_energy=fermi_energy,
    Tc=Tc,
    cutoff=cutoff,
    couplings=couplings,
    band_groups=band_groups,
    orbital_groups=orbital_groups,
    tolerance=tolerance,
    max_points=max_points,
)
found = model.parameters
print(f"Fermi energy {found['fermi_energy']:.4f} eV, with {found['electrons']:.4f} electrons per cell")
print(f"Density of states {np.round(found['density_of_states'], 3).tolist()} per eV and cell, both spins")
print(f"Couplings {np.round(found['couplings'], 4).tolist()}, for Tc = {found['Tc']:.4g} K")
print(f"Estimated error of the k sums {found['relative_error']:.2%}")

# %%
structure = band_structure(
    lambda k: tight_binding.energies(k).T - found["fermi_energy"],
    tight_binding.lattice,
    k_path,
    2 * points,
    points,
    energy="eV",
    length="angstrom",
).assign_attrs(seedname=tight_binding.name)


def draw_bands(data):
    figure, (left, right) = plt.subplots(1, 2, width_ratios=(1.6, 1))
    left.plot(data.k, data.energy.T, color=BLUE)
    left.axhline(0, color=GREY, lw=0.7)
    corners = ["\n".join(f"{x:.2g}" for x in k) for k in data.corner_k.values]
    left.set_xticks(data.corner, corners, fontsize=8)
    left.set(title=f"(a) Bands of {plain(data.seedname)}", xlabel="fractional $k$", ylabel="$E - E_F$ (eV)")
    left.margins(x=0)
    left.grid(axis="x", lw=0.4)
    for band in data.sheet:
        right.contour(data.kx, data.ky, band, [0], colors=BLUE, linewidths=1.3)
    right.set(title="(b) Fermi surface at $k_z = 0$", xlabel="$k_x$ (1/Å)", ylabel="$k_y$ (1/Å)", aspect=1)
    return figure


run.figure("your_material_bands", structure, draw_bands)

# %% [markdown]
# ## Gaps and lengths
#
# From here on the material is a model like any other, and the extended Ginzburg-Landau method gives the
# coherence lengths (Eq. 22) and the penetration depth (Eq. 26) for a gap that varies, and a current that
# flows, along each direction. With one gap, at $T = 0$, they come down to
#
# $$\xi = \frac{\hbar\sqrt{\langle u^2\rangle}}{2\Delta}, \qquad \lambda = \frac{c}{\omega_p},$$
#
# with $u$ the Fermi velocity and $\omega_p$ the plasma frequency along that direction. This $\xi$ is the
# decay length in $e^{-x/\xi}$; **multiply by $\sqrt2$** for the textbook length in
# $H_{c2} = \Phi_0/2\pi\xi^2$. Type I has $\lambda$ below every $\xi$, type II above, and type 1.5 in between.

# %%
temperatures = found["Tc"] * np.linspace(0, 0.995, points)
names = xr.DataArray(["(" + ", ".join(f"{x:g}" for x in d) + ")" for d in directions], dims="along")
each = [sclib.extended_gl(model, temperatures, direction) for direction in directions]
lengths = xr.concat(each, names, data_vars="all", combine_attrs="drop_conflicts")
lengths.along.attrs = {"long_name": "Cartesian direction", "units": "1"}


def draw_lengths(data):
    figure, (first, *others) = plt.subplots(1, 1 + data.along.size, sharex=True, figsize=(PAGE, 3.0))
    T, gaps, legend = data["T"], data.gap.isel(along=0), {}
    for group in data.band.values:
        first.plot(T, gaps.sel(band=group), label=f"group {group}")
    first.set(title="Gaps", xlabel="$T$ (K)", ylabel=r"$\Delta$ (meV)", xlim=(0, data.Tc))
    first.legend()
    for index, axes in enumerate(others):
        one = data.isel(along=index)
        axes.set(title=f"Lengths along {one.along.item()}", xlabel="$T$ (K)", ylabel="length (nm)")
        plot_lengths(axes, T, one)
        legend |= {label: handle for handle, label in zip(*axes.get_legend_handles_labels(), strict=True)}
    figure.legend(legend.values(), legend.keys(), loc="outside lower right", ncols=8)
    return figure


run.figure("your_material_lengths", lengths, draw_lengths)
run.csv("your_material_results", lengths.drop_dims("other_band"))

# %% [markdown]
# Across the layers of a layered metal the electrons are slow, so $\xi$ is short and $\lambda$ long; with no
# dispersion at all there is neither, and the status says so. The shading compares lengths along one
# direction. That decides the type for a field along the axis of a uniaxial crystal, from the lengths within
# its plane; a vortex that lies in the plane feels both directions. At $T = 0$:


# %%
def listed(values):
    return ", ".join("none" if np.isnan(value) else f"{value:.3g}" for value in np.ravel(values))


cold = lengths.isel(T=0)
columns = {"Δ (meV)": "gap", "ξ (nm)": "xi", "λ (nm)": "penetration_depth", "Bc (T)": "critical_field"}
numbers = {title: [listed(row) for row in cold[name].values] for title, name in columns.items()}
run.show(pd.DataFrame({"along": cold.along, **numbers, "regime": cold.regime, "status": cold.status}))

# %% [markdown]
# ## Without Wannier functions
#
# Published Fermi-surface numbers are enough. Give each band its density of states (per eV and cell, both
# spins), the cell's volume in Å³, and its plasma frequencies in eV or its velocities along $x$, $y$ and $z$:
#
# ```python
# bands = [
#     sclib.FermiSurface(0.3, 29.0, plasma_frequency=[4.0, 4.0, 0.7]),
#     sclib.FermiSurface(0.4, 29.0, velocity=[5e5, 5e5, 6e5]),  # root mean squares, in m/s
# ]
# model = sclib.material(bands, Tc=39, couplings=[[1.0, 0.2], [0.15, 0.4]], cutoff=0.075)
# ```
