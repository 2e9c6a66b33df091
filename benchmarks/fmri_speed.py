"""Time and memory for a simulated whole brain, beside nilearn's GLM.

    OMP_NUM_THREADS=1 python benchmarks/fmri_speed.py

60,000 voxels of a 64x64x32 grid, 125 scans and 10 conditions. Each method has a fresh process,
whose peak memory includes Python and the scans. Linux or macOS.
"""

import os
import resource
import sys
import tempfile
import time
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from pathlib import Path

import numpy as np
import pandas as pd
from scipy import ndimage

from hmrf_core import fmri

SHAPE = (64, 64, 32)


def write_brain(path):
    rng = np.random.default_rng(0)
    radius = np.linalg.norm(np.indices(SHAPE).T / np.subtract(SHAPE, 1) - 0.5, axis=3).T
    bumps = ndimage.gaussian_filter(rng.standard_normal((10, *SHAPE)), (0, 2, 2, 2))
    labels = {f"task{m}": bump > np.quantile(bump, 0.9) for m, bump in enumerate(bumps)}
    run = fmri.simulate(labels, snr=4, smoothing=0.7, rng=rng).run
    run.bold[radius > np.sort(radius, axis=None)[60_000]] = 0
    pd.to_pickle(run, path)


def seconds_for(scans):
    """For one parcel of 400 voxels and two conditions."""
    run, began = fmri.simulate(scans=scans, rng=0).run, time.process_time()
    fmri.analyse(run, np.ones((20, 20, 1)), rng=0)
    return time.process_time() - began


def ours(run):
    result = fmri.analyse(run, rng=0)
    result.contrast({"task0": 1, "task1": -1})
    sizes = result.summary["voxels"]
    return f"{len(sizes)} parcels of {sizes.min()} to {sizes.max()} voxels"


def theirs(run):
    from fmri_peer import glm

    glm(run, run.bold[..., 0] != 0, fwhm=6)
    return "the response is assumed"


def measure(method, path):
    run, began = pd.read_pickle(path), time.process_time()
    remark = method(run)
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    return time.process_time() - began, peak / (1e6 if sys.platform == "darwin" else 1e3), remark


if __name__ == "__main__":
    with (
        tempfile.TemporaryDirectory() as folder,
        ProcessPoolExecutor(1, get_context("spawn"), max_tasks_per_child=1) as pool,
    ):
        os.environ["NUMBA_CACHE_DIR"] = folder  # for the workers, so that the first one compiles
        print(f"The first call takes {pool.submit(seconds_for, 125).result():.1f} s.")
        path = Path(folder) / "run.pickle"
        pool.submit(write_brain, path).result()
        print(f"{'':14}{'CPU s':>8}{'peak MB':>9}")
        for name, method in [("fmri.analyse", ours), ("nilearn's GLM", theirs)]:
            seconds, megabytes, remark = pool.submit(measure, method, path).result()
            print(f"{name:14}{seconds:8.1f}{megabytes:9.0f}  {remark}")
    seconds_for(125)
    for scans in (125, 1250, 12_500):
        print(f"One parcel, {scans:6,} scans: {seconds_for(scans):.2f} s")
