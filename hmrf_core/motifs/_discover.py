"""Finding motifs with the hard-core field."""

from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from hmrf_core import _checks
from hmrf_core._types import Seed
from hmrf_core.motifs._background import with_background
from hmrf_core.motifs._matrices import likeness
from hmrf_core.motifs._motif import Motif
from hmrf_core.motifs._prior import Prior
from hmrf_core.motifs._refine import Fit, Search
from hmrf_core.motifs._seeds import seeds
from hmrf_core.motifs._sequences import Sequences
from hmrf_core.motifs._text import Text, checked_width

NARROWEST, WIDEST = 6, 30
SIGNIFICANT = 3.0  # nats: odds of 20 to 1
FIRST_STEPS, FINALISTS = 3, 2
SCREEN_ON = 1_000_000  # letters at most, for the seeds' first steps
ECHO = 0.9  # two matrices that correlate so well are one motif


def discover(
    sequences: Sequences,
    *,
    n_motifs: int = 1,
    width: int | None = None,
    both_strands: bool = True,
    rng: Seed = None,
) -> list[Motif]:
    """Find the motifs that sequences share, with their widths and their sites.

    Blekas's Eq. 6-8 discourage sites that overlap. Here the field is on the labels and forbids
    them, so EM's E-step is exact. Two site models compete: at most one site in a sequence, and
    any number. Simple repeats are masked, and sequences too short for a site are passed over.

    Parameters
    ----------
    n_motifs : int
        The most to return. Each motif's sites are masked before the next is sought.
    width : int, optional
        The default lets each motif find its own, from 6 to 30.
    both_strands : bool
        Whether to search reverse complements too. It applies to DNA only.
    rng : int or numpy.random.Generator, optional
        It picks the windows to start from, where there are too many to try them all.

    Returns
    -------
    list of Motif
        Best first. Only motifs with more than 3 nats of evidence are returned, so the list may
        be empty. The sites are the starts whose posterior is above 1/2, and never overlap.

    Examples
    --------
    >>> from hmrf_core import datasets
    >>> (motif,) = discover(datasets.crp(), rng=0)
    >>> motif.consensus, len(motif.sites)
    ('TGTGATCTATTTCACACTT', 18)
    """
    text = Text.of(sequences, both_strands=both_strands)
    n_motifs = _checks.whole("n_motifs", n_motifs)
    narrowest = checked_width(text, NARROWEST if width is None else width)
    widest = WIDEST if width is None else narrowest
    random = _checks.generator(rng)
    search = Search(with_background(text), Prior(text), narrowest, widest)
    # The best first motif may be a blend of two, so each site model's is followed to the end.
    lists = [_follow(search, fit, n_motifs, random) for fit in _best_fits(search, random)]
    best = max(lists, key=lambda fits: sum(fit.evidence for fit in fits), default=[])
    return [_motif(text, fit) for fit in _ranked(best)]


def _follow(search: Search, first: Fit, n_motifs: int, rng: np.random.Generator) -> list[Fit]:
    """The first motif, and the best of what each motif leaves."""
    fits, last = [first], first
    while len(fits) < n_motifs:
        text = search.text.masked(last.called()[0], len(last.matrix))
        search = replace(search, text=text)
        if not (rivals := _best_fits(search, rng)):
            break
        last = rivals[0]
        # A motif of one site a sequence comes back with its second sites. That is nothing new.
        if all(likeness(last.matrix, fit.matrix, text.both_strands) < ECHO for fit in fits):
            fits.append(last)
    return fits


def _best_fits(search: Search, rng: np.random.Generator) -> list[Fit]:
    """Each site model's best motif, if it is significant. The better one comes first."""
    search = replace(search, widest=min(search.widest, int(search.text.room.max())))
    if search.widest < search.narrowest:
        return []
    starts = seeds(search.text, search.narrowest, search.widest, rng)
    sample = replace(search, text=search.text.thinned(SCREEN_ON, rng))
    if sample.text.room.max() < search.widest:
        sample = search
    fits: list[Fit] = []
    for single in (True, False):
        finalists: list[Fit] = []
        for seed in starts + [fit.matrix for fit in fits]:
            trial = sample.climb(sample.begin(seed, single), FIRST_STEPS)
            finalists = _distinct([*finalists, trial])[:FINALISTS]
        on_all = (search.step(fit.matrix, fit.rates, single) for fit in finalists)
        fits += _ranked(map(search.finish, on_all))[:1]
    return _distinct(fit for fit in fits if fit.evidence > SIGNIFICANT and len(fit.called()[0]))


def _ranked(fits: Iterable[Fit]) -> list[Fit]:
    return sorted(fits, key=lambda fit: -fit.evidence)


def _distinct(fits: Iterable[Fit]) -> list[Fit]:
    """Best first, and without those that have nine sites in ten in common with a better one."""
    kept: list[tuple[Fit, set[int]]] = []
    for fit in _ranked(fits):
        sites = set(fit.called()[0].tolist())
        if all(len(sites & old) <= 0.9 * max(len(sites), len(old)) for _, old in kept):
            kept.append((fit, sites))
    return [fit for fit, _ in kept]


def _motif(text: Text, fit: Fit) -> Motif:
    """The result, turned so that most of its sites are on the given strand."""
    matrix, (positions, weights) = fit.matrix, fit.called()
    if weights.argmax(axis=1).mean() > 0.5:
        matrix, weights = matrix[::-1, ::-1].copy(), weights[:, ::-1]
    return text.motif(matrix, fit.evidence, positions, weights)
