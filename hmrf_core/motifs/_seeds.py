"""Matrices to start EM from: windows that recur with changes, and words that recur exactly."""

import numpy as np
from scipy.special import xlogy

from hmrf_core._jit import kernel
from hmrf_core._types import Array
from hmrf_core.motifs._text import Text

WIDTHS = (8, 12, 16, 22)
WINDOWS_UP_TO, WORDS_FROM = 20_000, 5_000  # letters of DNA
COMPARISONS = 6_000_000  # of one window with another
N_WINDOWS, N_WORDS = 24, 4


def seeds(text: Text, narrowest: int, widest: int, rng: np.random.Generator) -> list[Array]:
    """Matrices whose widths are within the bounds."""
    n_letters, dna, found = text.runs[1].sum(), text.size == 4, []
    if n_letters > WORDS_FROM:
        for length in sorted({min(length, widest) for length in ((6, 8) if dna else (3, 4))}):
            for word in _enriched_words(text, length):
                spare = max(narrowest - length, 0)
                blank = np.tile(text.frequencies, (spare, 1))
                core = _matrix(word, text.size, 0.85 if dna else 0.7)
                found.append(np.vstack([blank[: spare // 2], core, blank[spare // 2 :]]))
    if n_letters <= WINDOWS_UP_TO or not dna:
        widths = np.unique(np.clip(WIDTHS, narrowest, widest))
        found += _recurring_windows(text, widths, 0.55 if dna else 0.3, rng)
    return found


def _matrix(word: Array, size: int, share: float) -> Array:
    return np.where(word[:, None] == np.arange(size), share, (1 - share) / (size - 1))


def _recurring_windows(
    text: Text, widths: Array, share: float, rng: np.random.Generator
) -> list[Array]:
    """Rank windows by the likelihood ratio of a matrix with `share` on each of their letters."""
    starts = text.windows(widths[0])
    wanted = max(COMPARISONS // len(text.codes), 100)
    if len(starts) > wanted:
        starts = np.sort(rng.choice(starts, wanted, replace=False))
    other = (1 - share) / (text.size - 1)
    # The odds of a window that has no letter in common with the seed
    cost = np.log(other * text.lift / np.r_[text.frequencies, 1][text.codes])
    total = np.cumsum(np.r_[0, cost, np.zeros(widths[-1])])
    base = np.array(
        [np.exp(total[w:][: len(cost)] - total[: len(cost)]) * (text.room >= w) for w in widths]
    )
    powers = (share / other) ** np.arange(widths[-1] + 1)
    scores = _window_scores(
        text.codes, starts, widths, base, powers, text.pieces(250), text.both_strands
    )
    found = []
    for width, score in zip(widths, scores, strict=True):
        for _ in range(N_WINDOWS // len(widths)):
            if score.max() == -np.inf:
                break
            best = starts[score.argmax()]
            found.append(_matrix(text.codes[best : best + width], text.size, share))
            score[abs(starts - best) <= width // 4] = -np.inf
    return found


@kernel
def _window_scores(
    codes: Array, starts: Array, widths: Array, base: Array, powers: Array, pieces: Array, both: bool
) -> Array:
    scores = np.full((len(widths), len(starts)), -np.inf)
    matches = np.empty((2, len(codes)), dtype=np.uint8)
    plus, minus = matches[0], matches[1]
    for j, start in enumerate(starts):
        matches[:], done = 0, 0
        for w, width in enumerate(widths):
            if base[w, start] == 0:
                break
            for k in range(done, width):
                letter, shifted = codes[start + k], codes[k:]
                for i in range(len(shifted)):
                    plus[i] += shifted[i] == letter
                if both:  # kept by the window's last letter, which stays put as it widens
                    letter, shifted = np.uint8(3 - letter), minus[k:]
                    for i in range(len(shifted)):
                        shifted[i] += codes[i] == letter
            done, plus[start], score, own = width, plus[start], 0.0, base[w, start]
            base[w, start] = 0  # a window is no evidence for itself
            for piece in range(len(pieces) - 1):
                first, last = pieces[piece], min(pieces[piece + 1], len(codes) - width)
                odds, forward, backward = base[w, first:last], plus[first:], minus[first + width - 1 :]
                total = 0.0
                for i in range(len(odds)):
                    total += odds[i] * (powers[forward[i]] + both * powers[backward[i]])
                score += np.log1p(total / ((1 + both) * (pieces[piece + 1] - first)))
            base[w, start], scores[w, j] = own, score
    return scores


def _enriched_words(text: Text, length: int) -> list[Array]:
    """The words that most exceed their expected counts, no two of them alike."""
    counts, lifts = _word_counts(text.codes, text.room, text.lift, length, text.size)
    shape = (text.size,) * length
    expected = text.frequencies
    for _ in range(length - 1):
        expected = np.outer(expected, text.frequencies).ravel()
    # A word's background probability is its letters' frequencies over its mean lift.
    expected = counts.sum() * expected * np.where(counts > 0, counts / np.maximum(lifts, 1e-300), 1)
    if text.both_strands:
        counts, expected = (x + np.flip(x.reshape(shape)).T.ravel() for x in (counts, expected))
    surprise = np.where(counts > expected, xlogy(counts, counts / expected) - counts + expected, 0)
    best = np.argpartition(-surprise, min(200, len(surprise) - 1))[:200]
    best = best[np.lexsort((best, -surprise[best]))]
    chosen: list[Array] = []
    known: list[bytes] = []
    for word in np.transpose(np.unravel_index(best, shape)).astype(np.uint8):
        if len(chosen) < N_WORDS and not any(_alike(word.tobytes(), old) for old in known):
            chosen.append(word)
            known += [word.tobytes(), (3 - word[::-1]).tobytes()][: 1 + text.both_strands]
    return chosen


def _alike(a: bytes, b: bytes) -> bool:
    """Whether all letters but two agree, at some shift."""
    pairs = [(a, b), (a[1:], b), (a[2:], b), (a, b[1:]), (a, b[2:])]
    return any(sum(x == y for x, y in zip(*pair, strict=False)) >= len(a) - 2 for pair in pairs)


@kernel
def _word_counts(codes: Array, room: Array, lift: Array, length: int, size: int) -> tuple[Array, Array]:
    counts, lifts = np.zeros(size**length), np.zeros(size**length)
    for i in range(len(codes)):
        if room[i] >= length:
            word, product = 0, 1.0
            for k in range(i, i + length):
                word = size * word + codes[k]
                product *= lift[k]
            counts[word] += 1
            lifts[word] += product
    return counts, lifts
