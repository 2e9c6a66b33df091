import html
import re
import shlex

import numpy as np
import pandas as pd
from sklearn.metrics import adjusted_rand_score

from hmrf_core import Graph, cells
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
