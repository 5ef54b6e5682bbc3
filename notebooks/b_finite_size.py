# %% [markdown]
# # Appendix B. The size of the lattice
#
# How large must the lattice be, and does the vortex's $\xi$ then equal extended GL's? We vary the attraction
# $V$, which sets $\xi$, and the size $L$, and fit every vortex by the one rule of III A.

# %% tags=["parameters"]
couplings: list[float] = [1.2, 1.3, 1.5, 1.7, 2.0, 2.2, 2.5, 2.8]  # attractions V, the rows of Table II
sizes: list[int] = [64, 96, 128]  # lattice sizes L, its columns
weak_couplings: list[float] = [1.2, 1.3, 1.5]  # attractions that are also solved on the large lattices
large_sizes: list[int] = []  # those lattices, such as [192, 256], which add a minute or two
V: float = 2.0  # attraction of the vortex in the map
t2: float = 0.0  # next-nearest-neighbour hopping, in units of the nearest one, t
mu: float = 0.0  # chemical potential
charge: float = 0.5  # the paper's e'
T_over_Tc: float = 0.4  # temperature
method: str = "poles"  # density matrix by poles, chebyshev or dense
tolerance: float = 1e-8  # largest residual of a converged vortex
gap_window: list[float] = []  # first and last r of every fit; [] for the automatic rule
out: str = ""  # folder for the results; by default runs/b_finite_size

# %% tags=["setup"]
import warnings

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import xarray as xr

import sclib
from sclib.checks import below_tc
from sclib.results import labelled, result
from sclib.running.figures import plot_flagged
from sclib.running.phrases import table_entry
from sclib.running.run import start

PAPER = {
    "couplings": [1.2, 1.3, 1.5, 1.7, 2.0, 2.2, 2.5, 2.8],
    "sizes": [64, 96, 128],
    "T_over_Tc": 0.4,
    "t2": 0.0,
    "mu": 0.0,
    "charge": 0.5,
    "gap_window": [],
}
QUICK = {"couplings": [2.0, 2.8], "sizes": [40, 48]}
run = start("b_finite_size", globals())
below_tc(T_over_Tc=T_over_Tc)
warnings.filterwarnings("ignore", "(xi|penetration_depth):", sclib.ResultWarning)  # the table marks these

# %% [markdown]
# ## The vortex is not round
#
# A fit needs $|\Delta|$ as a function of $r$ alone, and the paper does not say how it gets one. The map shows
# how much of the gap is missing at each site, on a logarithmic scale.

# %%
PROFILES = ["axis", "average", "diagonal"]


def solve(V, L):
    model = sclib.Model([sclib.square_band(mu=mu, t2=t2)], V, charge)
    T = T_over_Tc * sclib.critical_temperature(model)
    vortex = sclib.cached(sclib.solve_vortex)(model, T, L, method=method, tolerance=tolerance)
    return vortex, sclib.extended_gl(model, T).xi.item()


def draw_map(data):
    figure, (left, right) = plt.subplots(1, 2)
    levels = np.arange(-5, 0.1, 0.5)
    filled = left.contourf(
        data.x, data.y, np.log10(data.missing.clip(1e-9)).T, levels, cmap="magma", extend="min"
    )
    figure.colorbar(filled, label=r"$\log_{10}(1 - |\Delta|/\Delta_{\rm bulk})$", ticks=levels[::2])
    left.set(aspect=1, xlabel="$x/a$", ylabel="$y/a$", title=f"(a) $V = {data.V:g}$, $L = {data.L}$")
    for name in PROFILES:
        right.plot(data[f"r_{name}"], data[f"missing_{name}"], ".-", linewidth=0.8, label=name)
    r = data.r_average[1:]
    right.plot(
        r, np.exp(-r / data.xi) / np.sqrt(r / data.xi) / 2, "k--", linewidth=0.8, label="extended GL's slope"
    )
    right.set(xlabel="$r/a$", ylabel=r"$1 - |\Delta|/\Delta_{\rm bulk}$", xlim=(0, data.x.max()), title="(b)")
    right.set_yscale("log", nonpositive="mask")
    right.set_ylim(1e-5, 1)
    right.legend()
    return figure


vortex, xi = solve(V, max(sizes))
bulk = abs(vortex.bulk_gap.item())
middle = vortex.sel(x=slice(-12 * xi, 12 * xi), y=slice(-12 * xi, 12 * xi))
shape = result({"x": middle.x.variable, "y": middle.y.variable}, V=V, L=vortex.L, xi=xi)
shape["missing"] = labelled(("x", "y"), 1 - middle.gap_abs[0] / bulk, "missing share of the gap")
for name in PROFILES:
    cut = sclib.radial_profiles(vortex, name)
    shape[f"r_{name}"] = labelled(f"r_{name}", cut.r, "distance from the centre", "a")
    shape[f"missing_{name}"] = labelled(
        f"r_{name}", 1 - cut.gap_profile[0] / bulk, "missing share of the gap"
    )
run.figure("table2_vortex_map", shape, draw_map)

# %% [markdown]
# Extended GL has the same $\xi$ in every direction of a square lattice. But at low temperature quasiparticles
# carry the disturbance, and they move along the Fermi velocity. At half filling that points along the
# diagonals everywhere, so the vortex has four arms, and a fitted $\xi$ depends on the cut.
#
# ## Table II
#
# We therefore give $\xi_L/\xi_{\rm eGL}$ along the axis and for the angular average. A star marks a flagged
# fit.


