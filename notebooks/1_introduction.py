# %% [markdown]
# # I. Introduction
#
# A superconductor has two lengths. Disturb its gap $\Delta$, and the dent heals over the **coherence length**
# $\xi$. Apply a magnetic field, and supercurrents screen it over the **penetration depth** $\lambda$:
#
# $$\delta\Delta \propto e^{-x/\xi}, \qquad B \propto e^{-x/\lambda}.$$
#
# The longer of the two decides how vortices interact: they attract if it is $\xi$ (type I) and repel if it is
# $\lambda$ (type II). Several bands have several $\xi$, and if $\lambda$ lies between them, vortices repel
# when close and attract when far apart (type 1.5).
#
# Ginzburg-Landau (GL) theory gives these lengths only near $T_c$. Fuchs, Nomoto, Watanabe and Arita, in
# *Microscopic calculation of coherence lengths and magnetic penetration depth in multiband superconductors*,
# extend it to every temperature. These notebooks follow their paper section by section, with its equation
# numbers. This one is a short tour.

# %% tags=["parameters"]
V: float = 2.0  # pairing attraction, in units of t
t2: float = 0.0  # next-nearest-neighbour hopping, in units of the nearest one, t
mu: float = 0.0  # chemical potential
charge: float = 0.5  # the paper's e', which sets the scale of lambda
T_over_Tc: float = 0.4  # temperature
L: int = 64  # sites along a side of the vortex's lattice
out: str = ""  # folder for the results; this notebook writes none

# %% tags=["setup"]
import matplotlib.pyplot as plt

import sclib
from sclib.checks import below_tc
from sclib.running.phrases import estimate
from sclib.running.run import start

PAPER = {"V": 2.0, "t2": 0.0, "mu": 0.0, "charge": 0.5, "T_over_Tc": 0.4, "L": 64}
QUICK = {"L": 48}
run = start("1_introduction", globals())
below_tc(T_over_Tc=T_over_Tc)

# %% [markdown]
# ## Five lines
#
# Take electrons on a square lattice with an attraction $V$. Extended GL gets both lengths from sums over
# momenta. A self-consistent vortex, with its dent in the gap and its tube of flux, shows them directly.
# `cached` keeps the vortex on disk for the other notebooks.

# %%
model = sclib.Model([sclib.square_band(mu=mu, t2=t2)], V, charge)
Tc = sclib.critical_temperature(model)
lengths = sclib.extended_gl(model, T_over_Tc * Tc)
vortex = sclib.cached(sclib.solve_vortex)(model, T_over_Tc * Tc, L)
fitted = sclib.fit_vortex(vortex)

# %% [markdown]
# Each result is an [xarray](https://docs.xarray.dev) dataset, whose variables carry their meaning and units.
# Lengths are in lattice constants $a$ and energies in the hopping $t$. The field $B$ is the paper's rescaled
# $B'$, whose energy is $B^2/2$ per site; the charge $e'$ is the electron's in those units, and a flux quantum
# is $\pi/e'$. Figures use the paper's labels FMP(eGL) and FMP(cGL): finite-momentum pairing, read through
# extended or conventional GL theory.

# %%
for name, symbol in (("xi", "ξ"), ("penetration_depth", "λ")):
    from_vortex = estimate(fitted[name], fitted[f"{name}_uncertainty"], fitted[f"{name}_status"])
    print(f"{symbol} = {lengths[name].item():.2f} from extended GL, and {from_vortex} from the vortex")
print(f"The model is {lengths.regime.item()} at T/Tc = {T_over_Tc:g}.")

# %%
reach = 5 * max(lengths.xi.item(), lengths.penetration_depth.item())
middle = vortex.sel({axis: slice(-reach, reach) for axis in ("x", "y", "x_mid", "y_mid")})
figure, panels = plt.subplots(1, 2)
maps = [
    (middle.gap_abs[0], "magma", r"$|\Delta|/t$", lengths.xi, r"(a) The gap, and a circle of radius $2\xi$"),
    (middle.field, "viridis", "$B$", lengths.penetration_depth, r"(b) The field, and $2\lambda$"),
]
for axes, (values, colours, label, length, title) in zip(panels, maps, strict=True):
    values.T.plot(ax=axes, cmap=colours, center=False, cbar_kwargs={"label": label})
    axes.add_patch(plt.Circle((0, 0), 2 * length.item(), fill=False, color="#56B4E9", linestyle="--"))
    axes.set(aspect=1, xlabel="$x/a$", ylabel="$y/a$", title=title)
plt.show()

# %% [markdown]
# The circles come from extended GL, and enclose most of the dent and of the flux. The rest of the paper makes
# that comparison quantitative:
#
# - **II** derives the methods, and **III A** and **III B** compare them for one band and for two.
# - **Appendices A to C** treat the older finite-momentum method, the size of the lattice, and nonlocal
#   screening.
# - **IV** sets every number of the paper beside ours.
