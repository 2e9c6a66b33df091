import anndata
import numpy as np
import pandas as pd
import pytest
from scipy import sparse

from hmrf_core import Graph, InputError, cells

TISSUE = cells.simulate(400, 3, rng=0)


def annotated_data(form=np.asarray):
    adata = anndata.AnnData(form(TISSUE.values), obsm={"spatial": TISSUE.coordinates})
    adata.obs_names = [f"cell{number}" for number in range(400)]
    adata.var_names = TISSUE.genes
    return adata


@pytest.mark.parametrize("form", [np.asarray, sparse.csc_matrix])
def test_markers_match_a_plain_computation(form):
    adata, y = annotated_data(form), TISSUE.values
    found = cells.find_domains(adata, 3, rng=0)
    x = np.log1p(y * np.median(y.sum(axis=1)) / y.sum(axis=1, keepdims=True))
    for domain, rows in cells.markers(adata, found).groupby("domain"):
        assert rows["effect"].is_monotonic_decreasing
        rows, own = rows.set_index("gene").loc[TISSUE.genes], found.labels == domain
        pooled = own.mean() * x[own].var(axis=0) + (~own).mean() * x[~own].var(axis=0)
        inside, outside = x[own].mean(axis=0), x[~own].mean(axis=0)
        wanted = [(inside - outside) / np.sqrt(pooled), inside, outside]
        wanted += [(y[own] > 0).mean(axis=0), (y[~own] > 0).mean(axis=0)]
        assert rows.iloc[:, 1:].to_numpy() == pytest.approx(np.transpose(wanted), abs=1e-5)
    assert len(cells.markers(adata, found, top=2)) == 6


def test_markers_of_one_domain_or_a_constant_gene_are_zero():
    y = np.c_[np.arange(20) < 10, np.ones(20)]
    tissue = cells.Tissue(y, np.c_[np.arange(20), np.zeros(20)])
    one = cells.markers(tissue, cells.fit(y, Graph.lattice(20), 1))
    assert one["effect"].tolist() == pytest.approx([0, 0])
    two = cells.markers(tissue, cells.fit(y, Graph.lattice(20), 3, start=y[:, 0]))
    assert two.loc[two["gene"] == 1, "effect"].tolist() == [0, 0]
    assert np.isfinite(two.to_numpy(float)).all()


def test_annotate_survives_a_file(tmp_path):
    adata = annotated_data()
    found = cells.find_domains(adata, 3, rng=0)
    cells.annotate(adata, found)
    with anndata.settings.override(allow_write_nullable_strings=True):
        adata.write_h5ad(tmp_path / "a.h5ad")
    back = anndata.read_h5ad(tmp_path / "a.h5ad")
    assert isinstance(back.obs["domain"].dtype, pd.CategoricalDtype)
    assert np.array_equal(back.obs["domain"], found.labels)
    assert np.array_equal(back.obs["domain_uncertainty"], found.uncertainty)
    assert np.array_equal(back.obsm["domain_posterior"], found.posterior)


@pytest.mark.parametrize("form", [np.asarray, sparse.csr_matrix])
def test_an_anndata_on_disk(form, tmp_path):
    with anndata.settings.override(allow_write_nullable_strings=True):
        annotated_data(form).write_h5ad(tmp_path / "a.h5ad")
    backed = anndata.read_h5ad(tmp_path / "a.h5ad", backed="r")
    labels = cells.find_domains(backed, 3, rng=0).labels
    backed.file.close()
    assert np.array_equal(labels, cells.find_domains(annotated_data(form), 3, rng=0).labels)


def test_cells_are_matched_by_name():
    adata = annotated_data()
    odd, even = adata[1::2].copy(), adata[::2].copy()
    found = cells.find_domains([odd, even], 3, rng=0)
    cells.annotate([odd, even], found, key="zone")
    cells.annotate(adata, found, key="zone")
    assert np.array_equal(even.obs["zone"], found.labels[200:])
    assert np.array_equal(adata.obs["zone"].iloc[1::2], odd.obs["zone"])
    whole, parts = cells.markers(adata, found), cells.markers([odd, even], found)
    assert whole["effect"].to_numpy() == pytest.approx(parts["effect"].to_numpy(), abs=1e-5)


def test_other_cells_are_refused():
    adata = annotated_data()
    with pytest.raises(InputError, match="'cell300' is not among"):
        cells.annotate(adata, cells.find_domains(adata[:300], 2, rng=0))
    with pytest.raises(InputError, match="400 cells, but there are 300"):
        cells.markers(adata[:300], cells.find_domains(TISSUE, 2, rng=0))
    with pytest.raises(InputError, match="names repeat"):
        cells.annotate(adata, cells.find_domains([adata, adata], 2, rng=0))
    with pytest.raises(InputError, match="writes into an AnnData"):
        cells.annotate(TISSUE, cells.find_domains(TISSUE, 2, rng=0))
