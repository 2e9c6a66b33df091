"""Ten times the file costs about ten times the time and memory, and too much is refused at once.

    python benchmarks/readers.py

All files are simulated, in a temporary folder (1 GB). Each reading runs in a fresh process, after
a tiny file of the same kind has loaded the libraries. Time is CPU time, and memory is the rise of
the peak resident size (Linux and macOS). The peer only parses: it checks and joins nothing.
"""

import gzip
import multiprocessing
import resource
import sys
import tempfile
import time
from pathlib import Path

import anndata
import nibabel
import numpy as np
import pandas as pd
from Bio import SeqIO
from scipy import sparse
from scipy.io import mmread, mmwrite

from hmrf_core import InputError, io

RNG = np.random.default_rng(0)


def table(folder, n):
    frame = pd.DataFrame(RNG.poisson(1, (n, 100))).add_prefix("g").rename(index="c{}".format)
    frame[["x", "y"]] = RNG.uniform(0, 1000, (n, 2)).round(2)
    frame.to_csv(folder / "cells.csv")
    return [folder / "cells.csv"]


def counts(n):
    genes = (np.arange(100) * 20 + RNG.integers(20, size=(n, 100))).ravel()
    values = RNG.integers(1, 9, n * 100)
    return sparse.csr_matrix((values, genes, np.arange(n + 1) * 100), shape=(n, 2000))


def h5ad(folder, n):
    adata = anndata.AnnData(counts(n).astype("f4"), obsm={"spatial": RNG.random((n, 2))})
    adata.write_h5ad(folder / "cells.h5ad")
    return [folder / "cells.h5ad"]


def mtx(folder, n):
    mmwrite(folder / "matrix.mtx", counts(n).T)
    (folder / "barcodes.tsv").write_text("".join(f"c{i}\n" for i in range(n)))
    (folder / "genes.tsv").write_text("".join(f"e{j}\tg{j}\n" for j in range(2000)))
    (folder / "xy.csv").write_text("id,x,y\n" + "".join(f"c{i},{i},1\n" for i in range(n)))
    return [folder / "matrix.mtx", folder / "xy.csv"]


def fasta(folder, n):
    letters = np.frombuffer(b"ACGT", "u1")[RNG.integers(4, size=(n, 200), dtype="u1")]
    records = (b">p%d\n%s\n" % (i, row.tobytes()) for i, row in enumerate(letters))
    (folder / "peaks.fa").write_bytes(b"".join(records))
    return [folder / "peaks.fa"]


def nei(folder, n):
    steps = np.array([-3, -2, -1, 1, 2, 3])
    rows = np.column_stack([np.full(n, 6), (np.arange(n)[:, None] + steps) % n + 1])
    np.savetxt(folder / "ring.nei", rows, "%d", "\t")
    return [folder / "ring.nei"]


def run(folder, n):
    scans = RNG.integers(900, 1100, (64, 64, 32, n), dtype="i2")
    nibabel.Nifti1Image(scans, np.eye(4)).to_filename(folder / "bold.nii.gz")
    (folder / "bold.json").write_text('{"RepetitionTime": 2}')
    (folder / "events.tsv").write_text("onset\ttrial_type\n0\ttone\n")
    return [folder / "bold.nii.gz", folder / "events.tsv"]


def biopython(path):
    return [str(record.seq) for record in SeqIO.parse(path, "fasta")]


def nifti(path):
    return np.asarray(nibabel.load(path).dataobj)


KINDS = [
    ("CSV, cells x 100 genes", table, 20_000, io.read_cells, pd.read_csv),
    (".h5ad, cells x 100 stored", h5ad, 30_000, io.read_cells, anndata.read_h5ad),
    (".mtx, cells x 100 stored", mtx, 10_000, io.read_cells, mmread),
    ("FASTA, records of 200", fasta, 50_000, io.read_fasta, biopython),
    (".nei, sites", nei, 50_000, io.read_graph, None),
    (".nii.gz, scans of 64x64x32", run, 40, io.read_run, nifti),
]


def oversized(folder):
    """Files just past the default limits. A gzip may be many members, one after another."""
    row = b"c,1,2" + b",0" * 9997 + b"\n"
    wide = b"id,x,y" + b"".join(b",g%d" % j for j in range(9997)) + b"\n"
    header = nibabel.Nifti1Header()
    header.set_data_shape((200, 200, 200, 501))
    for name, reader, start, piece, times in [
        ("letters.fa.gz", io.read_fasta, b">chr1\n", (b"ACGT" * 15 + b"\n") * 100_000, 170),
        ("cells.csv.gz", io.read_cells, b"x,y,g\n", b"1,2,3\n" * 1_000_000, 51),
        ("values.csv.gz", io.read_cells, wide, row * 1000, 401),
        ("run.nii.gz", io.read_run, header.binaryblock + bytes(4), bytes(32_000_000), 501),
    ]:
        (folder / name).write_bytes(gzip.compress(start) + gzip.compress(piece) * times)
        yield name, reader, [folder / name] * (2 if reader is io.read_run else 1)


def peak():
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / (
        1e6 if sys.platform == "darwin" else 1e3
    )


def cost(reader, paths, tiny=None):
    """Seconds, megabytes, and the refusal if there is one."""
    if tiny:
        reader(*tiny)
    before, start, refusal = peak(), time.process_time(), ""
    try:
        reader(*paths)
    except InputError as error:
        refusal = str(error).partition(": ")[2].partition(".")[0]
    return time.process_time() - start, peak() - before, refusal


def main():
    context = multiprocessing.get_context("forkserver")
    context.set_forkserver_preload(["hmrf_core.io", "anndata", "nibabel", "Bio.SeqIO", "scipy.io"])
    with tempfile.TemporaryDirectory() as scratch, context.Pool(1, maxtasksperchild=1) as pool:
        print(f"{'file':28}{'size':>9}{'MB':>6}{'s':>7}{'peak MB':>9}{'peer s':>8}{'peer MB':>9}")
        for name, make, n, reader, peer in KINDS:
            tiny = make(Path(tempfile.mkdtemp(dir=scratch)), 10)
            for size in (n, 10 * n):
                paths = make(Path(tempfile.mkdtemp(dir=scratch)), size)
                seconds, memory, refusal = pool.apply(cost, (reader, paths, tiny))
                assert not refusal, refusal
                line = f"{name:28}{size:9,}{paths[0].stat().st_size / 1e6:6.0f}"
                line += f"{seconds:7.2f}{memory:9.0f}"
                if peer:
                    line += "{:8.2f}{:9.0f}".format(*pool.apply(cost, (peer, paths[:1], tiny[:1])))
                print(line, flush=True)
        print(f"\n{'past the limit':28}{'s':>7}{'peak MB':>9}")
        for name, reader, paths in oversized(Path(scratch)):
            print(f"{name:28}" + "{:7.2f}{:9.0f}  {}".format(*pool.apply(cost, (reader, paths))))


if __name__ == "__main__":
    main()
