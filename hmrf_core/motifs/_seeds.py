"""Matrices to start EM from: windows that recur with changes, and words that recur exactly."""

from functools import reduce

import numpy as np
from scipy.special import kl_div

from hmrf_core._jit import kernel
from hmrf_core._types import Array
from hmrf_core.motifs._text import Text

WIDTHS = (8, 12, 16, 22)
WINDOWS_UP_TO = {4: 20_000, 20: 200_000}  # letters, by the alphabet's size
COMPARISONS = 6_000_000  # of one window with another
N_WINDOWS, N_WORDS, LONGEST_SPACER = 24, 4, 14


def seeds(text: Text, narrowest: int, widest: int, rng: np.random.Generator) -> list[Array]:
    """Matrices whose widths are within the bounds."""
    dna, words, found = text.size == 4, [], []
    if text.large:
        for length in sorted({min(length, widest) for length in ((6, 8) if dna else (3, 4))}):
            words += _enriched_words(text, length, range(1))
    if dna and widest > 6:  # a pair of proteins binds two half-sites, a fixed distance apart
        words += _enriched_words(text, 6, range(1, min(LONGEST_SPACER, widest - 6) + 1))
    for word in words:
        spare = max(narrowest - len(word), 0)
        padded = np.pad(word, (spare // 2, spare - spare // 2), constant_values=text.size)
        found.append(_matrix(padded, text, 0.85 if dna else 0.7))
    if text.tally.sum() <= WINDOWS_UP_TO[text.size]:
        widths = np.unique(np.clip(WIDTHS, narrowest, widest))
        found += _recurring_windows(text, widths, 0.55 if dna else 0.3, rng)
    return found


def _matrix(word: Array, text: Text, share: float) -> Array:
    """`share` on each of the word's letters, and the background where it has a gap."""
    rows = np.where(np.eye(text.size), share, (1 - share) / (text.size - 1))
    return np.asarray(np.vstack([rows, text.frequencies])[word])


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
    scores, pieces = np.full((len(widths), len(starts)), -np.inf), text.pieces(250)
    _score_windows(scores, text.codes, starts, widths, base, powers, pieces, text.both_strands)
    found = []
    for width, score in zip(widths, scores, strict=True):
        for _ in range(N_WINDOWS // len(widths)):
            if score.max() == -np.inf:
                break
            best = starts[score.argmax()]
            found.append(_matrix(text.codes[best : best + width], text, share))
            score[abs(starts - best) <= width // 4] = -np.inf
    return found


@kernel
def _score_windows(
    scores: Array,
    codes: Array,
    starts: Array,
    widths: Array,
    base: Array,
    powers: Array,
    pieces: Array,
    both: bool,
) -> None:
    """A window's odds are `base` times a power: the number of letters it shares with the seed."""
    for j, start in enumerate(starts):
        # Matches on the minus strand are filed by their last letter, which stays as seeds widen.
        plus, minus, done = np.zeros(len(codes), np.uint8), np.zeros(len(codes), np.uint8), 0
        for w, width in enumerate(widths):
            own = base[w, start]
            if own == 0:
                break
            for k in range(done, width):
                _add_matches(plus, codes[k:], codes[start + k])
                if both:
                    _add_matches(minus[k:], codes, np.uint8(3 - codes[start + k]))
            done, score = width, 0.0
            base[w, start] = 0  # a window is no evidence for itself
            for piece in range(len(pieces) - 1):
                first, last = pieces[piece], min(pieces[piece + 1], len(codes) - width)
                forward, backward, total = plus[first:], minus[first + width - 1 :], 0.0
                for i, odds in enumerate(base[w, first:last]):
                    total += odds * (powers[forward[i]] + both * powers[backward[i]])
                score += np.log1p(total / ((1 + both) * (pieces[piece + 1] - first)))
            base[w, start], scores[w, j] = own, score


@kernel
def _add_matches(matches: Array, codes: Array, letter: np.uint8) -> None:
    for i in range(min(len(matches), len(codes))):
        matches[i] += codes[i] == letter


def _enriched_words(text: Text, length: int, spacers: range) -> list[Array]:
    """The words that most exceed their expected counts, no two of them alike.

    A word's two halves are apart by one of `spacers`. Gap codes fill the space between them.
    """
    shape = (len(spacers), *(text.size,) * length)
    tallies = [_tally(text.codes, text.room, text.lift, length, s, text.size) for s in spacers]
    counts, lifts = np.reshape(np.swapaxes(tallies, 0, 1), (2, *shape))
    # A word's background probability is its letters' frequencies over its mean lift.
    windows = counts.reshape(len(spacers), -1).sum(axis=1)
    expected = reduce(np.multiply.outer, [windows, *[text.frequencies] * length])
    expected *= np.divide(counts, lifts, out=np.ones(shape), where=counts > 0)
    if text.both_strands:
        axes = tuple(range(length, 0, -1))
        counts, expected = (x + np.flip(x, axes).transpose(0, *axes) for x in (counts, expected))
    surprise = np.where(counts > expected, kl_div(counts, expected), 0).ravel()
    best = np.flatnonzero(surprise >= max(np.sort(surprise)[-100:][0], 1e-9))
    best = best[np.argsort(-surprise[best], kind="stable")][:100]
    chosen: list[Array] = []
    known: list[list[int]] = []
    for which, *letters in np.transpose(np.unravel_index(best, shape)).tolist():
        word = letters[: length // 2] + [text.size] * spacers[which] + letters[length // 2 :]
        if not any(_alike(word, old, length, text.size) for old in known):
            chosen.append(np.array(word))
            known.append(word)
            if text.both_strands:
                known.append([code if code == 4 else 3 - code for code in reversed(word)])
        if len(chosen) == N_WORDS:
            break
    return chosen


def _alike(a: list[int], b: list[int], length: int, gap: int) -> bool:
    """Whether all letters but two agree, at some shift."""
    pairs = [(a, b), (a[1:], b), (a[2:], b), (a, b[1:]), (a, b[2:])]
    return any(
        sum(x == y != gap for x, y in zip(*pair, strict=False)) >= length - 2 for pair in pairs
    )


@kernel
def _tally(codes: Array, room: Array, lift: Array, length: int, spacer: int, size: int) -> Array:
    """Each word's count, and the sum of its lifts."""
    tally = np.zeros((2, size**length))
    for i in range(len(codes)):
        if room[i] >= length + spacer:
            word, product = 0, 1.0
            for k in range(length):
                at = np.uint64(i + k + (spacer if k >= length // 2 else 0))
                word = size * word + codes[at]
                product *= lift[at]
            tally[0, word] += 1
            tally[1, word] += product
    return tally
