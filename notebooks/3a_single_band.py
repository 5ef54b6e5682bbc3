# %% [markdown]
# # III A. A single band
#
# Does extended GL, which assumes slow variation, still hold at low temperature, where $\xi$ is two lattice
# constants? We solve vortices without that assumption, read $\xi$ and $\lambda$ off them, and compare.
# The band is $\xi(\mathbf k) = -2t(\cos k_x + \cos k_y) - 4t_2\cos k_x\cos k_y - \mu$.

# %% tags=["parameters"]
V: float = 2.0  # pairing attraction, in units of t
t2: float = 0.0  # next-nearest-neighbour hopping, in units of the nearest one, t
mu: float = 0.0  # chemical potential
charge: float = 0.5  # the paper's e', which sets the scale of lambda
T_over_Tc: float = 0.8  # temperature of the vortex in Fig. 3
temperatures: list[float] = [0.1, 0.2, 0.3, 0.4, 0.5, 0.6, 0.7, 0.8, 0.9]  # T/Tc of the vortices in Fig. 4
L: int = 64  # sites along a side of the lattice
method: str = "poles"  # density matrix by poles, chebyshev or dense
tolerance: float = 1e-8  # largest residual of a converged vortex
profile: str = "average"  # radial profile to fit: average, axis or diagonal
gap_window: list[float] = []  # first and last r of the fit to the gap; [] for the automatic rule
field_window: list[float] = []  # the same for the field
points: int = 40  # temperatures on the curves of Fig. 4
out: str = ""  # folder for the results; by default runs/3a_single_band

# %% tags=["setup"]
import warnings

import matplotlib.pyplot as plt
import numpy as np

import sclib
from sclib.checks import below_tc
from sclib.results import labelled
from sclib.running.figures import plot_fit, plot_flagged
from sclib.running.phrases import estimate, span
from sclib.running.run import start

PAPER = {
    "V": 2.0,
    "t2": 0.0,
    "mu": 0.0,
    "charge": 0.5,
    "T_over_Tc": 0.8,
    "L": 64,
    "profile": "average",
    "gap_window": [],
    "field_window": [],
    "temperatures": [0.1, 0.2, 0.3, 0.4, 0.5, 0.6, 0.7, 0.8, 0.9],
}
QUICK = {"L": 48, "T_over_Tc": 0.4, "temperatures": [0.4, 0.6], "points": 6}
run = start("3a_single_band", globals())
below_tc(T_over_Tc=T_over_Tc, temperatures=temperatures)
warnings.filterwarnings("ignore", "(xi|penetration_depth): (?!no window)")  # shown with each fit

# %% [markdown]
# ## One vortex
#
# Far from the core, the linearised equations $\nabla^2\delta\Delta = \delta\Delta/\xi^2$ and
# $\nabla^2B = B/\lambda^2$ have the round solutions (Eqs. 35 and 37)
#
# $$|\Delta(r)| = \Delta^u - C_\Delta K_0(r/\xi), \qquad B(r) = C_BK_0(r/\lambda).$$
#
# They fail in the core and near the edge, so each fit needs a window. The paper fixes only where it begins.
# **One rule serves every fit in these notebooks:**
#
# - A window begins at the first point that is two fitted lengths from the centre.
# - For the gap it ends at $0.2L$, before the gap starts to rise towards the edge.
# - For the field it ends at $L/3$, or earlier where $B$ stops being positive and falling.
#
# An uncertainty includes the change when the inner edge moves by a point, or the outer by a fifth.

# %%
model = sclib.Model([sclib.square_band(mu=mu, t2=t2)], V, charge)
Tc = sclib.critical_temperature(model)


def fitted_vortex(T_over_Tc):
    vortex = sclib.cached(sclib.solve_vortex)(model, T_over_Tc * Tc, L, method=method, tolerance=tolerance)
    return sclib.fit_vortex(vortex, profile, gap_window=gap_window, field_window=field_window).squeeze()


def draw_fits(fit):
    figure, (left, right) = plt.subplots(1, 2)
    label = r"$\xi$ = " + estimate(fit.xi, fit.xi_uncertainty, fit.xi_status)
    plot_fit(left, fit.r / fit.L, fit.gap_profile, fit.gap_in_window, fit.gap_fit, label)
    label = r"$\lambda$ = " + estimate(
        fit.penetration_depth, fit.penetration_depth_uncertainty, fit.penetration_depth_status
    )
    plot_fit(right, fit.r_field / fit.L, fit.field_profile, fit.field_in_window, fit.field_fit, label)
    title = rf"(a) $V = {fit.V:g}$, $T/T_c = {fit.attrs['T'] / fit.Tc:.3g}$, $L = {fit.L}$, {fit.profile}"
    left.set(ylabel=r"$|\Delta(r)|/t$", ylim=(0, 1.1 * fit.gap_profile.max().item()), title=title)
    right.set(ylabel="$|B(r)|$", yscale="log", title="(b)")
    right.set_ylim(abs(fit.field_profile).min() / 2, 2 * fit.field_profile.max())
    for axes, corner in ((left, "lower right"), (right, "upper right")):
        axes.set(xlabel="$r/L$", xlim=(0, 0.5))
        axes.legend(loc=corner)
    return figure


