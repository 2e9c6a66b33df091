from ._cells import plot_bic as plot_bic
from ._cells import plot_domains as plot_domains
from ._cells import plot_markers as plot_markers
from ._cells import plot_uncertainty as plot_uncertainty
from ._fmri import plot_brain as plot_brain
from ._fmri import plot_hrf as plot_hrf
from ._motifs import plot_logo as plot_logo
from ._motifs import plot_sites as plot_sites