# %%
def ratios(V, L):
    vortex, xi = solve(V, L)
    fits = [sclib.fit_vortex(vortex, name, gap_window=gap_window) for name in PROFILES]
    variables = {
        "profile": labelled("profile", PROFILES, "radial profile"),
        "ratio": labelled("profile", [fit.xi.item() / xi for fit in fits], "fitted xi over extended GL's"),
        "uncertainty": labelled("profile", [fit.xi_uncertainty.item() / xi for fit in fits], "of the ratio"),
        "status": labelled(
            "profile", [fit.xi_status.item() for fit in fits], "ok, or why the fit is doubtful"
        ),
        "xi_extended_gl": labelled((), xi, "coherence length from extended GL", "a"),
        "iterations": labelled((), vortex.iterations, "steps to convergence"),
    }
    return result(variables)


def entry(cell):
    return table_entry(cell.ratio, cell.uncertainty, cell.status)


table = sclib.sweep(ratios, {"V": couplings, "L": sizes}, cost=lambda V, L: L**3 / V)
if run.is_paper:
    printed = [
        [0.50, 0.58, 0.78, 0.96, 1.02, 1.06, 1.13, 1.23],
        [0.64, 0.72, 0.90, 1.02, 1.02, 1.07, 1.14, 1.23],
        [0.75, 0.81, 0.96, 1.03, 1.02, 1.07, 1.14, 1.23],
    ]
    table["paper"] = labelled(("L", "V"), printed, "the ratio as printed in the paper")

columns = {
    "V": [f"{V:g}" for V in couplings],
    "ξ_eGL": [f"{xi:.2f}" for xi in table.xi_extended_gl[:, 0].values],
}
for L in sizes:
    columns[f"L = {L}: axis"] = [entry(table.sel(V=V, L=L, profile="axis")) for V in couplings]
    if run.is_paper:
        columns[f"{L}: paper"] = [f"{value:.2f}" for value in table.paper.sel(L=L).values]
    columns[f"{L}: average"] = [entry(table.sel(V=V, L=L, profile="average")) for V in couplings]
run.table("table2_finite_size", table, pd.DataFrame(columns))

# %% [markdown]
# **Table II.** The digits in brackets are the uncertainty of the last ones. While $\xi$ is not small beside
# the window, which ends at $0.2L$, the ratio grows with $L$; otherwise it is steady.
#
# ## Where the ratio ends up
#
# The paper expects the ratio to tend to 1 for the weak couplings, but stops at $L = 128$. The parameter
# `large_sizes` goes further.

# %%
growth = table[["ratio", "uncertainty", "status"]]
if extra := [L for L in large_sizes if L not in sizes and weak_couplings]:
    large = sclib.sweep(ratios, {"V": weak_couplings, "L": extra}, cost=lambda V, L: L**3 / V)
    growth = xr.concat([growth, large[list(growth)]], "L", join="outer").sortby("L")
growth = growth.sel(V=[V for V in growth.V.values if V in weak_couplings] or couplings).fillna({"status": ""})


def draw_growth(data):
    figure, panels = plt.subplots(1, 3, sharey=True, figsize=(7, 2.5))
    for axes, name, letter in zip(panels, PROFILES, "abc", strict=True):
        for n, V in enumerate(data.V.values):
            one = data.sel(V=V, profile=name)
            L = one.L + 1.5 * (n - (data.V.size - 1) / 2)  # side by side, so that no mark hides another
            axes.plot(L, one.ratio, color=f"C{n}", linewidth=0.7)
            plot_flagged(axes, L, one.ratio, one.uncertainty, one.status, color=f"C{n}", label=f"$V = {V:g}$")
        axes.axhline(1, color="0.6", linewidth=0.7, zorder=0)
        axes.set(xlabel="$L$", xticks=data.L, title=f"({letter}) {name}")
    panels[0].set(ylabel=r"$\xi_L/\xi_{\rm eGL}$", ylim=(0, 1.25 * max(1, data.ratio.fillna(0).max())))
    panels[0].legend(loc="upper left")
    return figure


run.figure("table2_ratio_against_size", growth, draw_growth)
last = growth.isel(L=-1)
print(f"At L = {last.L.item()}:")
for V in last.V.values:
    print(f"  V = {V:g}:", ", ".join(f"{entry(last.sel(V=V, profile=name))} {name}" for name in PROFILES))

# %% [markdown]
# Hollow marks are flagged fits, and a mark is missing where the length leaves no window on that lattice.
#
# For the paper's model, `./reproduce.sh --only finite_size -p large_sizes "[192, 256]"` continues the curves
# to these ratios at $L = 192$ and $256$, each uncertain by up to 0.05:
#
# | $V$ | axis | average | diagonal |
# |---|---|---|---|
# | 1.2 | 0.63, 0.64 | 1.05, 1.11 | 1.81, 1.84 |
# | 1.3 | 0.66, 0.67 | 1.08, 1.10 | 1.80, 1.82 |
# | 1.5 | 0.73, 0.74 | 1.11, 1.12 | 1.77, 1.78 |
#
# So a ratio of 1 is not the limit of a large lattice. The average passes it, the axis stays well below, and
# the diagonal well above. The notebook `linear_response` finds such a range without any vortex.
