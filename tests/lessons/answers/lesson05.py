"""Lesson 05: right answers unlike the folded ones, and the usual wrong ones."""

import numpy as np
from sklearn.linear_model import LinearRegression


def blocks(log_qs):
    def estimate(first, second, g, beta):
        return (first + second) * (g(beta) - np.log(g.q)) / g.n_edges + log_qs * np.log(g.q)

    return estimate


def regress(n, c, sizes, values, **options):
    return LinearRegression(**options).fit(sizes, values).predict([[n, c]])[0]


RIGHT = {
    1: blocks(2),
    2: lambda n, c, sizes: int(np.argmin([((g - 1) / e - (n - 1) / c) ** 2 for g, e in sizes])),
    3: regress,
}
WRONG = {
    1: [blocks(1), lambda first, second, g, beta: (first + second) / g.n_edges * g(beta)],
    2: [
        lambda n, c, sizes: abs(sizes[:, 1] - c).argmin(),
        lambda n, c, sizes: abs(n - c * sizes[:, 0] / sizes[:, 1]).argmin(),
        lambda n, c, sizes: (c * (sizes[:, 0] - 1) / sizes[:, 1] - (n - 1)).argmin(),
    ],
    3: [
        lambda *given: regress(*given, fit_intercept=False),
        lambda n, c, sizes, values: regress(c, n, sizes, values),
    ],
}
