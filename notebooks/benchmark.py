# %% [markdown]
# # Benchmark
#
# How fast is each calculation, and how does the vortex solver compare with the alternatives? Run this alone
# on an idle machine, with `./reproduce.sh --only benchmark`; it takes about six minutes.
#
# Times are given in **units** of one 2048 × 2048 complex matrix product on all cores, measured in the same
# run, so that they carry over to other machines. Compilation is left out, and reported apart.

# %% tags=["parameters"]
V: float = 2.0  # pairing attraction of the timed vortex
charge: float = 0.5  # the paper's e'
T_over_Tc: float = 0.4  # temperature
sizes: list[int] = [64, 128, 256]  # lattices for a converged vortex; the first also meets the paper's recipe
pole_sizes: list[int] = [16, 32, 64, 128, 256]  # lattices for one density matrix by poles
chebyshev_sizes: list[int] = [16, 24, 32, 48, 64]  # by Chebyshev polynomials
dense_sizes: list[int] = [12, 16, 24, 32]  # by diagonalisation, ours and Bodge's
recipe_moments: int = 400  # Chebyshev moments in the paper's recipe
recipe_steps: int = 1000  # its steps; the paper needs 1000 to 4000
whole_run: bool = True  # also time the regeneration of the paper, and compilation
out: str = ""  # folder for the results; by default runs/benchmark

# %% tags=["setup"]
import os
import subprocess
import sys
import tempfile
from importlib.util import find_spec

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd

import sclib
from sclib.checks import below_tc
from sclib.results import labelled, result
from sclib.running.run import start
from sclib.running.timing import allocated_bytes, exponent, resident_bytes, seconds
from sclib.threads import thread_count
from sclib.uniform import poles, resolution
from sclib.vortex import density, dissection, inversion, lattice
from sclib.vortex.equations import VortexEquations

PAPER = {
    "V": 2.0,
    "charge": 0.5,
    "T_over_Tc": 0.4,
    "sizes": [64, 128, 256],
    "dense_sizes": [12, 16, 24, 32],
    "recipe_moments": 400,
    "recipe_steps": 1000,
}
QUICK = {
    "sizes": [16, 32],
    "pole_sizes": [16, 32],
    "chebyshev_sizes": [8, 16],
    "dense_sizes": [8, 12],
    "whole_run": False,
}
run = start("benchmark", globals())
below_tc(T_over_Tc=T_over_Tc)

# %%
matrix = np.random.default_rng(0).random((2048, 4096)).view(complex)
unit = seconds(lambda: matrix @ matrix, 5)
product_rate = 8 * 2048**3 / unit
print(f"One unit is {unit:.2f} s on {thread_count()} cores, or {product_rate / 1e9:.0f} Gflop/s.")
rows = []


def record(work, value, units, at_most=np.inf, at_least=-np.inf):
    rows.append((work, value, units, at_least, at_most))


def afresh(work):
    """Forget every lattice, pole and k sum that an earlier call has left in memory."""
    memories = [lattice.square_lattice, dissection.dissect, poles._fit]
    for memory in (*memories, resolution.resolve, resolution._spectra, resolution._rough_spectrum):
        memory.cache_clear()
    return work()


# %% [markdown]
# ## A converged vortex
#
# Each time covers everything from the model to a residual of $10^{-8}$. Memory is the peak of this whole
# process.

# %%
model = sclib.Model([sclib.square_band()], V, charge)
T = T_over_Tc * sclib.critical_temperature(model)
sclib.solve_vortex(model, T, 16)  # compiles
times = []
for L in sizes:
    times.append(seconds(lambda L=L: afresh(lambda: sclib.solve_vortex(model, T, L)), 5 if L < 200 else 2))
    record(f"Converged vortex, L = {L}", times[-1] / unit, "units", {64: 2, 128: 12, 256: 90}.get(L, np.inf))
    record(f"Peak memory up to L = {L}", resident_bytes() / 1e9, "GB", {128: 1, 256: 3}.get(L, np.inf))
record(f"Exponent of time, L = {sizes[0]} to {sizes[-1]}", exponent(sizes, times), "", 3.1)

# %% [markdown]
# ## The paper's recipe
#
# Its step applies a Chebyshev series to every site. Ours is compiled, handles 16 sites at once in vector
# registers, and uses all cores; like the paper's, it makes no use of symmetry here, which would gain a factor
# of four. **The recipe's total is extrapolated:** we time one step, and multiply by the paper's smallest
# number of steps. The step runs far below the processor's peak, so we also count its operations, and give
# the ratio that would remain if it reached that peak.


