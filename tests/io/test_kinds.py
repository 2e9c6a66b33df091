"""A file of the wrong kind is told what it is, and which command reads it."""

import gzip
from pathlib import Path

import pytest

from hmrf_core import InputError, io
from hmrf_core.io._files import as_path
from hmrf_core.io._kinds import WANTED

SAMPLES = Path(__file__).with_name("samples")
TABLES = "cells events graph motifs peaks table"
FILES = [
    ("fasta-clean/input.fa", "sequences", "hmrf motifs"),
    ("fasta-protein/input.faa", "sequences", "hmrf motifs"),
    ("fasta-windows/input.txt", "sequences", "hmrf motifs"),
    ("fasta-rna-gz/input.fa.gz", "sequences", "hmrf motifs"),
    ("fasta-bare-lines/input.txt", "sequences", "hmrf motifs"),
    ("fasta-intervals/input.txt", "peaks", "--genome"),
    ("run-default/scan.nii.gz", "image", "hmrf fmri"),
    ("run-milliseconds/scan.nii", "image", "hmrf fmri"),
    ("events-clean/timing.tsv", "events table", "hmrf fmri"),
    ("table-clean/sample.csv", "cells table", "hmrf cells"),
    ("table-european/sample.csv", "cells table", "hmrf cells"),
    ("table-xlsx/sample.xlsx", TABLES, "hmrf cells"),
    ("pair-dotted-barcodes/counts.csv", TABLES, "hmrf cells"),
    ("xenium/region/cells.parquet", TABLES, "hmrf cells"),
    ("h5ad/sample.h5ad", "cells", "hmrf cells"),
    ("visium-download/download/GSM0000001_A1_matrix.mtx", "cells", "hmrf cells"),
    (b">MA0001 AGL3\nA [ 0 3 ]\nC [ 94 75 ]\n", "motifs", "hmrf scan"),
    (b"MEME version 4\n\nALPHABET= ACGT\n", "motifs", "hmrf scan"),
    (gzip.compress(b"name,sequence\nfirst,ACGT\n", mtime=0), TABLES, "a table"),
    (b"Gene," * 2000, TABLES, "a table"),
    ("x,y,a\n1,2,3\n".encode("utf-16"), "cells table", "hmrf cells"),
    (b"\n<!DOCTYPE html>\n<html>", "", "raw file"),
    (b"\x89PNG\r\n", "", "a picture"),
]


@pytest.mark.parametrize(("file", "uses", "advice"), FILES, ids=range(len(FILES)))
def test_each_kind_suits_its_own_readers_alone(tmp_path, file, uses, advice):
    path = tmp_path / "unnamed"
    path.write_bytes(file if isinstance(file, bytes) else (SAMPLES / file).read_bytes())
    for wanted in WANTED:
        if wanted in uses.split():
            assert as_path(path, wanted) == path
        else:
            with pytest.raises(InputError, match=f"unnamed: It is not .* but .*{advice}"):
                as_path(path, wanted)


@pytest.mark.parametrize(
    ("text", "wanted"),
    [
        (">onset, duration\tx,y\nAC\n>b, c\nGT\n", "sequences"),
        ("onset,duration,x,y\n1,2,3,4\n", "events"),
        ("onset,duration,x,y\n1,2,3,4\n", "cells"),
        ("c1\t10\t20\nc2\t11\t21\n", "table"),
        ("ACGTACGTACGTACGT,1,2\nCCGTACGTACGTACGT,3,4\n", "cells"),
        ("PAR1\tx\ty\n1\t2\t3\n", "cells"),
    ],
)
def test_a_likeness_is_not_enough(tmp_path, text, wanted):
    (tmp_path / "file").write_text(text)
    assert as_path(tmp_path / "file", wanted) == tmp_path / "file"


@pytest.mark.parametrize("read", [io.read_fasta, io.read_cells, io.read_events, io.read_graph])
@pytest.mark.parametrize(
    "text", ["GATTACA" * 2, "acgt" * 500, ">a b ACGT", "MKVLAAGIVGLLLAQW" * 3, "x,y\n1,2"], ids=len
)
def test_pasted_text_is_told_to_be_saved(read, text):
    with pytest.raises(InputError, match=r"pasted text.*Save it"):
        read(text)


def test_a_file_may_be_named_like_a_sequence(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("GATTACAGATTACA").write_text("ACGT")
    assert io.read_fasta("GATTACAGATTACA").strings == ["ACGT"]
