import numpy as np
import pytest
from scipy import sparse, stats
from scipy.special import softmax

from hmrf_core import InputError, hidden

RANDOM = np.random.default_rng(0)
REAL = 7 + RANDOM.normal(size=(300, 4)) @ RANDOM.normal(size=(4, 4))
WEIGHTS = softmax(REAL[:, :3], axis=1)


@pytest.mark.parametrize("form", [np.asarray, sparse.csr_array, sparse.coo_matrix])
@pytest.mark.parametrize("name", ["Bernoulli", "Gaussian"])
def test_emission_agrees_with_scipy(name, form):
    size = WEIGHTS.sum(axis=0)[:, None]
    y = REAL > 7 if name == "Bernoulli" else REAL
    model = getattr(hidden, name)(form(y))
    parameters = model.m_step(WEIGHTS)
    if name == "Bernoulli":
        assert parameters == pytest.approx((WEIGHTS.T @ y + 0.5) / (size + 1))
        wanted = stats.bernoulli.logpmf(y[:, None], parameters).sum(axis=2)
    else:
        assert parameters.means == pytest.approx(WEIGHTS.T @ y / size)
        gaps = y[:, None] - parameters.means
        shared = np.einsum("ih,iha,ihb->ab", WEIGHTS, gaps, gaps) / len(y)
        assert parameters.covariance == pytest.approx(shared)
        wanted = stats.multivariate_normal(cov=shared).logpdf(gaps)
    assert model.log_likelihood(parameters) == pytest.approx(wanted)


@pytest.mark.parametrize("form", [np.asarray, sparse.csr_array])
def test_the_fast_gaussian_has_the_same_posterior_and_total(form):
    exact, fast = (hidden.Gaussian(form(REAL), exact=exact) for exact in (True, False))
    one, other = (model.log_likelihood(model.m_step(WEIGHTS)) for model in (exact, fast))
    assert softmax(one, axis=1) == pytest.approx(softmax(other, axis=1))
    assert np.sum(WEIGHTS * one) == pytest.approx(np.sum(WEIGHTS * other))


def test_a_large_table_far_from_zero_keeps_its_digits():
    labels = np.arange(60_000) % 2
    y = 1e6 + labels + np.random.default_rng(0).normal(size=60_000)
    model = hidden.Gaussian(y)
    means, covariance = model.m_step(np.eye(2, dtype=np.float32)[labels])
    assert means[:, 0] == pytest.approx([y[::2].mean(), y[1::2].mean()], abs=1e-4)
    wanted = stats.norm.logpdf(y[:, None], means[:, 0], covariance[0, 0] ** 0.5)
    assert np.abs(model.log_likelihood((means, covariance)) - wanted).max() < 1e-4


@pytest.mark.parametrize(
    ("make", "values", "cause"),
    [
        (hidden.Bernoulli, [0, 1, 0.5], "0 and 1 only"),
        (hidden.Bernoulli, sparse.csr_array([[0], [-1]]), "0 and 1 only"),
        (hidden.Bernoulli, ["yes", "no"], "real numbers"),
        (hidden.Gaussian, [0, np.nan], r"values\[1\] is NaN"),
        (hidden.Gaussian, sparse.csr_array([[0], [np.inf]]), "infinite"),
        (hidden.Gaussian, np.zeros((2, 2, 2)), "shape"),
        (hidden.Gaussian, [], "shape"),
        (hidden.Gaussian, np.eye(3, 5), "5 columns"),
        (hidden.Gaussian, [0, 1e200], "too large"),
    ],
)
def test_bad_values(make, values, cause):
    with pytest.raises(InputError, match=cause):
        make(values)
