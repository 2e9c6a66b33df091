"""Too large a file is refused before the memory is spent."""

import gzip
import shutil
import tracemalloc
from pathlib import Path

import h5py
import nibabel
import pytest

from hmrf_core import InputError, io

SAMPLES = Path(__file__).parent / "samples"
pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")


@pytest.mark.parametrize(
    "paths",
    [
        ["table-title/sample.csv"],
        ["table-xlsx/sample.xlsx"],
        ["pair-transposed/counts.tsv.gz", "pair-transposed/places.csv"],
        ["h5ad/sample.h5ad"],
        ["visium-download"],
    ],
)
def test_each_limit_is_exact(paths):
    paths = [SAMPLES / path for path in paths]
    values = io.read_cells(*paths).values
    for limit, size in [("max_cells", values.shape[0]), ("max_values", values.size)]:
        io.read_cells(*paths, **{limit: size})
        with pytest.raises(InputError, match=limit):
            io.read_cells(*paths, **{limit: size - 1})


@pytest.mark.parametrize(
    ("read", "limit", "top", "row"),
    [
        (io.read_fasta, {"max_letters": 50_000_000}, b">chr1\n", b"ACGTACGT"),
        (io.read_cells, {"max_cells": 6_000_000}, b"x,y,g\n", b"1,2,345\n"),
        (io.read_cells, {"max_values": 12_000_000}, b"x,y,g,h\n", b"1,2,3,4\n"),
        (io.read_graph, {"max_cells": 10_000}, b"", b"3\t1\t2\t3\n"),
    ],
)
def test_a_gzip_is_counted_and_not_held(tmp_path, read, limit, top, row):
    (tmp_path / "big.gz").write_bytes(gzip.compress(top) + gzip.compress(row * 1_000_000) * 8)
    tracemalloc.start()
    try:
        with pytest.raises(InputError, match=next(iter(limit))):
            read(tmp_path / "big.gz", **limit)
        assert tracemalloc.get_traced_memory()[1] < 15e6
    finally:
        tracemalloc.stop()


def test_a_header_is_enough_to_refuse_at_the_default_limits(save, tmp_path):
    header = nibabel.Nifti1Header()
    header.set_data_shape((200, 200, 200, 501))
    with pytest.raises(InputError, match="4,000,000,000 values"):
        io.read_run(save(header.binaryblock + bytes(4), "run.nii.gz"), "events.tsv")
    banner = "%%MatrixMarket matrix coordinate integer general\n"
    with pytest.raises(InputError, match="50,000,000 cells"):
        io.read_cells(save(banner + "9 50000001 1\n", "matrix.mtx.gz"))
    for sample, name in [
        ("h5ad/sample.h5ad", "X"),
        ("xenium/region/cell_feature_matrix.h5", "matrix"),
    ]:
        with h5py.File(shutil.copy(SAMPLES / sample, tmp_path / name), "r+") as file:
            del file[name]["data"]
            file[name].create_dataset("data", (4_000_000_001,), "f4", chunks=(1000,))
        with pytest.raises(InputError, match="max_values"):
            io.read_cells(tmp_path / name)
