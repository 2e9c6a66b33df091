import errno
import html
import os
import re
import shlex
import subprocess
import sys

import nibabel
import numpy as np
import pandas as pd
import pytest
from Bio import motifs as biopython
from Bio.Seq import reverse_complement
from sklearn.metrics import adjusted_rand_score

from hmrf_core import Graph, InputError, __version__, cells
from hmrf_core.cli import main
from hmrf_core.cli._contrasts import weights_of
from hmrf_core.reports import _cells
from tests.io import own_files


def hmrf(*arguments):
    with pytest.raises(SystemExit) as stopped:
        main([str(argument) for argument in arguments])
    return stopped.value.code


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir()}


def test_cells_finds_the_domains_and_the_report_tells_how_to_repeat_it(tmp_path, capsys):
    (path, truth), out = own_files.tissue(tmp_path), tmp_path / "new/out"
    assert hmrf("cells", path, "--k", 3, "--seed", 5, "--out", out) == 0
    printed = capsys.readouterr()
    assert printed.out.startswith("3 domains in 300 cells")
    assert re.fullmatch("hmrf: warning: .*<u>kind.*\n", printed.err)
    table = pd.read_csv(out / "domains.csv")
    assert table["cell_id"][7] == "'=c7"
    assert adjusted_rand_score(table["domain"], truth.regions) > 0.8
    np.testing.assert_allclose(table[["x", "y"]], truth.coordinates)
    assert "'=Gene" in set(pd.read_csv(out / "markers.csv")["gene"])

    before = contents(out)
    command = html.unescape(re.search("<pre>(.*)</pre>", before["report.html"].decode())[1])
    words = [word.strip("\"'") for word in shlex.split(command, posix=False)]
    (out / "domains.csv").unlink()
    assert hmrf(*words[1:]) == 0
    assert contents(out) == before


def test_cells_chooses_k_alike_on_two_threads(tmp_path):
    path, _ = own_files.tissue(tmp_path)
    for jobs in "12":
        assert hmrf("cells", path, "--jobs", jobs, "--out", tmp_path / jobs) == 0
    one, two = (contents(tmp_path / jobs) for jobs in "12")
    assert one["domains.csv"] == two["domains.csv"]
    assert b"BIC chose" in one["report.html"]


def test_cells_takes_pettits_three_files(tmp_path, capsys):
    truth = cells.simulate(200, 2, kind="binary", dimensions=3, signal=3, rng=0)
    np.savetxt(tmp_path / "g.tab", np.column_stack([np.arange(1, 201), truth.values]), "%d", "\t")
    np.savetxt(tmp_path / "xyz.csv", truth.coordinates, delimiter=",")
    near = Graph.from_points(truth.coordinates).adjacency().tolil().rows
    lines = ("\t".join(map(str, [len(row), *np.add(row, 1)])) + "\n" for row in near)
    (tmp_path / "g.nei").write_text("".join(lines))
    line = ["cells", tmp_path / "g.tab", "--coordinates", tmp_path / "xyz.csv", "--k", 2]
    line += ["--graph", tmp_path / "g.nei", "--out", tmp_path]
    assert hmrf(*line) == 0
    assert adjusted_rand_score(pd.read_csv(tmp_path / "domains.csv").domain, truth.regions) > 0.9
    (tmp_path / "g.nei").write_text("1\t2\n1\t1\n")
    assert hmrf(*line) == 2
    assert "g.nei: " in capsys.readouterr().err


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


