"""Finding motifs, the short patterns that DNA, RNA or protein sequences share."""

from hmrf_core.motifs._motif import Motif
from hmrf_core.motifs._sequences import Sequences

__all__ = ["Motif", "Sequences"]
