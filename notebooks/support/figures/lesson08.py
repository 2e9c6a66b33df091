"""Figures of lesson 08, and the experiment behind its largest one."""

import itertools
from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.colors import ListedColormap
from matplotlib.patches import Patch, Rectangle
from scipy import stats

from hmrf_core import motifs, plots
from hmrf_core._types import Array
from support.pictures import BLUE, GREEN, GREY, ORANGE, PURPLE, RED, SKY, panels

BASES = (GREEN, BLUE, ORANGE, RED)  # as in the logos
LINES = {"ML": (ORANGE, "s"), "MAP": (BLUE, "o"), "Gibbs": (GREEN, "^")}
RIVALS = {  # each comparison's start for MAP, and its rival
    "ML, both from the truth": ("true", "ML"),
    "ML, both from k-medoids": ("own", "ML"),
    "Gibbs": ("own", "Gibbs"),
}


def letters(ax: Axes, strings: Sequence[str], title: str, first: int = 0) -> None:
    """DNA as rows of coloured squares."""
    codes = [["ACGT".find(letter) for letter in string] for string in strings]
    extent = (first - 0.5, first + len(codes[0]) - 0.5, len(codes) - 0.5, -0.5)
    colours = ListedColormap(["white", *BASES])
    ax.imshow(codes, cmap=colours, vmin=-1, vmax=3, aspect="auto", extent=extent)
    ax.set(title=title, xlabel="position", ylabel="sequence", yticks=range(0, len(codes), 5))


def key(ax: Axes) -> None:
    """Which colour is which letter."""
    patches = [Patch(color=colour, label=base) for base, colour in zip("ACGT", BASES, strict=True)]
    ax.legend(handles=patches, loc="upper left", bbox_to_anchor=(1, 1), handlelength=1)


def hidden_and_aligned(planted: motifs.Simulation) -> Any:
    """The sequences as given, and slid until their copies line up."""
    axes = panels(2, size=(8, 2.9), width_ratios=[2.4, 1])
    letters(axes[0], planted.sequences.strings, "as given")
    padded = [" " * 10 + string + " " * 36 for string in planted.sequences.strings]
    aligned = [row[at : at + 36] for row, at in zip(padded, planted.starts[0], strict=True)]
    letters(axes[1], aligned, "slid into line", first=-10)
    axes[1].set(xlabel="position in the site", ylabel="")
    key(axes[1])
    return axes


def scores(log_odds: Array, start: int) -> Axes:
    """Each window's score along one sequence."""
    ax: Axes = panels(size=(7, 2.6))
    ax.plot(log_odds, ".-", linewidth=0.8)
    ax.plot(start, log_odds[start], "o", color=RED, fillstyle="none", ms=11, label="planted site")
    ax.axhline(0, color="0.6", linewidth=0.8)
    ax.set(xlabel="window's start", ylabel="log odds")
    ax.legend(loc="upper left", bbox_to_anchor=(1, 1))
    return ax


def overlaps() -> Axes:
    """One window of width 4, and those that share a letter with it."""
    text, width, own = "GTCAATTGCAGC", 4, 4
    ax: Axes = panels(size=(7, 2.6))
    for place, letter in enumerate(text):
        ax.text(place + 0.5, -0.9, letter, ha="center", va="center", size=13, weight="bold")
    for start in range(len(text) - width + 1):
        colour = RED if start == own else SKY if abs(start - own) < width else "0.85"
        ax.add_patch(Rectangle((start, start), width, 0.75, color=colour))
    ax.vlines([own, own + width], -1.5, 9, color=GREY, linestyle=":", linewidth=1)
    names = {RED: "window i", SKY: "its 2(w − 1) neighbours", "0.85": "no letter in common"}
    handles = [Patch(color=colour, label=name) for colour, name in names.items()]
    ax.legend(handles=handles, loc="center left", bbox_to_anchor=(1, 0.5))
    ax.set(xlim=(0, len(text)), ylim=(9, -1.6))
    ax.set_axis_off()
    return ax


def fit(axes: Any, motif: motifs.Motif, planted: motifs.Simulation, name: str) -> None:
    """`calls` for a fit of the library's, on the given axes."""
    sites, strings = motif.sites, planted.sequences.strings
    t = np.zeros((len(strings), len(strings[0]) - motif.width + 1))
    t[sites.sequence, sites.start] = sites.probability
    calls(motif.matrix, t, planted, name, axes)


