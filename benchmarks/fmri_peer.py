"""What the fMRI benchmarks and tests share: nilearn's GLM, and the scores against it."""

import warnings

import numpy as np
import pandas as pd
from nibabel import Nifti1Image
from nilearn.glm.first_level import FirstLevelModel
from scipy import ndimage
from sklearn.metrics import roc_auc_score

from hmrf_core import fmri


def glm(run, mask, fwhm=None):
    """Each condition's z and effect: SPM's response, AR(1) noise and cosine drift."""
    model = FirstLevelModel(
        t_r=run.tr,
        hrf_model="spm",
        high_pass=1 / 128,
        smoothing_fwhm=fwhm,
        signal_scaling=False,
        mask_img=Nifti1Image(mask.astype(np.uint8), run.affine),
    )
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # of events without duration, and of the given mask
        model.fit(Nifti1Image(run.bold.astype(np.float32, copy=False), run.affine), run.events)
    maps = {c: model.compute_contrast(c, output_type="all") for c in run.conditions}
    return [{c: maps[c][kind].get_fdata() for c in maps} for kind in ("z_score", "effect_size")]


def auc(truth, scores):
    """How well the scores tell activated voxels from the rest, averaged over conditions."""
    return np.mean([roc_auc_score(truth.labels[c].ravel() == 1, scores[c].ravel()) for c in scores])


def accuracy(truth, result):
    return np.mean([result.labels[c] == truth.labels[c] for c in truth.labels])


def agreement(result, z, effect):
    """The share labelled where the GLM has z > 4; the correlation of auditory minus visual."""
    found = np.concatenate([result.labels[c][z[c] > 4] == 1 for c in z])
    weights = {c: 1 if "audio" in c else -1 for c in z if "damier" not in c}
    inside = result.parcels > 0
    theirs = sum(weight * effect[c] for c, weight in weights.items())
    return found.mean(), np.corrcoef(result.contrast(weights).effect[inside], theirs[inside])[0, 1]


def cropped(data):
    """The localizer's run and regions, without the empty space round them."""
    box = ndimage.find_objects(np.sign(data.parcels))[0]
    run = data.run
    return fmri.Run(run.bold[box], run.tr, run.events, affine=run.affine), data.parcels[box]


def with_invented(run, count, seed):
    """The run with `count` more conditions of ten events each, which were never shown."""
    names = [f"invented {number}" for number in range(count)]
    onsets = np.random.default_rng(seed).uniform(0, run.n_scans * run.tr - 15, 10 * count)
    extra = pd.DataFrame({"onset": onsets, "duration": 0.0, "trial_type": np.repeat(names, 10)})
    return fmri.Run(run.bold, run.tr, pd.concat([run.events, extra]), affine=run.affine), names
