"""Users' files in, results out."""

from hmrf_core.io._fasta import read_fasta

__all__ = ["read_fasta"]