# %%
def first_step(L, symmetry=True):
    equations = VortexEquations(model, T, L, symmetry)
    return equations.lattice, equations.hamiltonians(equations.guess())


density.by_chebyshev(*first_step(8), T, 1e-9)  # compiles
problem = first_step(sizes[0], symmetry=False)
recipe = recipe_steps * seconds(lambda: density.by_chebyshev(*problem, T, 1e-9, recipe_moments), 1)
record(
    f"Speed-up over the paper's recipe, L = {sizes[0]} (extrapolated)",
    recipe / times[0],
    "times",
    at_least=1e4,
)
flops = 8 * problem[1][0].matrix(problem[0]).count_nonzero() * sizes[0] ** 2 * recipe_moments * recipe_steps
record("The same, had the recipe run at the matrix-product rate", flops / product_rate / times[0], "times")
print(f"The recipe would take {recipe / 3600:.1f} hours, and solve_vortex takes {times[0]:.2f} s.")

# %% [markdown]
# ## One density matrix
#
# [Bodge](https://github.com/jabirali/bodge) is a general BdG package, which keeps spin and diagonalises a
# dense matrix. We give it the same Hamiltonian and time its diagonalisation and the sum over its
# eigenvectors. Without the optional extra `benchmark`, this comparison is left out.


# %%
def with_bodge(grid, bands):
    import bodge

    system = bodge.Hamiltonian(bodge.CubicLattice((grid.L, grid.L, 1)))
    sites = [(*divmod(site, grid.L), 0) for site in range(grid.sites)]
    with system as (H, Δ):
        for i, j, h in zip(grid.row, grid.column, bands[0].h, strict=True):
            H[sites[i], sites[j]] = h * bodge.σ0
        for site, gap in zip(sites, bands[0].gap, strict=True):
            Δ[site, site] = -gap * bodge.jσ2

    def pair_amplitudes():
        energies, states = system.diagonalize()
        products = states[..., 1] * states[..., 2].conj() - states[..., 0] * states[..., 3].conj()
        return np.tanh(energies / (2 * T)) @ products / 2

    return pair_amplitudes


def with_sclib(method):
    return lambda grid, bands: lambda: density.METHODS[method](grid, bands, T, 1e-9)[0].pair


ways = {
    "poles": (with_sclib("poles"), sorted({*pole_sizes, dense_sizes[-1]})),
    "chebyshev": (with_sclib("chebyshev"), chebyshev_sizes),
    "dense": (with_sclib("dense"), dense_sizes),
} | ({"Bodge": (with_bodge, dense_sizes)} if find_spec("bodge") else {})
measured, pairs = {}, {}
for way, (prepare, lattices) in ways.items():
    for L in lattices:
        work = prepare(*first_step(L))
        memory = allocated_bytes(lambda work=work, key=(way, L): pairs.update({key: work()}))
        measured[way, L] = {"time": seconds(work, 10 if way == "poles" else 1) / unit, "memory": memory / 1e6}

if ("Bodge", L := dense_sizes[-1]) in measured:
    record(
        f"Speed-up over Bodge, one density matrix, L = {L}",
        measured["Bodge", L]["time"] / measured["poles", L]["time"],
        "times",
        at_least=1000,
    )
    record(
        "Largest difference from Bodge's pair amplitudes",
        abs(pairs["Bodge", L] - pairs["poles", L]).max(),
        "",
        1e-8,
    )

# The rate counts the real operations of the elimination, and divides them by the time of the whole density
# matrix.
for L in pole_sizes[-3:]:
    grid, bands = first_step(L)
    flops = (
        32
        * inversion.multiplications(dissection.dissect(grid).tree)
        * len(poles.tanh_poles(T, bands[0].bound, 1e-9).weights)
    )
    record(
        f"Inversion's share of the matrix-product rate, L = {L}",
        100 * flops / (measured["poles", L]["time"] * unit) / product_rate,
        "%",
    )

