"""Lesson 11: right answers unlike the folded ones, and the usual wrong ones."""

import numpy as np


def block(onset, duration, times, h):
    pulses = [np.interp(times, onset + k + np.arange(len(h)), h) for k in range(duration)]
    return np.sum(pulses, axis=0)


def classes(variance, *, coupling=1, widths=True):
    def answer(seen, se, means, deviations, counts, beta):
        v = variance(deviations, se)
        weights = np.exp(coupling * beta * counts - (seen - means) ** 2 / (2 * v))
        weights /= np.sqrt(v) if widths else 1
        return list(weights / weights.sum())

    return answer


def total(deviations, se):
    return deviations**2 + se**2


def ratio(beta, new, u, log_z):
    return np.exp((new * u - log_z(new)) - (beta * u - log_z(beta)))


def overflowing(beta, new, u, log_z):
    return min(1, np.exp(log_z(beta)) / np.exp(log_z(new)) * np.exp((new - beta) * u))


RIGHT = {
    1: block,
    2: classes(total),
    3: lambda *arguments: np.clip(ratio(*arguments), 0, 1),
    4: lambda h, levels: [list(h / max(h)), list(levels * max(h))],
}
WRONG = {
    1: [
        lambda onset, duration, times, h: duration * block(onset, 1, times, h),
        lambda onset, duration, times, h: block(onset, duration, times, h) / duration,
        lambda onset, duration, times, h: block(onset, duration + 1, times, h),
        lambda onset, duration, times, h: block(round(onset), duration, times, h),
    ],
    2: [
        classes(lambda deviations, se: deviations**2),
        classes(lambda deviations, se: se**2),
        classes(lambda deviations, se: (deviations + se) ** 2),
        classes(total, coupling=0),
        classes(total, widths=False),
    ],
    3: [
        lambda beta, new, u, log_z: min(1, np.exp((new - beta) * u)),
        lambda *arguments: np.log(ratio(*arguments)),
        ratio,
        overflowing,
    ],
    4: [
        lambda h, levels: (h / h.max(), levels),
        lambda h, levels: (h / h.max(), levels / h.max()),
        lambda h, levels: (h / h.sum(), levels * h.sum()),
    ],
}
