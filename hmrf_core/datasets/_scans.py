"""The fMRI run of the lessons."""

from dataclasses import dataclass

import nibabel
import numpy as np
import pandas as pd

from hmrf_core._types import Array
from hmrf_core.datasets._cache import fetch
from hmrf_core.fmri import Run
from hmrf_core.io import read_run

REGIONS = {
    1: "right temporal",
    2: "left temporal",
    3: "right occipital",
    4: "left occipital",
    5: "right motor",
    6: "left parietal",
}
_TR = 2.4  # the file's header says 1


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Localizer:
    """A run, its regions, and the same subject's anatomy. See `localizer`."""

    run: Run
    parcels: Array
    anatomy: nibabel.Nifti1Image
    regions: dict[int, str]

    def __repr__(self) -> str:
        return f"Localizer({self.run}, {len(self.regions)} regions)"


def localizer() -> Localizer:
    """One subject's five-minute localizer, the paradigm of Risser's Fig. 9.

    The experiment is that of Pinel et al. (2007), *BMC Neuroscience* 8, 91. The files come with
    pyhrf, under the CeCILL 2 licence.

    The ten conditions keep their French names. ``phrase`` is a sentence, ``calcul`` a sum, and
    ``clicG`` and ``clicD`` a click of the left and the right hand; each was heard (``audio``) or
    read (``video``). ``damier_H`` and ``damier_V`` are checkerboards.

    Returns
    -------
    Localizer
        `run` has 128 scans of 79x95x46 voxels in MNI space, which are 0 outside six regions.
        `parcels` numbers those regions and `regions` names them. `anatomy` is a NIfTI image.

    Examples
    --------
    >>> localizer().run  # doctest: +SKIP
    Run(79x95x46 voxels, 128 scans of 2.4 s, 80 events of 10 conditions)
    """
    folder = fetch("localizer")
    bold, *others = (
        folder / f"real_data_vol_4_regions_{part}.nii.gz" for part in ("BOLD", "mask", "anatomy")
    )
    mask, anatomy = map(nibabel.load, others)
    columns = ["session", "trial_type", "onset", "duration", "amplitude"]
    events = pd.read_csv(folder / "paradigm_loc.csv", sep=" ", names=columns)
    return Localizer(
        run=read_run(bold, events, tr=_TR),
        parcels=np.asarray(mask.dataobj),
        anatomy=nibabel.Nifti1Image(np.asarray(anatomy.dataobj), anatomy.affine),
        regions=dict(REGIONS),
    )
