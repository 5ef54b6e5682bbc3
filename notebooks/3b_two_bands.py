# %% [markdown]
# # III B. Two bands
#
# Two weakly coupled bands have two coherence lengths and one penetration depth. Conventional GL cannot
# separate the two (Appendix A), so here extended GL meets only the vortex. Both bands have the square
# dispersion of III A, and band 2 has the weaker attraction.

# %% tags=["parameters"]
V1: float = 2.8  # attraction within band 1, in units of t
V2: float = 2.2  # attraction within band 2
V12: float = 0.01  # pair hopping between the bands
t2: float = 0.0  # next-nearest-neighbour hopping of both bands; not the paper's hopping of band 2
mu: float = 0.0  # chemical potential
charge: float = 0.6  # the paper's e', which sets the scale of lambda
T_over_Tc: float = 0.644  # temperature of the vortex in Fig. 5
temperatures: list[float] = [0.2, 0.3, 0.4, 0.5, 0.55, 0.6, 0.644, 0.7, 0.8, 0.85, 0.9]  # T/Tc in Fig. 6
L: int = 64  # sites along a side of the lattice
method: str = "poles"  # density matrix by poles, chebyshev or dense
tolerance: float = 1e-8  # largest residual of a converged vortex
profile: str = "average"  # radial profile to fit: average, axis or diagonal
gap_window: list[float] = []  # first and last r of the fit to the gaps; [] for the automatic rule
field_window: list[float] = []  # the same for the field
points: int = 1000  # temperatures on the curves of Fig. 6
out: str = ""  # folder for the results; by default runs/3b_two_bands

# %% tags=["setup"]
import itertools
import warnings

import matplotlib.pyplot as plt
import numpy as np
from matplotlib.collections import LineCollection
from matplotlib.colors import LinearSegmentedColormap

import sclib
from sclib.checks import below_tc
from sclib.results import labelled
from sclib.running.figures import BLUE, RED, plot_fit, plot_flagged
from sclib.running.phrases import estimate, span
from sclib.running.run import start

PAPER = {
    "V1": 2.8,
    "V2": 2.2,
    "V12": 0.01,
    "t2": 0.0,
    "mu": 0.0,
    "charge": 0.6,
    "T_over_Tc": 0.644,
    "L": 64,
    "profile": "average",
    "gap_window": [],
    "field_window": [],
    "points": 1000,
    "temperatures": [0.2, 0.3, 0.4, 0.5, 0.55, 0.6, 0.644, 0.7, 0.8, 0.85, 0.9],
}
QUICK = {"L": 48, "T_over_Tc": 0.5, "temperatures": [0.5, 0.8], "points": 100}
run = start("3b_two_bands", globals())
below_tc(T_over_Tc=T_over_Tc, temperatures=temperatures)
warnings.filterwarnings("ignore", "(xi|penetration_depth): (?!no window)")  # shown with each fit

# %% [markdown]
# ## One vortex
#
# Each mode leaves its mark on both gaps, in proportions set by a mixing angle $\Theta$ (Eq. 36):
#
# $$\begin{pmatrix}|\Delta_1| \\ |\Delta_2|\end{pmatrix}
# = \begin{pmatrix}\Delta_1^u \\ \Delta_2^u\end{pmatrix}
# - C_1\begin{pmatrix}\cos\Theta \\ \sin\Theta\end{pmatrix}K_0(r/\xi_1)
# - C_2\begin{pmatrix}-\sin\Theta \\ \cos\Theta\end{pmatrix}K_0(r/\xi_2).$$
#
# The two profiles are fitted together, each weighted by the inverse of its size, so that the small gap has a
# say. The windows follow the rule of III A, with the length of the mode that dominates each band.

# %%
model = sclib.Model([sclib.square_band(mu=mu, t2=t2)] * 2, [[V1, V12], [V12, V2]], charge)
Tc = sclib.critical_temperature(model)
names = f"$V_{{11}} = {V1:g}$, $V_{{22}} = {V2:g}$, $V_{{12}} = {V12:g}$"


