"""The time and memory that `io.read_peaks` needs for 10,000 peaks, as the genome grows.

    python benchmarks/motifs_genome.py

The peer is pyfaidx alone, which builds an index if there is none, and checks and merges nothing.
"""

import tempfile
import time
import tracemalloc
from collections.abc import Callable
from pathlib import Path

import numpy as np
import pyfaidx

from hmrf_core import io


def seconds(call: Callable[[], object]) -> float:
    began = time.process_time()
    call()
    return time.process_time() - began


def measure(folder: Path, megabases: int) -> None:
    rng, genome, peaks = np.random.default_rng(0), folder / "genome.fa", folder / "peaks.bed"
    block = "".join("".join(row) + "\n" for row in rng.choice(list("ACGT"), (20_000, 50)))
    with genome.open("w") as file:
        file.writelines([">chr1\n"] + [block] * megabases)
    starts = rng.integers(megabases * 10**6 - 200, size=10_000).tolist()
    peaks.write_text("".join(f"chr1\t{at}\t{at + 200}\n" for at in starts))

    def peer() -> list[str]:
        with pyfaidx.Fasta(genome, as_raw=True) as fasta:
            return [fasta["chr1"][at : at + 200] for at in starts]

    for index in ("no", "yes"):
        ours = seconds(lambda: io.read_peaks(peaks, genome))
        tracemalloc.start()
        io.read_peaks(peaks, genome)
        peak = tracemalloc.get_traced_memory()[1] / 1e6
        tracemalloc.stop()
        print(f"{megabases:9} {index:>6} {ours:12.2f} {peak:8.0f} {seconds(peer):8.2f}", flush=True)


if __name__ == "__main__":
    print("megabases  index  CPU seconds  peak MB  pyfaidx")
    assert io.read_peaks  # loaded before the clock starts
    for megabases in (30, 300):
        with tempfile.TemporaryDirectory() as folder:
            measure(Path(folder), megabases)
