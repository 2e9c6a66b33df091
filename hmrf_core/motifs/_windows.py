"""Seeds for a small set, as in MEME: each window is tried as the motif's consensus."""

import numpy as np

from hmrf_core._jit import kernel
from hmrf_core._types import Array
from hmrf_core.motifs._text import Text

COMPARISONS = 6_000_000  # of one window with another
N_SEEDS = 24


def recurring_windows(text: Text, widths: Array, rng: np.random.Generator) -> list[Array]:
    """The matrices with the highest likelihood ratios, of those that favour a window's letters."""
    starts = text.windows(widths[0])
    wanted = max(COMPARISONS // len(text.codes), 100)
    if len(starts) > wanted:
        starts = np.sort(rng.choice(starts, wanted, replace=False))
    match = 0.55 if text.size == 4 else 0.3
    mismatch = (1 - match) / (text.size - 1)
    # A window's odds are those of all mismatches, times (match / mismatch) for each match.
    log_odds = np.log(mismatch / text.chances)
    total, n = np.cumsum(np.r_[0, log_odds, np.zeros(widths[-1])]), len(log_odds)
    base = np.array([np.exp(total[w : w + n] - total[:n]) * (text.room >= w) for w in widths])
    powers = (match / mismatch) ** np.arange(widths[-1] + 1)
    scores, pieces = np.full((len(widths), len(starts)), -np.inf), text.pieces(250)
    _score_windows(scores, text.codes, starts, widths, base, powers, pieces, text.both_strands)
    rows, seeds = np.where(np.eye(text.size), match, mismatch), []
    for width, score in zip(widths, scores, strict=True):
        for _ in range(N_SEEDS // len(widths)):
            if score.max() == -np.inf:
                break
            best = starts[score.argmax()]
            seeds.append(rows[text.codes[best : best + width]])
            score[abs(starts - best) <= width // 4] = -np.inf
    return seeds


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