def fitted_vortex(T_over_Tc):
    vortex = sclib.cached(sclib.solve_vortex)(model, T_over_Tc * Tc, L, method=method, tolerance=tolerance)
    fit = sclib.fit_vortex(vortex, profile, gap_window=gap_window, field_window=field_window)
    lengths = sclib.extended_gl(model, T_over_Tc * Tc).drop_vars("T").reindex(mode=fit.mode)
    for name in ("xi", "penetration_depth"):
        fit[f"{name}_extended_gl"] = lengths[name].assign_attrs(long_name="from extended GL")
    return fit


def draw_fits(fit):
    figure, (left, right) = plt.subplots(1, 2)
    for n, band in enumerate(fit.band.values):
        gap = fit.sel(band=band)
        plot_fit(
            left, fit.r / fit.L, gap.gap_profile, gap.gap_in_window, gap.gap_fit, rf"$|\Delta_{band}|$", n
        )
    modes = [fit.sel(mode=mode) for mode in fit.mode]
    found = [
        rf"$\xi_{one.mode.item()}$ = " + estimate(one.xi, one.xi_uncertainty, one.xi_status) for one in modes
    ]
    left.legend(title="\n".join(found), title_fontsize=8, loc="upper center", ncols=2)
    left.set(
        ylabel=r"$|\Delta_\alpha(r)|/t$", ylim=(0, 1.5 * fit.gap_profile.max()), title=f"(a) {fit.couplings}"
    )
    label = r"$\lambda$ = " + estimate(
        fit.penetration_depth, fit.penetration_depth_uncertainty, fit.penetration_depth_status
    )
    plot_fit(right, fit.r_field / fit.L, fit.field_profile, fit.field_in_window, fit.field_fit, label)
    title = rf"(b) $T/T_c = {fit.attrs['T'] / fit.Tc:.3g}$, $L = {fit.L}$, {fit.profile}"
    right.set(ylabel="$|B(r)|$", yscale="log", title=title)
    right.set_ylim(abs(fit.field_profile).min() / 2, 2 * fit.field_profile.max())
    right.legend()
    for axes in (left, right):
        axes.set(xlabel="$r/L$", xlim=(0, 0.5))
    return figure


fit = fitted_vortex(T_over_Tc)
run.figure("fig05_two_band_vortex_fits", fit.assign_attrs(couplings=names), draw_fits)
xi = " and ".join(f"{value:.2f}" for value in fit.xi_extended_gl.values)
print(f"Extended GL gives ξ = {xi}, and λ = {fit.penetration_depth_extended_gl:.2f}.")
if np.isfinite(fit.get("mixing_angle", np.nan)):
    print(f"Θ = {np.degrees(fit.mixing_angle.item()):.1f}°")

# %% [markdown]
# **Fig. 5.** The two gaps (a) and the field (b). Open marks are fitted, grey crosses are not, and the lines
# are Eqs. 36 and 37. The longer a mode, the later its window begins; a larger `L` gives it more points.
#
# ## Against temperature

# %%
reduced = np.arange(1, points) / points
curves = sclib.extended_gl(model, reduced * Tc).drop_vars("T").rename(T="curve")
lengths = sclib.sweep(fitted_vortex, {"T_over_Tc": temperatures}).drop_dims(["r", "r_field", "r_current"])
lengths = lengths.reindex(mode=curves.mode, fill_value={"xi_status": ""}).assign_attrs(couplings=names)
lengths.T_over_Tc.attrs["long_name"] = "T/Tc of a vortex"
lengths["curve"] = labelled("curve", reduced, "T/Tc on the curves")
lengths = lengths.assign(
    {f"{name}_curve": curves[name] for name in ("xi", "band_weight", "penetration_depth", "regime")}
)


