from ._cells import read_cells as read_cells
from ._events import read_events as read_events
from ._fasta import read_fasta as read_fasta
from ._graph import read_graph as read_graph
from ._motifs import write_bed as write_bed
from ._motifs import write_meme as write_meme
from ._nifti import read_parcels as read_parcels
from ._nifti import read_run as read_run
