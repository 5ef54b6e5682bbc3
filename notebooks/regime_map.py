# %% [markdown]
# # Type I, type II and type 1.5 over temperature and pair hopping
#
# *Our addition: the paper has no such figure.* The paper finds type-1.5 behaviour in one two-band model. How
# much of parameter space has it? This notebook maps that, and shows how to run any calculation over a grid,
# on a laptop or on a cluster.

# %% tags=["parameters"]
V1: float = 2.8  # attraction within band 1
V2: float = 2.2  # attraction within band 2
V12: float = 0.01  # pair hopping to mark on the map
V12_min: float = 0.001  # weakest pair hopping of the map; its sign does not affect the lengths
V12_max: float = 1.0  # strongest pair hopping
V12_points: int = 22  # values of the pair hopping, evenly spaced in its logarithm
charges: list[float] = [0.6, 1.2, 2.4]  # the paper's e', one panel for each
t2: float = 0.0  # next-nearest-neighbour hopping, in units of the nearest one, t
mu: float = 0.0  # chemical potential
points: int = 70  # temperatures from 0 to just below Tc
out: str = ""  # folder for the results; by default runs/regime_map

# %% tags=["setup"]
import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import xarray as xr
from matplotlib.patches import Patch

import sclib
from sclib.methods.extended_gl import regime
from sclib.results import labelled
from sclib.running.figures import PAGE
from sclib.running.run import start

PAPER = {"V1": 2.8, "V2": 2.2, "V12": 0.01, "V12_min": 0.001, "V12_max": 1.0, "charges": [0.6, 1.2, 2.4],
         "t2": 0.0, "mu": 0.0}  # fmt: skip
QUICK = {"V12_points": 6, "points": 25}
run = start("regime_map", globals())
if not 0 < V12_min < V12_max:
    raise ValueError(f"V12_min must be positive and below V12_max, not {V12_min} and {V12_max}")
if not charges or min(charges) <= 0:
    raise ValueError(f"charges must be positive, not {charges}")
if min(points, V12_points) < 2:
    raise ValueError(f"points and V12_points must be at least 2, not {points} and {V12_points}")

# %% [markdown]
# ## The rule
#
# Far apart, two vortices repel through their currents, as $e^{-r/\lambda}$, and attract through each mode of
# the dent in their gaps, as $e^{-r/\xi}$. With the coherence lengths $\xi_1 \le \xi_2$ of extended GL:
#
# | Regime | Rule | Vortices |
# |---|---|---|
# | type I | $\lambda \le \xi_1$ | attract |
# | type 1.5 | $\xi_1 < \lambda \le \xi_2$ | attract from afar, and may repel at short range |
# | type II | $\xi_2 < \lambda$ | repel |
#
# No $\sqrt2$ appears, since $\xi$ is a decay length: for one band, $\lambda = \xi$ is the textbook
# $\kappa = 1/\sqrt2$. The rule orders the lengths and no more. Whether vortices really cluster also depends
# on how strongly a core excites each mode, which takes a calculation with two vortices.
#
# ## The sweep
#
# `sclib.sweep` calls a function on every point of a grid and joins the datasets, with a dimension for each
# name. One call of `extended_gl` covers all temperatures, and $\lambda \propto 1/e'$ while $\xi$ does not
# depend on $e'$, so only $V_{12}$ has to be swept.

# %%
band = sclib.square_band(mu=mu, t2=t2)
ratios = np.linspace(0, 0.999, points)


def lengths_at(V12):
    model = sclib.Model([band, band], [[V1, V12], [V12, V2]], charge=1.0)
    lengths = sclib.extended_gl(model, ratios * sclib.critical_temperature(model))
    lengths = lengths.assign_coords(T_over_Tc=labelled("T", ratios, "T/Tc")).swap_dims(T="T_over_Tc")
    return lengths[["xi", "penetration_depth", "relative_error"]].drop_vars("T")


swept = sclib.sweep(lengths_at, {"V12": np.geomspace(V12_min, V12_max, V12_points)})
print(f"{dict(swept.sizes)}; the largest relative error is {swept.relative_error.max():.0e}")

