"""Users' files in, results out.

An ordinary file is read as it is. One that can be read in two ways gets an `InputError` that names
the file, the cause and the mend, and whatever is left out gets a warning.
"""

from hmrf_core.io._cells import read_cells
from hmrf_core.io._events import read_events
from hmrf_core.io._fasta import read_fasta
from hmrf_core.io._graph import read_graph
from hmrf_core.io._motifs import write_bed, write_meme
from hmrf_core.io._nifti import read_parcels, read_run

__all__ = [
    "read_cells",
    "read_events",
    "read_fasta",
    "read_graph",
    "read_parcels",
    "read_run",
    "write_bed",
    "write_meme",
]