def draw_lengths(data):
    figure, (left, right) = plt.subplots(1, 2, width_ratios=(1.08, 1))
    scale = {
        "cmap": LinearSegmentedColormap.from_list("bands", [BLUE, "#B0A0B8", RED]),
        "norm": plt.Normalize(0, 1),
    }
    for mode in data.mode.values:
        one = data.sel(mode=mode, band=2)
        line = np.column_stack([data.curve, one.xi_curve])
        segments = LineCollection(
            np.stack([line[:-1], line[1:]], 1), linewidth=1.8, capstyle="round", **scale
        )
        segments.set_array(one.band_weight_curve[1:])
        left.add_collection(segments)
        left.errorbar(data.T_over_Tc, one.xi, one.xi_uncertainty, fmt="none", color="0.6", elinewidth=0.6)
        faces = scale["cmap"](one.band_weight.fillna(0).values)
        hollow = np.where((one.xi_status == "ok").values[:, None], faces, 1)
        left.scatter(data.T_over_Tc, one.xi, 22, facecolors=hollow, edgecolors=faces, zorder=3)
    figure.colorbar(
        segments, ax=left, label="weight of band 2", pad=0.01, ticks=[0, 1]
    ).ax.yaxis.labelpad = -4
    left.plot([], [], "k", label="FMP(eGL)")
    for face, label in (("k", f"BdG vortex, $L = {data.L}$"), ("w", "flagged fit")):
        left.plot([], [], "ko", mfc=face, label=label)
    top = 1.3 * max(data.xi_curve.max("mode").quantile(0.95), data.xi.fillna(0).max())
    left.set(xlabel="$T/T_c$", ylabel=r"$\xi/a$", xlim=(0, 1), ylim=(0, top), title=f"(a) {data.couplings}")
    left.legend(loc="upper left")

    right.plot(data.curve, data.penetration_depth_curve, label="FMP(eGL)")
    marks = data.penetration_depth, data.penetration_depth_uncertainty, data.penetration_depth_status
    plot_flagged(right, data.T_over_Tc, *marks, color="k", label=f"BdG vortex, {data.profile}")
    shaded = {"color": "0.9", "transform": right.get_xaxis_transform(), "zorder": 0, "label": "type 1.5"}
    if (mixed := data.regime_curve == "type-1.5").any():
        right.fill_between(data.curve, 0, 1, mixed, **shaded)
    top = 1.3 * max(
        data.penetration_depth_curve.sel(curve=slice(0.9)).max(), data.penetration_depth.fillna(0).max()
    )
    right.set(
        xlabel="$T/T_c$",
        ylabel=r"$\lambda/a$",
        xlim=(0, 1),
        ylim=(0, top),
        title=f"(b) $e$′ = {data.charge:g}",
    )
    right.legend(loc="upper left", frameon=True, edgecolor="none", framealpha=1)
    return figure


run.figure("fig06_two_band_lengths", lengths, draw_lengths)

# %% [markdown]
# **Fig. 6.** (a) The two coherence lengths, coloured by the weight of band 2 in each mode: lines from the
# eigenvectors of Eq. 22, marks from $\Theta$. (b) The penetration depth; in the shaded range it lies between
# the two.
#
# On its own, the weaker band would turn normal at its own critical temperature, where its $\xi$ would
# diverge. A small $V_{12}$ keeps its gap alive and leaves a peak in place of the divergence: the *hidden
# critical point*. Where the two lengths approach each other, the modes exchange their character.

# %%
longest = curves.xi.max("mode").values
peaks = reduced[1:-1][(longest[1:-1] > longest[:-2]) & (longest[1:-1] > longest[2:] + 1e-9)]
for peak in peaks:
    print(f"The longer ξ {'peaks' if V12 else 'diverges'} at T/Tc = {peak:.3f}.")
for regime, group in itertools.groupby(
    zip(curves.regime.values, reduced, strict=True), key=lambda pair: pair[0]
):
    values = [value for _, value in group]
    print(f"{regime} for T/Tc from {values[0]:.3f} to {values[-1]:.3f}")
for name, symbol in (("xi", "ξ"), ("penetration_depth", "λ")):
    ratio = (lengths[name] / lengths[f"{name}_extended_gl"]).where(lengths[f"{name}_status"] == "ok")
    print(f"{symbol} over extended GL's, in unflagged fits: {span(ratio)}")
