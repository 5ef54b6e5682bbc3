# %% [markdown]
# # IV. Conclusion
#
# The paper concludes that extended GL gives $\xi$ and $\lambda$ at every temperature for the cost of a few
# sums over momenta, for one band or several, where conventional GL holds only near $T_c$. This notebook sets
# each of its numbers and claims beside ours. It computes nothing itself: it reads what the other notebooks
# saved, and fails if a claim that should hold does not.
#
# | Verdict | Meaning |
# |---|---|
# | holds | ours meets the criterion |
# | differs | it meets the criterion, but the paper's number is outside our uncertainty, for a given cause |
# | reported | the claim has no sharp criterion, so we give the figures |
# | fails | ours does not meet the criterion |
# | skipped | that notebook was run with parameters other than the paper's |

# %% tags=["parameters"]
out: str = ""  # folder for the scorecard; results that are not in it are read from the paper's

# %% tags=["setup"]
import numpy as np
import pandas as pd

from sclib.results import labelled, result
from sclib.running.phrases import estimate, span
from sclib.running.run import start

PAPER = {}
QUICK = {}
run = start("4_conclusion", globals())

# %%
rows = []


def claim(text, paper, ours, criterion="", met=None, cause=""):
    verdict = "reported" if met is None else "fails" if not met else "differs" if cause else "holds"
    rows.append((text, str(paper), str(ours), criterion, verdict, cause))


def number(text, paper, ours, within=None, error=0, cause="none known"):
    """The paper's number, as printed: ours must round to it, or lie `within` a margin of it.

    It differs, for this `cause`, if ours neither rounds to it nor reaches it with its uncertainty `error`.
    """
    digits, ours, error = len(paper.partition(".")[2]), float(ours), float(error)
    rounds, miss = f"{ours:.{digits}f}" == paper, abs(ours - float(paper))
    criterion, met = ("printed digits", rounds) if within is None else (f"within {within:g}", miss <= within)
    shown = estimate(ours, error) if error else f"{ours:.{digits + 1}f}"
    claim(text, paper, shown, criterion, met, "" if rounds or miss <= error else cause)


def papers(name):
    """The saved dataset, if it was made with the paper's parameters."""
    data = run.load(name)
    if data.attrs["as_in_paper"]:
        return data
    rows.append((f"The claims that rest on {name}", "", "", "", "skipped", "other parameters"))


def agreement(text, ratio, status):
    ours = (
        f"{span(ratio.where(status == 'ok'))}; {span(ratio)} with flagged fits"
        if (status != "ok").any()
        else span(ratio)
    )
    claim(f"{text} of the vortex (average) over extended GL's", "agree well", ours)


# %% [markdown]
# ## The claims
#
# One band (III A and Appendix C):

# %%
if data := papers("fig04_single_band_lengths"):
    agreement("Fig. 4: ξ", data.xi_ratio, data.xi_status)
    agreement("Fig. 4: λ", data.penetration_depth_ratio, data.penetration_depth_status)

if data := papers("fig10_pippard_fit"):
    number("V = 2, T/Tc = 0.4: ξ", "1.79", data.xi)
    for profile in ("axis", "average"):
        field = data.sel(size=64, profile=profile)
        ours, error = field.field_penetration_depth, field.field_penetration_depth_uncertainty
        text = f"λ from B(r), {profile}, {field.field_points.item()} points (the paper has 9)"
        number(text, "2.1", ours, 0.3, error, "the paper does not state its cut")
    number(
        "λ from Pippard's relation", "2.4", data.penetration_depth, 0.1, data.penetration_depth_uncertainty
    )
    radii = data.sign_change_radius.sel(profile="axis").values
    ours = "on the axis at r = " + ", ".join(f"{radius:.2f}" for radius in radii)
    claim(
        "B(r) changes sign at a radius independent of L",
        "yes",
        ours,
        "within 0.1, L = 64 to 128",
        np.ptp(radii) < 0.1,
    )

# %% [markdown]
# Two bands (III B):

# %%
if data := papers("fig05_two_band_vortex_fits"):
    number("Two bands, T/Tc = 0.644: ξ1", "1.1", data.xi_extended_gl[0])
    number("Two bands, T/Tc = 0.644: λ", "2.3", data.penetration_depth_extended_gl)
    number("Two bands, T/Tc = 0.644: ξ2", "4.2", data.xi_extended_gl[1])

if data := papers("fig06_two_band_lengths"):
    weak = data.xi_curve.where(data.band_weight_curve.sel(band=2) > 0.5).max("mode")
    near = weak.isel(curve=weak.argmax("curve").item() + np.arange(-1, 2))
    parabola = np.polyfit(near.curve, near, 2)
    peak = -parabola[1] / (2 * parabola[0])
    cause = "" if f"{peak:.2f}" == "0.64" else f"misses the printed digits, as it rounds to {peak:.2f}"
    met = abs(peak - 0.64) < 0.01
    claim("T/Tc of the peak in band 2's ξ", "near 0.64", f"{peak:.4f}", "within 0.01", met, cause)
    rises = data.penetration_depth_curve.diff("curve")
    claim(
        "λ rises monotonically",
        "yes",
        f"at all {data.curve.size} temperatures" if rises.min() > -1e-10 else "no",
        "no fall",
        rises.min() > -1e-10,
    )
    mixed = data.curve[data.regime_curve == "type-1.5"]
    claim(
        "Type 1.5 over a range of T/Tc",
        "includes 0.644",
        span(mixed),
        "includes 0.644",
        mixed.min() < 0.644 < mixed.max(),
    )
    for mode in data.mode.values:
        one = data.sel(mode=mode)
        agreement(f"Fig. 6: ξ{mode}", one.xi / one.xi_extended_gl, one.xi_status)
    ratio = data.penetration_depth / data.penetration_depth_extended_gl
    agreement("Fig. 6: λ", ratio, data.penetration_depth_status)

