"""The assignment on motifs: right answers unlike the folded ones, and the usual wrong ones."""

import numpy as np
from sklearn.metrics import roc_auc_score


def turned(codes):
    return 3 - codes[..., ::-1]


def tally(rows, k):
    counts = np.zeros((4,) * k)
    for row in rows:
        for i in range(len(row) - k + 1):
            counts[tuple(row[i : i + k])] += 1
    return counts.ravel()


def word_counts(codes, k):
    return tally(codes, k) + tally(turned(codes), k)


def forward(codes, theta, b):
    m = codes.shape[1] - len(theta) + 1
    return np.prod([(row / b)[codes[:, k : k + m]] for k, row in enumerate(theta)], axis=0)


def window_odds(codes, theta, b):
    return np.dstack([forward(codes, theta, b), forward(turned(codes), theta, b)[:, ::-1]])


def e_step(odds, gamma, places=None):
    none = (places or odds[0].size) * (1 - gamma) / gamma
    return np.array([row / (none + row.sum()) for row in odds])


def m_step(codes, z, pseudo=0.5, turn=True):
    m = z.shape[1]
    strands = [(codes, z[..., 0]), (turned(codes), z[:, ::-1, 1]) if turn else (codes, z[..., 1])]
    counts = [
        sum(np.bincount(x[:, k : k + m].ravel(), weights.ravel(), 4) for x, weights in strands)
        for k in range(codes.shape[1] - m + 1)
    ]
    return (np.array(counts) + pseudo) / (z.sum() + 4 * pseudo)


RIGHT = {
    1: word_counts,
    2: window_odds,
    3: e_step,
    4: m_step,
    5: lambda scores, bound: roc_auc_score(bound, scores),
}
WRONG = {
    1: [
        tally,
        lambda codes, k: tally(codes, k) + tally(3 - codes, k),
        lambda codes, k: word_counts(codes.reshape(1, -1), k),
    ],
    2: [
        lambda codes, theta, b: np.log(window_odds(codes, theta, b)),
        lambda codes, theta, b: np.dstack([forward(x, theta, b) for x in (codes, 3 - codes)]),
        lambda codes, theta, b: np.dstack([forward(x, theta, b) for x in (codes, turned(codes))]),
    ],
    3: [
        lambda odds, gamma: e_step(odds, 1),
        lambda odds, gamma: e_step(odds, gamma, places=1),
        lambda odds, gamma: gamma * odds / (1 - gamma + gamma * odds),
    ],
    4: [
        lambda codes, z: m_step(codes, z, turn=False),
        lambda codes, z: m_step(codes, z, pseudo=0),
    ],
    5: [
        lambda scores, bound: np.mean(scores[bound, None] > scores[~bound]),
        lambda scores, bound: roc_auc_score(~bound, scores),
    ],
}
