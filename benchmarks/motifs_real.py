"""`motifs.discover` with its defaults on real sequences.

    python benchmarks/motifs_real.py [BENCH]

BENCH/motifs holds ENCODE ChIP-seq as prepared for DeepBind (Alipanahi et al. 2015;
jisraeli/DeepBind). NAME.train.fa.gz has 1,000 peaks of 101 letters. NAME.test.tsv.gz has 500
other peaks and 500 shuffled ones, each scored here by its best window on either strand.
MEME and STREME do not install with pip, so they are not run here: their figures are records.
"""

import gzip
import sys
import time
from pathlib import Path

import pandas as pd
from sklearn.metrics import roc_auc_score

from hmrf_core import datasets, motifs

STREME = {"REST": 0.9225, "MYC": 0.8418, "SP1": 0.8751, "FOXA1": 0.9624}


def training_set(bench: Path, name: str) -> motifs.Sequences:
    with gzip.open(bench / "motifs" / f"{name}.train.fa.gz", "rt") as lines:
        return motifs.Sequences(line for line in lines if not line.startswith(">"))


def near(motif: motifs.Motif, known: pd.DataFrame, width: int) -> int:
    """The known sites whose centre is within 5 letters of a called one's."""
    pairs = known.merge(motif.sites, on="sequence")
    return (abs(pairs.start_x + width / 2 - pairs.start_y - motif.width / 2) <= 5).sum()


def small_sets() -> None:
    (crp,), known = motifs.discover(datasets.crp(), rng=0), datasets.crp_sites()
    f1 = 2 * near(crp, known, 22) / (len(known) + len(crp.sites))
    print(f"CRP: {crp}, site F1 {f1:.3f} (MEME, recorded: 0.86)")
    for motif in motifs.discover(datasets.lipocalin(), n_motifs=2, rng=0):
        hits = [int(near(motif, x, 16)) for _, x in datasets.lipocalin_sites().groupby("motif")]
        print(f"lipocalin: {motif}, width {motif.width}, sites of each known motif {hits}")
    (ctcf,) = motifs.discover(datasets.ctcf(), rng=0)
    r = motifs.compare(ctcf, datasets.ctcf_matrix()).correlation
    print(f"CTCF: {ctcf}, width {ctcf.width}, {r:.3f} with JASPAR (STREME, recorded: 0.978)")


def chip_seq(bench: Path) -> None:
    print("\nfactor   AUROC  STREME (recorded)  seconds  motif")
    for name, recorded in STREME.items():
        peaks, began = training_set(bench, name), time.process_time()
        (motif,) = motifs.discover(peaks, rng=0)
        seconds = time.process_time() - began
        test = pd.read_csv(bench / "motifs" / f"{name}.test.tsv.gz", sep="\t")
        windows = motifs.scan(motif, motifs.Sequences(test.seq), p_value=1, overlapping=True)
        best = windows.groupby("sequence").score.max()
        area = roc_auc_score(test.Bound[best.index], best)
        print(f"{name:7} {area:6.4f} {recorded:18.4f} {seconds:8.2f}  {motif}")


if __name__ == "__main__":
    small_sets()
    if sys.argv[1:]:
        chip_seq(Path(sys.argv[1]))