# %%
scaling = pd.DataFrame(measured).T.rename_axis(["solver", "L"]).to_xarray().sel(solver=list(ways))
scaling = result(
    {
        "solver": labelled("solver", list(ways), "way to the density matrix"),
        "L": labelled("L", scaling.L, "side of the lattice"),
        "time": labelled(scaling.time.dims, scaling.time, "time of one density matrix", "units"),
        "memory": labelled(scaling.memory.dims, scaling.memory, "its working memory", "MB"),
    },
    unit_seconds=unit,
)


def draw(data):
    figure, panels = plt.subplots(1, 2)
    for axes, name, title in zip(panels, ("time", "memory"), ("(a) Time", "(b) Working memory"), strict=True):
        for solver in data.solver.values:
            one = data[name].sel(solver=solver).dropna("L").sortby("L")
            axes.loglog(
                one.L,
                one,
                "o-",
                label=f"{solver}, $L^{{{exponent(one.L.values[-2:], one.values[-2:]):.1f}}}$",
            )
        ticks = [L for L in data.L.values if L & (L - 1) == 0]
        axes.set(xlabel="$L$", ylabel=data[name].units, title=f"{title} of one density matrix")
        axes.set_xticks(ticks, map(str, ticks))
        axes.set_xticks([], minor=True)
        axes.margins(y=0.15)
        axes.legend(loc="upper right" if name == "time" else "lower right", handlelength=1)
    return figure


run.figure("benchmark_scaling", scaling, draw)

# %% [markdown]
# The exponents are those between the last two sizes. The poles and the Chebyshev series use the vortex's
# symmetry here.
#
# ## Momentum space, and the whole paper

# %%
pair = sclib.Model([sclib.square_band()] * 2, [[2.8, 0.01], [0.01, 2.2]], 0.6)
temperatures = np.linspace(0, 0.9999, 200) * sclib.critical_temperature(pair)
record(
    "Extended GL, 200 temperatures, two bands",
    seconds(lambda: afresh(lambda: sclib.extended_gl(pair, temperatures))) / unit,
    "units",
    1,
)
record(
    "Its largest relative error", sclib.extended_gl(pair, temperatures).relative_error.max().item(), "", 1e-6
)

temperatures = np.linspace(0.0005, 0.99, 50) * sclib.critical_temperature(model)
sclib.conventional_gl(model, T)  # compiles
record(
    "Conventional GL, all criteria, 50 temperatures",
    seconds(lambda: afresh(lambda: sclib.conventional_gl(model, temperatures)), 1) / unit,
    "units",
    20,
)


# %%
def python(*arguments, **environment):
    command = [sys.executable, *arguments]
    return seconds(
        lambda: subprocess.run(command, env=os.environ | environment, check=True, capture_output=True), 1
    )


EVERY_KERNEL = """
import sclib
model = sclib.Model([sclib.square_band()], 2.0, 0.5)
sclib.conventional_gl(model, 0.1), [sclib.solve_vortex(model, 0.1, 8, method=m) for m in ("poles",
"chebyshev")]
"""
if whole_run:
    with tempfile.TemporaryDirectory() as folder:
        first, second = (python("-c", EVERY_KERNEL, NUMBA_CACHE_DIR=f"{folder}/numba") for _ in range(2))
        record("Compiling every kernel, once", first - second, "s", 30)
        for cache, target in (("cold", 400), ("warm", 120)):
            time = python("-m", "sclib", "--out", f"{folder}/{cache}", SCLIB_CACHE=f"{folder}/cache")
            record(f"The whole paper, {cache} cache", time / unit, "units", target)

# %% [markdown]
# ## Summary

# %%
works, values, units, lowest, highest = zip(*rows, strict=True)
summary = result(
    {
        "work": labelled("work", works, "what was measured"),
        "value": labelled("work", values, "measured value", "see measure"),
        "measure": labelled("work", units, "units of the value"),
        "at_least": labelled("work", lowest, "target", "see measure"),
        "at_most": labelled("work", highest, "target", "see measure"),
    },
    unit_seconds=unit,
    cores=thread_count(),
)
table = pd.DataFrame({"Work": works})
table["Measured"] = [f"{float(f'{value:.3g}'):,g} {name}" for _, value, name, *_ in rows]
if run.is_paper:
    table["Target"] = [
        f"≥ {low:,g}" if low > 0 else f"≤ {high:g}" if high < np.inf else "" for *_, low, high in rows
    ]
    table["Met"] = np.where(
        table.Target == "", "", ["yes" if low <= value <= high else "no" for _, value, _, low, high in rows]
    )
run.table("benchmark_summary", summary, table)
