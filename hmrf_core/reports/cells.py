"""The results of `hmrf cells`."""

import warnings
from pathlib import Path

import numpy as np
import pandas as pd

from hmrf_core import plots
from hmrf_core.cells import Domains, Tissue, markers
from hmrf_core.io.writing import write_csv
from hmrf_core.reports.page import Job, Section, count, picture, write_page

_DOUBTFUL = 0.1  # the chance of a wrong label from which a cell is counted as doubtful
_SMALL = 0.2  # a gene with less effect is not named as a marker
_SAVED_MARKERS = 50
_KINDS = {
    "counts": "counts, and so were normalised",
    "features": "ready features, and so were not normalised",
    "binary": "calls of 0 and 1",
}


def write(folder: Path, tissue: Tissue, domains: Domains, job: Job) -> str:
    """Write the tables and the page. Return what was found, in a sentence or two."""
    labels = pd.DataFrame({"cell_id": tissue.ids})
    labels[list("xyz"[: tissue.coordinates.shape[1]])] = tissue.coordinates
    labels["domain"], labels["uncertainty"] = domains.labels, domains.uncertainty.round(4)
    write_csv(labels, folder / "domains.csv")
    genes = markers(tissue, domains)
    write_csv(genes.groupby("domain").head(_SAVED_MARKERS).round(4), folder / "markers.csv")

    n, m = tissue.values.shape
    unit, used = (domains.layout or "cells").removesuffix("s"), len(np.unique(domains.labels))
    found = f"{count(used, 'domain')} in {count(n, unit)}, from {count(m, 'gene')}."
    if domains.bic is not None:
        found += f" BIC chose k = {domains.k}."
        if domains.k == domains.bic.index.max():
            warnings.warn("BIC was still falling at the largest k. Choose --k.", stacklevel=1)
    if used < domains.k:
        warnings.warn(f"Only {used} of the {domains.k} domains have any cells.", stacklevel=1)
    if not domains.converged:
        warnings.warn("The labels had not settled when the fit stopped.", stacklevel=1)
    write_page(
        folder,
        job,
        title="Tissue domains",
        found=f"{found} The values were read as {_KINDS[str(domains.kind)]}.",
        sure=(
            f"{np.mean(domains.uncertainty > _DOUBTFUL):.0%} of the {unit}s have more than a "
            f"{_DOUBTFUL:.0%} chance of a wrong label. The model is too sure of itself, so use "
            "that chance to rank them. It also draws smooth patches in pure noise: trust a domain "
            "only if it has clear marker genes."
        ),
        sections=_sections(tissue, domains, genes),
        files={
            "domains.csv": "Each cell's id, coordinates, domain and chance of a wrong label.",
            "markers.csv": f"Each domain's best genes, up to {_SAVED_MARKERS}.",
        },
    )
    return found


def _sections(tissue: Tissue, domains: Domains, genes: pd.DataFrame) -> list[Section]:
    places = tissue.coordinates
    solid = places.shape[1] == 3
    maps = [
        picture(draw, alt, (5, 5), solid=solid)
        for draw, alt in [
            (lambda ax: plots.plot_domains(tissue, domains, ax), "The cells, coloured by domain."),
            (
                lambda ax: plots.plot_uncertainty(tissue, domains, ax),
                "The cells, darker where their label is less sure.",
            ),
        ]
    ]
    rows = []
    for domain in np.unique(domains.labels).tolist():
        inside = domains.labels == domain
        best = genes[(genes["domain"] == domain) & (genes["effect"] >= _SMALL)].head(5)
        named = (f"{g} ({d:.1f})" for g, d in zip(best["gene"], best["effect"], strict=True))
        doubtful = np.mean(domains.uncertainty[inside] > _DOUBTFUL)
        rows.append((domain, f"{inside.sum():,}", f"{doubtful:.0%}", ", ".join(named) or "none"))
    sections = [
        Section(
            title="The map",
            text="Domains are numbered from the largest down. Doubt gathers at their borders.",
            pictures=maps,
        ),
        Section(
            title="Marker genes",
            text=(
                "A gene's effect is how far its mean in a domain lies above its mean elsewhere, in "
                "standard deviations. There are no p-values, since these genes drew the domains."
            ),
            pictures=[
                picture(
                    lambda ax: plots.plot_markers(genes, ax),
                    "A heat map of each domain's best genes, which the table below lists.",
                    (min(10.5, 4 + 0.4 * len(rows)), 2.6 + 0.17 * len(rows)),
                )
            ],
            table=pd.DataFrame(rows, columns=["domain", "cells", "doubtful", "genes (effect)"]),
        ),
    ]
    if domains.bic is not None:
        alt = f"BIC against the number of domains. It is lowest at {domains.k}."
        sections.append(
            Section(
                title="How many domains?",
                text=(
                    "Lower is better. Real tissue seldom has one right number: where the curve is "
                    "flat, try others with --k."
                ),
                pictures=[picture(lambda ax: plots.plot_bic(domains, ax), alt, (5.5, 3.2))],
            )
        )
    return sections
