"""Simulated data, saved as a user would have it, under names that must stay text."""

import nibabel
import numpy as np
import pandas as pd

from hmrf_core import cells, fmri

WORD = "TGACGTCATGCA"
GENES = ["<b>bold", "$\\nothing$", "=Gene", "基因"]
CONDITIONS = {"a": "go-left", "b": "<i>$\\no$/x"}


def tissue(folder):
    """Three domains. Returns the path and the truth."""
    truth = cells.simulate(300, 3, n_genes=8, signal=2, rng=0)
    table = pd.DataFrame(truth.values, columns=[*GENES, *"defg"]).rename(index="=c{}".format)
    table[["x", "y"]], table["<u>kind"] = truth.coordinates, "neuron"
    table.to_csv(folder / "my cells.csv")
    return folder / "my cells.csv", truth


def peaks(folder, word=WORD):
    """Thirty stretches of one genome, each with `word`. Returns the path and the genome."""
    rng = np.random.default_rng(0)
    letters = rng.choice(list("ACGT"), (30, 80))
    for row in letters:
        at = rng.integers(60)
        row[at : at + len(word)] = list(word)
    strings = ["".join(row) for row in letters]
    records = (f">chr$1$:{80 * n}-{80 * n + 80}\n{text}\n" for n, text in enumerate(strings))
    (folder / "peaks.fa").write_text("".join(records))
    return folder / "peaks.fa", "".join(strings)


def scans(folder):
    """Two conditions in two parcels. Returns the paths of scans, events and parcels; the truth."""
    left = np.zeros((12, 12, 1), dtype=int)
    left[2:10, 1:5] = 1
    truth = fmri.simulate({"a": left, "b": left[:, ::-1]}, snr=5, rng=0)
    affine = np.array([[-3.0, 0, 0, 20], [0, 3, 0.5, -7], [0, 0, 4, 9], [0, 0, 0, 1]])
    paths = [folder / name for name in ("bold.nii.gz", "events.tsv", "parcels.nii")]
    parcels = (1 + np.indices(left.shape)[0] // 6).astype("i2")
    nibabel.Nifti1Image(truth.run.bold, affine).to_filename(paths[0])
    truth.run.events.replace(CONDITIONS).to_csv(paths[1], sep="\t", index=False)
    nibabel.Nifti1Image(parcels, affine).to_filename(paths[2])
    return paths, truth