def calls(theta: Array, t: Array, planted: motifs.Simulation, name: str, axes: Any = None) -> Any:
    """The windows that a fit calls sites, darker if more probable; and its logo."""
    axes = panels(2, size=(8, 2.8), width_ratios=[1.5, 1]) if axes is None else axes
    starts = planted.starts[0]
    axes[0].imshow(t * (t > 0.5), cmap="Blues", vmin=0, vmax=1, aspect="auto")
    axes[0].plot(starts, range(len(starts)), "o", color=ORANGE, ms=2.5)
    axes[0].set(xlabel="window's start", ylabel="sequence", yticks=range(0, len(starts), 5))
    axes[0].set_title(f"{name} calls {np.sum(t > 0.5)} windows (dots: planted)")
    _logo(axes[1], theta, planted)
    return axes


def chains(traces: Array, level: float, theta: Array, planted: motifs.Simulation) -> Any:
    """Each chain's score at each sweep, and the logo of the best alignment."""
    axes = panels(2, size=(8, 2.8), width_ratios=[1.5, 1])
    axes[0].plot(traces.T, linewidth=1.2)
    axes[0].axhline(level, color="black", linestyle="--", linewidth=1, label="the planted sites")
    axes[0].set(xlabel="sweeps", ylabel="total log odds")
    axes[0].legend(loc="lower right")
    _logo(axes[1], theta, planted)
    return axes


def _logo(ax: Axes, theta: Array, planted: motifs.Simulation) -> None:
    error = motifs.l1_distance(theta, planted.frequencies[0])
    plots.plot_logo(theta, ax).set(title=f"$l_1$ error {error:.1f}", xticks=[1, 4, 8, 12, 16])


def experiment(n_sets: int, rates: Sequence[float]) -> pd.DataFrame:
    """Blekas's section 3: a row for each problem, mutation rate, data set and method."""
    rng, rows = np.random.default_rng(0), []
    for problem, rate, number in itertools.product(motifs.PROBLEMS, rates, range(n_sets)):
        planted = motifs.simulate(motifs.PROBLEMS[problem], mutation=rate, rng=rng)
        data, n, seed = planted.sequences, len(planted.starts), int(rng.integers(2**31))
        fits = {("Gibbs", "own"): motifs.fit_gibbs(data, 16, n_motifs=n, rng=seed)}
        starts = {"own": None, "true": planted.matrices[0]} if n == 1 else {"own": None}
        for name, start in itertools.product(("ML", "MAP"), starts):
            fits[name, start] = motifs.fit_mixture(
                data, 16, method=name.lower(), n_motifs=n, start=starts[start], rng=seed
            )
        for (name, start), found in fits.items():
            row = {"problem": problem, "rate": rate, "set": number, "method": name, "start": start}
            rows.append({**row, **_errors(found, planted)})
    return pd.DataFrame(rows)


def _errors(found: list[motifs.Motif], planted: motifs.Simulation) -> dict[str, float]:
    """Means over the patterns, each paired with its own motif so that l1 is least."""
    pairings = [
        list(zip(order, planted.frequencies, strict=True))
        for order in itertools.permutations(found)
    ]
    pairs = min(pairings, key=lambda pairs: sum(motifs.l1_distance(*pair) for pair in pairs))
    return {
        "KL": float(np.mean([motifs.kl_distance(*pair) for pair in pairs])),
        "l1": float(np.mean([motifs.l1_distance(*pair) for pair in pairs])),
        "F1": planted.f1(found),
    }


def paired(results: pd.DataFrame) -> Any:
    """MAP's l1 error against each rival's, with a dot for each data set."""
    axes = panels(3, size=(8, 3.7), sharey=True)
    for ax, rival in zip(axes, RIVALS, strict=True):
        pairs = _pairs(results, "l1", rival)
        styles = zip(motifs.PROBLEMS, (BLUE, RED, GREEN, PURPLE), "os^D", strict=True)
        for problem, colour, mark in styles:
            own = pairs[pairs.index.get_level_values("problem") == problem]
            ax.plot(own.rival, own.MAP, mark, color=colour, ms=3.5, alpha=0.7, label=problem)
        ax.plot([0, 32], [0, 32], color=GREY, linewidth=1)
        ax.set(
            xlabel=f"error of {rival}".replace(", ", ",\n"),
            xlim=(-1, 32),
            ylim=(-1, 32),
            aspect="equal",
        )
        ax.set_title(f"MAP wins {np.sum(pairs.rival > pairs.MAP)} of {len(pairs)}")
    axes[0].set_ylabel("$l_1$ error of MAP")
    handles = axes[0].get_legend_handles_labels()
    axes[0].figure.legend(*handles, loc="outside upper center", ncols=4)
    return axes


