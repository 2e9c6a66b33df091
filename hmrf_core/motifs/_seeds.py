"""Matrices to start EM from: words that occur too often, and in a small set, windows that recur."""

from typing import NamedTuple

import numpy as np
from scipy.special import kl_div

from hmrf_core._jit import kernel
from hmrf_core._types import Array
from hmrf_core.motifs._refine import FLANK, Search
from hmrf_core.motifs._text import Text
from hmrf_core.motifs._windows import recurring_windows

WIDTHS = (8, 12, 16, 22)
WINDOWS_UP_TO = {4: 20_000, 20: 200_000}  # letters, by the alphabet's size
N_SEEDS = 6
# A length, a spacer between the halves (two proteins bind a fixed distance apart), and how many
SPACED = [(8, n, 15) for n in range(1, 4)] + [(6, n, 3) for n in range(1, 15)]
WORDS = {4: [(6, 0, 8), (8, 0, 40), *SPACED], 20: [(3, 0, 10), (4, 0, 20)]}


class Word(NamedTuple):
    """An over-represented word, and where it occurs."""

    score: float  # the Poisson log likelihood ratio of its count
    shape: Array  # its letters' distances from the first; a spacer leaves some out
    positions: Array
    weights: Array  # 1 in the column of each occurrence's strand


def seeds(search: Search, rng: np.random.Generator) -> list[tuple[Array, float]]:
    """Matrices whose widths are within the bounds, each with a guess at its number of sites."""
    text, words = search.text, []
    for length, spacer, most in WORDS[text.size]:
        shape = np.arange(min(length, search.widest))
        shape[length // 2 :] += spacer
        if shape[-1] < search.widest and (text.large or (spacer and length == 6)):
            words += _enriched_words(text, shape, most)
    found, taken = list[tuple[Array, float]](), np.zeros(len(text.codes), dtype=bool)
    for _, matrix, word in sorted((_extend(search, x) for x in words), key=lambda x: -x[0]):
        covered = word.positions[:, None] + word.shape
        if len(found) < N_SEEDS and taken[covered].mean() < 0.3:  # else it is an earlier one again
            taken[covered] = True
            found.append((matrix, 3.0 * len(covered)))
    if text.tally.sum() <= WINDOWS_UP_TO[text.size]:
        widths = np.unique(np.clip(WIDTHS, search.narrowest, search.widest))
        found += [(matrix, np.inf) for matrix in recurring_windows(text, widths, rng)]
    return found


def _enriched_words(text: Text, shape: Array, most: int) -> list[Word]:
    """The words of one shape that most exceed their expected counts."""
    spelled, minus, (counts, inverses) = _spell(
        text.codes, text.room, text.chances, shape, text.size, text.both_strands
    )
    # A word's probability is the harmonic mean of the background's, over its occurrences. So
    # `inverses` is the number of windows times the word's count over its expected count.
    seen = np.flatnonzero((counts > 1) & (inverses > 1.2 * counts.sum()))
    scores = kl_div(counts[seen], counts.sum() * counts[seen] / inverses[seen])
    words = []
    for best in np.argsort(-scores)[:most]:
        positions = np.flatnonzero(spelled == int(seen[best])).astype(np.int32)
        weights = np.eye(2, dtype=np.float32)[minus[positions]]
        words.append(Word(scores[best], shape, positions, weights))
    return words


def _extend(search: Search, word: Word) -> tuple[float, Array, Word]:
    """Widen a word to the best run of columns round it. Also returns that run's gain.

    A rare motif's word is no commoner than some are by chance, but its flanks agree too.
    """
    mean, gain = search.columns(word.positions, word.weights, word.shape[-1] + 1)
    # The word's own letters agree by construction, so only its count speaks for them.
    gain[FLANK + word.shape] = word.score / len(word.shape)
    runs = search.runs(gain)
    first, last = divmod(runs.argmax(), len(runs))
    return runs[first, last], 0.8 * mean[first:last] + 0.2 * search.text.frequencies, word


@kernel
def _spell(
    codes: Array, room: Array, chances: Array, shape: Array, size: int, both: bool
) -> tuple[Array, Array, Array]:
    """Number the word at each position, or its reverse complement if that number is lower.

    Also returns which it was, and each word's count and sum of inverse probabilities.
    """
    spelled, strands = np.full(len(codes), -1, np.int32), np.zeros(len(codes), np.uint8)
    tally = np.zeros((2, size ** len(shape)))
    for i in np.flatnonzero(room > shape[-1]):
        plus, minus, chance = 0, 0, 1.0
        for k, step in enumerate(shape):
            code = codes[np.uint64(i + step)]
            plus = size * plus + code
            minus += (3 - code) << 2 * k
            chance *= chances[np.uint64(i + step)]
        strands[i] = both and minus < plus
        spelled[i] = minus if strands[i] else plus
        tally[0, spelled[i]] += 1
        tally[1, spelled[i]] += 1 / (2 * chance if both and plus != minus else chance)
    return spelled, strands, tally