# %% [markdown]
# Conventional GL (Appendix A):

# %%
if data := papers("fig08_conventional_gl_criteria"):
    off = {
        symbol: 100 * abs(data[name] / data[f"{name}_extended_gl"] - 1)
        for symbol, name in (("ξ", "xi"), ("λ", "penetration_depth"))
    }
    for symbol, printed in (("ξ", ("33.9", "16.9")), ("λ", ("20.4", "29.0"))):
        for criterion, value in zip(("sqrt2", "critical_q"), printed, strict=True):
            ours = off[symbol].sel(T_over_Tc=0.0005, criterion=criterion)
            text = f"cGL at T/Tc = 0.0005: % off in {symbol}, {criterion}"
            number(text, value, ours, 2, cause="probably the k mesh, which the paper does not state here")
    broken = np.isnan(data.xi.sel(T_over_Tc=0.0005, criterion="small_q"))
    claim("There the small-q fit breaks down", "yes", "yes" if broken else "no", "gives no number", broken)
    worst = np.max([values.sel(T_over_Tc=0.99).values for values in off.values()])
    claim("cGL meets extended GL near Tc", "yes", f"within {worst:.1f} % at 0.99 Tc", "within 2 %", worst < 2)

if data := papers("fig09_two_band_gaps_against_q"):
    together = ((data.gap > 0) == (data.q < data.critical_momentum)).all()
    claim(
        "Both gaps vanish at one momentum",
        "yes",
        f"q = {data.critical_momentum:.3f}",
        "at every computed q",
        together,
    )

# %% [markdown]
# The size of the lattice (Appendix B). The paper does not say how it cuts the vortex, so each of its values
# must lie between our axis value less 0.1 and our average plus 0.1. A cell differs if it matches neither of
# the two.

# %%
if data := papers("table2_finite_size"):
    for V, L in ((V, L) for V in data.V.values for L in data.L.values):
        cell = data.sel(V=V, L=L, profile=["axis", "average"])
        (axis, average), paper = cell.ratio.values, cell.paper.item()
        matches = (abs(cell.ratio - paper) <= cell.uncertainty).any()
        where = "between" if axis < paper < average else "outside"
        cause = "" if matches else f"the paper states neither cut nor window; it lies {where} our two cuts"
        ours = f"{axis:.2f} axis, {average:.2f} average"
        claim(
            f"Table II: V = {V:g}, L = {L}",
            f"{paper:.2f}",
            ours,
            "between, ± 0.1",
            axis - 0.1 <= paper <= average + 0.1,
            cause,
        )

    average = data.sel(profile="average")
    change, error = average.ratio.isel(L=-1) - average.ratio.isel(L=0), average.uncertainty.isel(L=-1)
    rising = ((average.ratio.diff("L") > 0).all("L") & (change > error)).sel(V=slice(1.5))
    claim(
        "Ratios rise with L for V ≤ 1.5",
        "yes",
        f"by {span(change.sel(V=slice(1.5)))}",
        "beyond the uncertainty",
        rising.all(),
    )
    steady = (abs(change) < error).sel(V=slice(2, None))
    claim(
        "Ratios are steady for V ≥ 2",
        "yes",
        f"change by {span(change.sel(V=slice(2, None)))}",
        "within the uncertainty",
        steady.all(),
    )
    ours = f"the average changes by {estimate(change.sel(V=1.7), error.sel(V=1.7))} from L = 64 to 128"
    claim("The ratio is about steady at V = 1.7 too", "0.96 to 1.03", ours)
    weak = data.ratio.sel(V=slice(1.5), L=128)
    ours = "; ".join(f"{span(weak.sel(profile=profile))} {profile}" for profile in weak.profile.values)
    cause = "not borne out: the ratio depends on the cut" if (abs(weak - 1) > 0.5).any() else ""
    claim("Weak couplings tend to a ratio of 1", "expected", f"at L = 128: {ours}", cause=cause)

if data := papers("table1_cost"):
    measured = zip(data.approach.values, data["variable"].values, data.exponent.values, strict=True)
    ours = "; ".join(f"{method}: {size}^{power:.1f}" for method, size, power in measured)
    claim("Table I: growth of the cost", "Nk; Nk; L^4", ours)

# %% [markdown]
# ## The scorecard

# %%
table = pd.DataFrame(rows, columns=["Claim", "Paper", "Ours", "Criterion", "Verdict", "Cause"])
scorecard = result({name.lower(): labelled("claim", table[name].to_numpy(str), name) for name in table})
run.table("scorecard", scorecard, table)
print(", ".join(f"{count} {verdict}" for verdict, count in table.Verdict.value_counts().items()))
if failed := list(table.Claim[table.Verdict == "fails"]):
    raise RuntimeError(f"these claims should hold and do not: {'; '.join(failed)}")
