"""Accuracy and time of `cells.find_domains` on labelled sections, beside pybanksy if installed.

    python benchmarks/cells_accuracy.py BENCH

BENCH/cells holds a .npz for each section, with `values`, `coordinates`, `truth`, `k` and `kind`:
osmFISH (Codeluppi et al. 2018); STARmap (Wang et al. 2018) and MERFISH (Moffitt et al. 2018),
labelled by Li and Zhou (2022); and DLPFC (Maynard et al. 2021). STARmap comes from the repository
zhengli09/BASS-Analysis, and the MERFISH and DLPFC components from maiziezhoulab/BenchmarkST.

The second table fits sections together: the two of STARmap, and sections cut into three strips,
with each gene of each strip scaled by exp N(0, 0.25). Strips along the layers share few domains.

pybanksy runs on the sections that have counts, with its settings for domains (lambda 0.8, 15
neighbours, 20 components, Leiden). The search for a resolution that gives k domains is not timed.
"""

import argparse
import contextlib
import importlib.util
import io
import time
import warnings
from pathlib import Path

import numpy as np
import pandas as pd
from sklearn.metrics import adjusted_rand_score

from hmrf_core import cells

SEEDS = (0, 1, 2)


def ours(section):
    tissue, k = cells.Tissue(section["values"], section["coordinates"]), int(section["k"])
    cells.find_domains(tissue, k, rng=0)  # imports and compilation are not timed
    scores, seconds = [], []
    for seed in SEEDS:
        begin = time.process_time()
        labels = cells.find_domains(tissue, k, rng=seed).labels
        seconds.append(time.process_time() - begin)
        scores.append(adjusted_rand_score(section["truth"], labels))
    plain = (cells.find_domains(tissue, k, beta=0, rng=seed).labels for seed in SEEDS)
    without = np.mean([adjusted_rand_score(section["truth"], labels) for labels in plain])
    return {"ARI": np.mean(scores), "at beta = 0": without, "seconds": np.median(seconds)}


def together(paths):
    """The ARI over all cells, with and without the batch correction, and of the sections apart."""
    files = {path.stem: dict(np.load(path)) for path in paths}
    tissues = {
        name: cells.Tissue(file["values"], file["coordinates"], regions=file["truth"])
        for name, file in files.items()
    }
    cohorts = {"STARmap BZ5 and BZ9": ([tissues["starmap-bz5"], tissues["starmap-bz9"]], 4)}
    for name in ("starmap-bz5", "osmfish"):
        for axis in (0, 1):
            cohorts[f"{name}, cut in {'xy'[axis]}"] = strips(tissues[name], axis), files[name]["k"]

    def score(tissue, k, **options):
        fits = (cells.find_domains(tissue, int(k), rng=seed, **options) for seed in SEEDS)
        return np.mean(
            [adjusted_rand_score(cells.Tissue.of(tissue).regions, f.labels) for f in fits]
        )

    rows = {
        name: {"corrected": score(parts, k), "not": score(parts, k, correct_batch=False)}
        for name, (parts, k) in cohorts.items()
    }
    pair, k = cohorts["STARmap BZ5 and BZ9"]
    rows["STARmap BZ5 and BZ9"]["apart"] = np.mean([score(part, k) for part in pair])
    return pd.DataFrame(rows).T


def strips(tissue, axis):
    random = np.random.default_rng(0)
    thirds = np.array_split(np.argsort(tissue.coordinates[:, axis]), 3)
    for part in (parts := [tissue.select(third) for third in thirds]):
        scaled = part.values * random.lognormal(0, 0.25, len(part.genes))
        part.values[:] = np.floor(scaled + random.random(scaled.shape))
    return parts


def peer(section):
    import leidenalg
    from anndata import AnnData
    from banksy.embed_banksy import generate_banksy_matrix
    from banksy.initialize_banksy import initialize_banksy
    from banksy.main import LeidenPartition
    from sklearn.decomposition import PCA

    def partition(resolution, seed):
        begin = time.process_time()
        labels = leiden.partition(
            resolution=resolution,
            partition_metric=leidenalg.RBConfigurationVertexPartition,
            n_iterations=-1,
            seed=seed,
        )[0].dense
        return labels, time.process_time() - begin

    counts, places = section["values"].astype(float), section["coordinates"]
    for _ in range(2):  # the second pass is warm
        begin = time.process_time()
        total = np.maximum(counts.sum(axis=1, keepdims=True), 1)
        adata = AnnData(counts * np.median(total) / total, obsm={"xy": places})
        adata.obs["x"], adata.obs["y"] = places.T
        quiet = {"plt_edge_hist": False, "plt_nbr_weights": False, "plt_theta": False}
        weights = initialize_banksy(adata, ("x", "y", "xy"), num_neighbours=15, max_m=1, **quiet)
        matrix = generate_banksy_matrix(adata, weights, [0.8], 1, verbose=False)[1]
        leiden = LeidenPartition(
            PCA(20, random_state=0).fit_transform(np.nan_to_num(matrix.X)),
            num_nn=50,
            nns_have_weights=True,
            compute_shared_nn=True,
            filter_shared_nn=True,
            shared_nn_max_rank=3,
            shared_nn_min_shared_nbrs=5,
            verbose=False,
        )
        preparing = time.process_time() - begin
    low, high = 0.01, 3.0
    for _ in range(10):
        resolution = np.sqrt(low * high)
        found = len(np.unique(partition(resolution, 0)[0]))
        if found == section["k"]:
            break
        low, high = (resolution, high) if found < section["k"] else (low, resolution)
    runs = [partition(resolution, seed) for seed in SEEDS]
    return {
        "pybanksy ARI": np.mean([adjusted_rand_score(section["truth"], z) for z, _ in runs]),
        "pybanksy seconds": preparing + np.median([seconds for _, seconds in runs]),
    }


def section_files(description, pattern):
    """The matching files of the folder that the command line names."""
    parser = argparse.ArgumentParser(
        description=description, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("bench", type=Path)
    paths = sorted((parser.parse_args().bench / "cells").glob(pattern))
    if not paths:
        parser.error(f"BENCH/cells holds no {pattern} file.")
    return paths


def main():
    installed, rows = importlib.util.find_spec("banksy") is not None, {}
    for path in (paths := section_files(__doc__, "*.npz")):
        section = dict(np.load(path))
        row = rows[path.stem] = ours(section)
        if installed and section["kind"] == "counts":
            with (
                contextlib.redirect_stdout(io.StringIO()),
                warnings.catch_warnings(action="ignore"),
            ):
                row |= peer(section)
            row["times faster"] = row["pybanksy seconds"] / row["seconds"]
    print(pd.DataFrame(rows).T.round(3).to_string(na_rep=""))
    warnings.filterwarnings("ignore", "There are no counts")
    print(together(paths).round(3).to_string(na_rep=""))
    if not installed:
        print("For the peer's columns: pip install pybanksy")


if __name__ == "__main__":
    main()