# %%
REGIMES = {"type-I": "#F3C58F", "type-1.5": "#7CC9AE", "type-II": "#B9D9EE"}
regimes = swept[["xi", "Tc", "relative_error"]].drop_attrs(deep=False).assign_attrs(marked_V12=abs(V12))
regimes.coords["charge"] = labelled("charge", np.unique(charges), "the paper's e'")
regimes.V12.attrs.update(long_name="pair hopping", units="t")
regimes.Tc.attrs.update(long_name="critical temperature", units="t")
depth = swept.penetration_depth / regimes.charge
regimes["penetration_depth"] = depth.assign_attrs(swept.penetration_depth.attrs)
types = xr.apply_ufunc(regime, swept.xi, depth, input_core_dims=[["mode"], []])
regimes["regime"] = labelled(types.dims, types, "where lambda lies among the xi")


def draw_map(data):
    figure, axes = plt.subplots(1, data.charge.size, figsize=(PAGE, 3.0), sharey=True, squeeze=False)
    for i, (ax, charge) in enumerate(zip(axes[0], data.charge.values, strict=True)):
        ax.set_facecolor(REGIMES["type-II"])
        for xi, name in ((data.xi.max("mode"), "type-1.5"), (data.xi.min("mode"), "type-I")):
            excess = np.log(xi / data.penetration_depth.sel(charge=charge)).transpose("V12", "T_over_Tc")
            ax.contourf(data.T_over_Tc, data.V12, excess, [0, 100], colors=[REGIMES[name]])
            ax.contour(data.T_over_Tc, data.V12, excess, [0], colors="k", linewidths=0.7)
        ax.axhline(data.marked_V12, color="k", linestyle=":", linewidth=0.8)
        ax.set(xlabel="$T/T_c$", xlim=(0, 1), yscale="log", ylim=data.V12.values[[0, -1]])
        ax.set_title(f"({chr(ord('a') + i)}) $e$′ = {charge:g}")
    axes[0, 0].set_ylabel("$|V_{12}|/t$")
    rules = (r"$\lambda < \xi_1$", r"$\xi_1 < \lambda < \xi_2$", r"$\xi_2 < \lambda$")
    keys = [
        Patch(color=REGIMES[name], label=f"{name}: {rule}") for name, rule in zip(REGIMES, rules, strict=True)
    ]
    figure.legend(handles=keys, loc="outside upper center", ncols=3, fontsize=10)
    return figure


run.figure("regime_map", regimes, draw_map)
shares = {name: (regimes.regime == name).mean(["V12", "T_over_Tc"]).values for name in REGIMES}
table = pd.DataFrame({f"share of {name}": [f"{s:.0%}" for s in share] for name, share in shares.items()})
run.show(table.set_index(regimes.charge.values.astype(str)).reset_index(names="e'"))
print(f"The dotted line is at |V12| = {abs(V12):g}." + " In (a) it is the paper's model." * run.is_paper)

# %% [markdown]
# **The map.** Each row has its own $T_c$. A larger charge shortens $\lambda$, and so moves every point
# towards type I. Type 1.5 fills the space between the two coherence lengths, which is widest where weak pair
# hopping leaves the weaker band nearly a transition of its own. At $T_c$ only $\xi_2$ diverges along with
# $\lambda$, so by this rule type I gives way to another regime before $T_c$ is reached.
#
# ## Caching, and more cores
#
# Each finished point is kept on disk, under a key made of its arguments, the function, the variables that it
# reads and the numerical code. So a rerun, or a run that was interrupted, computes only what is missing.
# Changing `charges` or the plot computes nothing; changing `V1` computes everything. `SCLIB_CACHE` names the
# folder, which is safe to delete. If a point fails the others still finish, and `SweepError` holds them.
#
# By default the points run on this machine's cores. To spread them over a Dask cluster, whose workers need
# the same sclib but no shared disk, give its address:
#
# ```sh
# dask scheduler --host 127.0.0.1 &
# dask worker tcp://127.0.0.1:8786 --nworkers 2 --nthreads 1 &
# ./reproduce.sh --only regime_map --scheduler tcp://127.0.0.1:8786 --out map
# ```
#
# Anyone who can reach a scheduler can run code on its workers, so keep it on a network that you trust.
#
# Under SLURM, `dask-jobqueue` (installed separately) submits the workers as jobs. **This recipe has not been
# run here**; the queue and the sizes depend on your site.
#
# ```python
# from dask.distributed import Client
# from dask_jobqueue import SLURMCluster
#
# with SLURMCluster(queue="short", cores=8, processes=8, memory="16GB", walltime="01:00:00") as cluster:
#     cluster.scale(jobs=4)
#     with Client(cluster) as client:
#         swept = sclib.sweep(lengths_at, {"V12": np.geomspace(V12_min, V12_max, 200)}, client=client)
# ```
