import html
import re
import shlex

import anndata
import numpy as np
import pandas as pd
import pytest
from sklearn.metrics import adjusted_rand_score

from hmrf_core import Graph, cells
from tests.cells.test_sections import TRUTH, patients
from tests.cli.running import contents, hmrf
from tests.io import own_files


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
    assert b"The gain over one domain chose" in one["report.html"]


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


def saved_patients(folder, names):
    for adata, name in zip(patients(), names, strict=True):
        (folder / name).parent.mkdir(exist_ok=True)
        with anndata.settings.override(allow_write_nullable_strings=True):
            adata.write_h5ad(folder / name)
    return [folder / name for name in names]


def test_a_cohort_gets_one_report_and_a_copy_of_each_file(tmp_path, capsys):
    paths, out = saved_patients(tmp_path, [f"{n}/cells.h5ad" for n in "abc"]), tmp_path / "out"
    assert hmrf("cells", *paths, "--k", 3, "--out", out) == 0
    printed = capsys.readouterr()
    assert ("as a batch effect" in printed.out, printed.err) == (True, "")
    table = pd.read_csv(out / "domains.csv")
    assert adjusted_rand_score(TRUTH, table["domain"]) > 0.8
    page = (out / "report.html").read_text(encoding="utf-8")
    for name, rows in table.groupby("section"):
        copy = anndata.read_h5ad(out / f"{name}_domains.h5ad")
        assert np.array_equal(copy.obs["domain"], rows["domain"])
        assert f"The cells of {name}, coloured by domain" in page
    assert list(table["section"].unique()) == ["a", "b", "c"]
    assert "also erases a true difference" in page


def test_domains_that_are_only_the_sections_earn_a_warning(tmp_path, capsys):
    paths = saved_patients(tmp_path, [f"{n}.h5ad" for n in "abc"])
    assert hmrf("cells", *paths, "--k", 3, "--no-batch-correction", "--out", tmp_path) == 0
    assert "The domains follow the sections" in capsys.readouterr().err
    assert "--no-batch-correction --" in (tmp_path / "report.html").read_text(encoding="utf-8")
    assert hmrf("cells", paths[0], paths[0], "--out", tmp_path) == 2
    assert hmrf("cells", *paths, "--coordinates", paths[0], "--out", tmp_path) == 2
    assert re.search("given twice(.|\n)*once for each INPUT", capsys.readouterr().err)


@pytest.mark.parametrize("kind", ["counts", "binary"])
def test_shuffled_cells_earn_a_warning(tmp_path, capsys, kind):
    truth = cells.simulate(600, 3, kind=kind, signal=2, rng=0)
    table = pd.DataFrame(truth.values, columns=truth.genes)
    table[["x", "y"]] = np.random.default_rng(0).permutation(truth.coordinates)
    table.to_csv(tmp_path / "shuffled.csv")
    assert hmrf("cells", tmp_path / "shuffled.csv", "--k", 7, "--out", tmp_path) == 0
    assert "The data do not support 7 domains" in capsys.readouterr().err
    assert "Do not interpret" in (tmp_path / "report.html").read_text(encoding="utf-8")


def test_the_copy_has_no_domain_where_the_coordinates_say_there_is_no_tissue(tmp_path):
    path = saved_patients(tmp_path, [f"{n}.h5ad" for n in "abc"])[0]
    places = pd.DataFrame(anndata.read_h5ad(path).obsm["spatial"], columns=["x", "y"])
    places.assign(in_tissue=1 * (places.index >= 50))[::-1].to_csv(tmp_path / "places.csv")
    line = ["--coordinates", tmp_path / "places.csv", "--k", 3, "--out", tmp_path]
    assert hmrf("cells", path, *line) == 0
    domain = anndata.read_h5ad(tmp_path / "domains.h5ad").obs["domain"]
    assert domain.iloc[:50].isna().all()
    assert np.array_equal(domain.iloc[50:], pd.read_csv(tmp_path / "domains.csv")["domain"])


@pytest.mark.parametrize("layout", ["cells", "spots"])
def test_the_layout_can_be_given(tmp_path, capsys, layout):
    path, _ = own_files.tissue(tmp_path)
    assert hmrf("cells", path, "--k", 3, "--layout", layout, "--out", tmp_path / "out") == 0
    assert f"3 domains in 300 {layout}" in capsys.readouterr().out
