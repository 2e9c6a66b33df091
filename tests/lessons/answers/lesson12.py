"""Lesson 12: right answers unlike the folded ones, and the usual wrong ones."""

import numpy as np
from scipy import stats

RIGHT = {
    1: lambda left, right: [np.count_nonzero(gap > 0) / len(gap) for gap in (left - right).T],
    2: lambda left, right: (left - right).mean(0) / (left - right).std(0, ddof=1),
    3: lambda p, threshold: 1 - np.average(p, weights=p > threshold),
    4: lambda r: len(r) ** 2 / (np.ones(len(r)) @ r @ np.ones(len(r))),
}
WRONG = {
    1: [
        lambda left, right: (left > 0).mean(0) - (right > 0).mean(0),
        lambda left, right: left.mean(0) > right.mean(0),
        lambda left, right: (right > left).mean(0),
        lambda left, right: (left > right[::-1]).mean(0),
    ],
    2: [
        lambda left, right: (left - right).mean(0) / np.hypot(left.std(0), right.std(0)),
        lambda left, right: stats.ttest_rel(left, right).statistic,
    ],
    3: [
        lambda p, threshold: 1 - threshold,
        lambda p, threshold: (1 - p)[p > threshold].sum(),
        lambda p, threshold: ((1 - p) * (p > threshold)).mean(),
    ],
    4: [len, np.mean],
}