def differences(results: pd.DataFrame) -> pd.DataFrame:
    """The mean of MAP's error less its rival's, and the half-width of its 95% interval."""
    rows = {}
    for measure, rival in itertools.product(("l1", "KL"), RIVALS):
        for problem, pairs in _pairs(results, measure, rival).groupby("problem"):
            gap = pairs.MAP - pairs.rival
            margin = stats.t.ppf(0.975, len(gap) - 1) * stats.sem(gap)
            rows[measure, rival, problem] = {"gap": gap.mean(), "margin": margin}
    table = pd.DataFrame.from_dict(rows, orient="index")
    return table.rename_axis(["measure", "MAP less", "problem"])


def with_intervals(table: pd.DataFrame) -> pd.DataFrame:
    """`differences` as text, with a column for each problem."""
    text = table.gap.map("{:+.1f}".format) + table.margin.map(" ± {:.1f}".format)
    order = pd.MultiIndex.from_product([("l1", "KL"), list(RIVALS)], names=text.index.names[:2])
    return text.unstack(fill_value="").reindex(order).rename_axis(columns=None)


def _pairs(results: pd.DataFrame, measure: str, rival: str) -> pd.DataFrame:
    start, method = RIVALS[rival]
    runs = results[results.start == start]
    wide = runs.pivot_table(measure, ["problem", "rate", "set"], "method")
    return pd.DataFrame({"MAP": wide["MAP"], "rival": wide[method]})


def errors(results: pd.DataFrame) -> Any:
    """Blekas Fig. 1 and 2: KL above and l1 below, a column for each problem."""
    axes = panels(4, 2, size=(9, 5), sharex=True)
    for column, problem in zip(axes.T, motifs.PROBLEMS, strict=True):
        own = results[results.problem == problem]
        for (name, start), rows in own.groupby(["method", "start"]):
            (colour, mark), helped = LINES[str(name)], start == "true"
            for ax, score in zip(column, ("KL", "l1"), strict=True):
                mean = rows.groupby("rate")[score].mean()
                label = f"{name}, true start" if helped else name
                style = {"linestyle": "--", "fillstyle": "none"} if helped else {}
                ax.plot(mean, color=colour, marker=mark, ms=4, label=label, **style)
        column[0].set_title(problem)
        column[1].set_xlabel("mutation rate")
    for ax in axes.flat:
        ax.set_ylim(bottom=0)
    axes[0, 0].set_ylabel("KL (nats)")
    axes[1, 0].set_ylabel("$l_1$ error")
    handles = axes[0, 0].get_legend_handles_labels()
    axes[0, 0].figure.legend(*handles, loc="outside upper center", ncols=5)
    return axes


def known_sites_found(motif: motifs.Motif, known: pd.DataFrame, width: int = 22) -> int:
    """How many known sites have a called site whose centre is within 5 letters of theirs."""
    pairs = known.merge(motif.sites, on="sequence", suffixes=("", "_called"))
    near = (pairs.start + width / 2 - pairs.start_called - motif.width / 2).abs() <= 5
    return len(pairs[near].drop_duplicates(["sequence", "start"]))


def against_known(motif: motifs.Motif, promoters: motifs.Sequences, known: pd.DataFrame) -> Any:
    """The logo, and the called sites inside outlines of the known ones."""
    axes = panels(2, size=(8, 4), width_ratios=[1, 1.15])
    plots.plot_logo(motif, axes[0]).set_box_aspect(0.45)
    plots.plot_sites(motif, promoters, axes[1])
    axes[1].barh(known.sequence, 22, 0.85, known.start, fill=False, edgecolor="black")
    axes[1].set_title("called (filled), known (outlined)")
    return axes
