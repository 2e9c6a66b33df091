from Bio import motifs as biopython
from Bio.Seq import reverse_complement

from tests.cli.running import contents, hmrf
from tests.io import own_files


def test_motifs_finds_the_word_and_then_none(tmp_path):
    (path, genome), out = own_files.peaks(tmp_path), tmp_path / "out"
    assert hmrf("motifs", path, "--width", 12, "--n-motifs", 2, "--jobs", 2, "--out", out) == 0
    with (out / "motifs.meme").open() as file:
        (motif,) = biopython.parse(file, "minimal")
    assert motif.consensus in (own_files.WORD, reverse_complement(own_files.WORD))
    sites = [line.split() for line in (out / "sites.bed").read_text().splitlines()]
    assert len(sites) == 30
    for chromosome, start, end, _, _, strand in sites:
        word = genome[int(start) : int(end)]
        assert chromosome == "chr$1$"
        assert (word if strand == "+" else reverse_complement(word)) == motif.consensus

    assert hmrf("motifs", own_files.peaks(tmp_path, word="")[0], "--out", out) == 0
    with (out / "motifs.meme").open() as file:
        assert list(biopython.parse(file, "minimal")) == []
    assert contents(out)["sites.bed"] == b""
    assert b"No significant motif" in contents(out)["report.html"]
