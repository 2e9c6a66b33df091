"""Joint detection-estimation of a whole study, parcel by parcel."""

import warnings
from collections.abc import Callable, Sequence
from concurrent.futures import Executor
from functools import cache, partial
from typing import Any

import numpy as np
from numba.core import event
from numpy.typing import ArrayLike
from scipy import ndimage
from threadpoolctl import ThreadpoolController  # type: ignore[import-untyped]

from hmrf_core import _checks
from hmrf_core._types import Array, Seed
from hmrf_core._workers import map_seeded
from hmrf_core.errors import InputError
from hmrf_core.fmri import _log_z
from hmrf_core.fmri._chain import DRAWS, SETTLED
from hmrf_core.fmri._design import designs
from hmrf_core.fmri._fit import Parcel, fit
from hmrf_core.fmri._notice import Compiling
from hmrf_core.fmri._parcels import usable_parcels
from hmrf_core.fmri._result import Analysis, Voxels, assemble
from hmrf_core.fmri._run import Run
from hmrf_core.graph import Graph

event.register("numba:compile", Compiling())


def analyse(
    run: Run | Sequence[Run],
    parcels: ArrayLike | None = None,
    *,
    mask: ArrayLike | None = None,
    classes: int = 2,
    beta: float | None = None,
    noise: str = "spatial",
    floor: float | None = None,
    log_z: str = "path-sampling",
    sweeps: int = 600,
    max_sweeps: int | None = None,
    rng: Seed = None,
    executor: Executor | None = None,
    progress: bool = False,
) -> Analysis:
    """Find the voxels that respond to each condition, and each parcel's response.

    This is the model of Risser section 5.1, whose prior on the levels is Eq. 14.

    Parameters
    ----------
    run : Run, or a list of them
        One subject's runs, on one grid and in the same units. They share the levels and the
        response; each has its own timing, drift and noise.
    parcels : integer array of shape (x, y, z), optional
        Each voxel's parcel, and 0 outside. By default the head is found and cut into connected
        parcels of 80 to 350 voxels. A voxel that is constant or NaN is left out with a warning.
    mask : array of shape (x, y, z), optional
        Only voxels where it is not 0 are analysed. Without `parcels`, it is cut up in place of
        the head.
    classes : {2, 3}
        Silent and activated; or deactivated too. With two, a voxel that falls is labelled 0: a
        condition that has such voxels in a parcel gets the third class there, to hold them.
    beta : float, optional
        0 is the paper's IMM, and another number its SSMM. By default beta is learned for each
        parcel and condition, between 0 and 1.6 (USMM).
    noise : {"spatial", "independent"}
        Whether neighbours' noise may be correlated. ``"independent"`` is the paper's model, which
        takes smooth noise for activity.
    floor : float, optional
        The least distance of an active class's mean from 0, in standard errors of a level. By
        default it is 2 for independent noise. For spatial noise whose neighbours correlate at r,
        it is 2 + 3r, and at most 3.8.
    log_z : {"path-sampling", "extrapolation"}
        Where the log Z that learning beta needs comes from. Extrapolation, the paper's choice,
        path-samples only ten of the parcels, and any that is unlike those ten.
    sweeps : int
        At least 300. The first third are dropped.
    max_sweeps : int, optional
        A parcel whose R-hat is above 1.1 runs on, but not past this: by default 25 times
        `sweeps`. Those that have not settled by then get a warning.
    rng : int or numpy.random.Generator, optional
    executor : concurrent.futures.Executor, optional
        Runs the parcels side by side. The result does not depend on it.
    progress : bool
        Whether to show a progress bar.

    Examples
    --------
    >>> from hmrf_core import fmri
    >>> truth = fmri.simulate(rng=0)
    >>> result = analyse(truth.run, truth.parcels, classes=3, rng=0)
    >>> bool(np.mean(result.labels["a"] == truth.labels["a"]) > 0.9)
    True
    """
    runs = _checked_runs(run)
    if _checks.whole("classes", classes, least=2) > 3:
        raise InputError(f"classes must be 2, or 3 to allow deactivation, not {classes}.")
    beta = None if beta is None else _checks.number("beta", beta)
    _checks.choice("noise", noise, ("spatial", "independent"))
    _checks.choice("log_z", log_z, ("path-sampling", "extrapolation"))
    sweeps = _checks.whole("sweeps", sweeps, least=3 * DRAWS // 2)
    most = 25 * sweeps if max_sweeps is None else max_sweeps
    _checks.executor(executor)
    random = _checks.generator(rng)
    conditions = sorted({name for each in runs for name in each.conditions}, key=str)
    work = partial(
        _on_one_thread,
        fit,
        designs=designs(runs, conditions),
        classes=int(classes),
        beta=beta,
        spatial=noise == "spatial",
        floor=None if floor is None else _checks.number("floor", floor, positive=True),
        sweeps=sweeps,
        max_sweeps=_checks.whole("max_sweeps", most, least=sweeps),
    )

    volume = usable_parcels(runs, parcels, mask)
    voxels = {int(p): at for p, at in ndimage.value_indices(volume, ignore_value=0).items()}
    graphs = [_graph(at) for at in voxels.values()]
    tables: Sequence[Array | None] = [None if beta is None else np.empty(0)] * len(graphs)
    if beta is None and log_z == "extrapolation":
        tables = _log_z.extrapolated(graphs, classes, random)
    pieces = [
        Parcel(graph=graph, series=[each.bold[at].T for each in runs], log_z=table)
        for at, graph, table in zip(voxels.values(), graphs, tables, strict=True)
    ]
    fits = _on_one_thread(map_seeded, work, pieces, random, executor=executor, progress=progress)
    if unsettled := [p for p, each in zip(voxels, fits, strict=True) if each.rhat > SETTLED]:
        warnings.warn(
            f"The sampler has not settled in {len(unsettled)} of {len(fits)} parcels, such as "
            f"parcel {unsettled[0]}: R-hat is still above {SETTLED} at the limit of sweeps. Raise "
            "sweeps (--sweeps), or compare with another seed.",
            stacklevel=2,
        )
    return assemble(dict(zip(voxels, fits, strict=True)), voxels, conditions, volume, runs[0])


_thread_pools = cache(ThreadpoolController)


def _on_one_thread(function: Callable[..., Any], *arguments: Any, **options: Any) -> Any:
    """Linear algebra's own threads gain nothing on a parcel, and their number changes rounding.

    The limit holds for a whole process, so it is set both here and in each worker.
    """
    with _thread_pools().limit(limits=1, user_api="blas"):
        return function(*arguments, **options)


def _checked_runs(run: Run | Sequence[Run]) -> list[Run]:
    runs = list(run) if isinstance(run, Sequence) else [run]
    if not runs or not all(isinstance(each, Run) for each in runs):
        raise InputError("run must be a Run, or a list of them: see fmri.Run and io.read_run.")
    for number, each in enumerate(runs):
        same_shape = each.bold.shape[:3] == runs[0].bold.shape[:3]
        if not same_shape or not np.allclose(each.affine, runs[0].affine, atol=0.01):
            raise InputError(
                f"run[{number}] has another {'affine' if same_shape else 'shape'} than run[0]. "
                "Realign and resample all runs to one grid first."
            )
    return runs


def _graph(voxels: Voxels) -> Graph:
    places = tuple(axis - axis.min() for axis in voxels)
    box = np.zeros([axis.max() + 1 for axis in places], dtype=bool)
    box[places] = True
    return Graph.from_mask(box)