def test_fmri_writes_maps_with_the_affine_of_the_scans(tmp_path):
    ((bold, events, parcels), truth), out = own_files.scans(tmp_path), tmp_path / "out"
    options = ["--parcels", parcels, "--tr", 2.4, "--jobs", 2, "--out", out]
    contrast = "-".join(own_files.CONDITIONS.values())
    assert hmrf("fmri", bold, events, "--contrast", contrast, *options) == 0
    images = {path.name.partition(".")[0]: nibabel.load(path) for path in out.glob("*.nii.gz")}
    assert len(images) == 1 + 3 * 3
    for image in images.values():
        np.testing.assert_allclose(image.affine, nibabel.load(bold).affine)
    assert np.mean(images["label_go-left"].get_fdata() == truth.labels["a"]) > 0.95
    z = images["contrast_go-left-_i_no_x_z"].get_fdata()
    assert np.median(z[truth.labels["a"] == 1]) > 3 > -3 > np.median(z[truth.labels["b"] == 1])
    responses = pd.read_csv(out / "hrf.csv", index_col="time")
    assert responses.idxmax().to_dict() == pytest.approx({"parcel_1": 5, "parcel_2": 5}, abs=1.1)
    assert b"<i>" not in contents(out)["report.html"]


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("cells missing.csv", "missing.csv: There is no such file"),
        ("cells peaks.fa", "peaks.fa: It has no coordinates"),
        ("cells 'my cells.csv' --k 301", "my cells.csv: .*301"),
        ("cells 'my cells.csv' --max-cells 299", "--max-cells"),
        ("motifs peaks.fa --width 81", "peaks.fa: .*81"),
        ("motifs peaks.fa --max-letters 9", "--max-letters"),
        ("motifs peaks.fa --alphabet latin", "alphabet must be"),
        ("fmri bold.nii.gz events.tsv", "--tr"),
        ("fmri bold.nii.gz events.tsv --tr 2400", "not milliseconds"),
        ("fmri bold.nii.gz events.tsv --tr 2.4 --max-values 9", "--max-values"),
        ("fmri bold.nii.gz events.tsv --tr 2.4 --contrast a-b", "events.tsv: .*'go-left'"),
        ("fmri bold.nii.gz events.tsv --tr 2.4 --parcels bold.nii.gz", "Its shape"),
    ],
)
def test_bad_input_is_one_message_and_leaves_nothing(tmp_path, monkeypatch, capsys, line, cause):
    for make in (own_files.tissue, own_files.peaks, own_files.scans):
        make(tmp_path)
    monkeypatch.chdir(tmp_path)
    assert hmrf(*shlex.split(line), "--out", "out") == 2
    assert re.fullmatch(f"hmrf: .*{cause}.*\n", capsys.readouterr().err)
    assert not (tmp_path / "out").exists()


def test_results_replace_no_input_and_need_a_folder(tmp_path, capsys):
    path = own_files.tissue(tmp_path)[0].rename(tmp_path / "domains.csv")
    before = contents(tmp_path)
    for out, cause in [(tmp_path, "would replace it"), (path, "cannot be written")]:
        assert hmrf("cells", path, "--k", 2, "--out", out) == 2
        assert cause in capsys.readouterr().err
    assert contents(tmp_path) == before


@pytest.mark.parametrize(
    ("mishap", "status"),
    [(KeyboardInterrupt(), 130), (OSError(errno.ENOSPC, "No space"), 2), (MemoryError(), 2)],
)
def test_a_mishap_at_the_last_file_leaves_earlier_results(tmp_path, monkeypatch, mishap, status):
    def fail(folder, *_, **__):
        assert (folder / "domains.csv").exists()
        raise mishap

    path, out = own_files.tissue(tmp_path)[0], tmp_path / "out"
    out.mkdir()
    (out / "domains.csv").write_text("earlier")
    monkeypatch.setattr(_cells, "write_page", fail)
    assert hmrf("cells", path, "--k", 2, "--out", out) == status
    assert contents(out) == {"domains.csv": b"earlier"}


def test_a_terminal_gets_a_progress_bar(tmp_path, monkeypatch, capsys):
    monkeypatch.setattr(sys.stderr, "isatty", lambda: True)
    assert hmrf("motifs", own_files.peaks(tmp_path)[0], "--out", tmp_path) == 0
    assert re.search("Reading.*0/3.*Fitting.*1/3.*Writing.*2/3", capsys.readouterr().err)


@pytest.mark.parametrize("command", ["cells", "motifs", "fmri"])
def test_help_shows_an_example(command, capsys):
    assert hmrf(command, "--help") == 0
    assert f"Example: hmrf {command} " in capsys.readouterr().out


@pytest.mark.parametrize(("option", "shown"), [("--version", __version__), ("--help", "fmri")])
def test_help_and_version_load_nothing_heavy(option, shown):
    line = [sys.executable, "-X", "importtime", "-m", "hmrf_core", option]
    environment = os.environ | {"PYTHONUTF8": "1"}
    done = subprocess.run(line, capture_output=True, encoding="utf-8", check=True, env=environment)
    assert shown in done.stdout
    assert "typer" in done.stderr
    assert "numpy" not in done.stderr


def test_a_contrast_of_names_that_hold_signs():
    names = ["go", "no-go", "CS+", "CS-", "a", "b", "a-b"]
    assert weights_of("go-no-go", names) == {"go": 1, "no-go": -1}
    assert weights_of("CS+ - CS-", names) == {"CS+": 1, "CS-": -1}
    assert weights_of("-go+a", names) == {"go": -1, "a": 1}
    for text, cause in [("a-b", "could mean"), ("go-go", "named once"), ("", "not a sum")]:
        with pytest.raises(InputError, match=cause):
            weights_of(text, names)