fit = fitted_vortex(T_over_Tc)
run.figure("fig03_single_band_vortex_fits", fit.assign_attrs(V=V), draw_fits)
print(f"{fit.iterations} steps to a residual of {fit.residual:.0e}; {fit.flux_quanta:.4f} flux quanta.")

# %% [markdown]
# **Fig. 3.** The gap (a) and the field (b) against the distance from the centre. Open circles are fitted,
# grey crosses are not, and the lines are Eqs. 35 and 37.
#
# ## Three methods against temperature
#
# `sweep` repeats the fit at each temperature, on all cores. The third method, conventional GL, reads $\xi$
# from the pair momentum at which the gap has fallen by $\sqrt2$ (Appendix A).

# %%
reduced = np.sin(np.linspace(0.03, np.arcsin(0.99), points))  # crowded near Tc
extended = sclib.extended_gl(model, reduced * Tc).squeeze("mode")
conventional = sclib.cached(sclib.conventional_gl)(model, reduced * Tc).sel(criterion="sqrt2")

fits = sclib.sweep(fitted_vortex, {"T_over_Tc": temperatures})
lengths = fits.drop_dims(["r", "r_field", "r_current"]).assign_attrs(V=V)
lengths.T_over_Tc.attrs["long_name"] = "T/Tc of a vortex"
lengths["curve"] = labelled("curve", reduced, "T/Tc on the curves")
at_vortices = sclib.extended_gl(model, np.multiply(temperatures, Tc)).squeeze("mode")
for name in ("xi", "penetration_depth"):
    lengths[f"{name}_extended_gl"] = labelled("curve", extended[name], "from extended GL", "a")
    lengths[f"{name}_conventional_gl"] = labelled("curve", conventional[name], "from conventional GL", "a")
    ratio = fits[name].values / at_vortices[name].values
    lengths[f"{name}_ratio"] = labelled("T_over_Tc", ratio, "vortex over extended GL")


# %%
def draw_lengths(data):
    figure, panels = plt.subplots(1, 2)
    for axes, name, symbol in zip(panels, ("xi", "penetration_depth"), (r"\xi", r"\lambda"), strict=True):
        axes.plot(data.curve, data[f"{name}_extended_gl"], label="FMP(eGL)")
        axes.plot(data.curve, data[f"{name}_conventional_gl"], "--", label="FMP(cGL)")
        marks = data[name], data[f"{name}_uncertainty"], data[f"{name}_status"]
        plot_flagged(
            axes, data.T_over_Tc, *marks, color="k", label=f"BdG vortex, $L = {data.L}$, {data.profile}"
        )
        top = max(3.5 * data[f"{name}_extended_gl"].min(), 1.2 * data[name].fillna(0).max())
        axes.set(xlabel="$T/T_c$", ylabel=f"${symbol}/a$", xlim=(0, 1), ylim=(0, top))
    panels[0].set_title(f"(a) Coherence length, $V = {data.V:g}$")
    panels[1].set_title(f"(b) Penetration depth, $e$′ = {data.charge:g}")
    panels[0].legend(loc="upper left")
    return figure


run.figure("fig04_single_band_lengths", lengths, draw_lengths)
for name, symbol in (("xi", "ξ"), ("penetration_depth", "λ")):
    ours = lengths[f"{name}_ratio"].where(lengths[f"{name}_status"] == "ok")
    theirs = (conventional[name] / extended[name]).values
    print(f"{symbol} over extended GL's: {span(ours)} in the unflagged vortex fits;", end=" ")
    print(f"conventional GL goes from {theirs[0]:.2f} when cold to {theirs[-1]:.2f} near Tc.")

# %% [markdown]
# **Fig. 4.** The two lengths by three methods. A hollow mark is a flagged fit; the dataset's `xi_status` and
# `penetration_depth_status` say why.
#
# Conventional GL meets extended GL only near $T_c$, where the gap is small. The vortex and extended GL share
# their temperature dependence, and the lines above say how closely they agree. At low temperature both fitted
# lengths depend strongly on the direction in which the vortex is cut: try `profile = "axis"` and
# `"diagonal"`. Appendices B and C and the notebook `linear_response` explain why.
