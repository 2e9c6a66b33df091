"""The log Z assignment: right answers unlike the folded ones, and the usual wrong ones."""

import numpy as np

log_sum = np.logaddexp.reduce


def log_mean(x):
    return log_sum(x) - np.log(len(x))


RIGHT = {
    1: lambda below, above, step: log_mean(step * below / 2) - log_mean(-step * above / 2),
    2: lambda u, betas, log_z: sum(betas * each - log_z for each in u),
    3: lambda a, b: log_mean(np.add.outer(a, b).ravel()) - log_mean(a + b),
}
WRONG = {
    1: [
        lambda below, above, step: log_mean(step * below / 2) + log_mean(-step * above / 2),
        lambda below, above, step: log_sum(step * below / 2) - log_sum(-step * above / 2),
    ],
    2: [
        lambda u, betas, log_z: betas * u.sum() - log_z,
        lambda u, betas, log_z: betas * u.mean() - log_z,
    ],
    3: [
        lambda a, b: log_sum(a) + log_sum(b) - log_sum(a + b),
        lambda a, b: a.max() + b.max() - (a + b).max(),
    ],
}
