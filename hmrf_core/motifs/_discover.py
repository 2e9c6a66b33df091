"""Finding motifs with the hard-core field."""

from dataclasses import replace

import numpy as np

from hmrf_core import _checks
from hmrf_core._types import Seed
from hmrf_core.motifs._background import with_background
from hmrf_core.motifs._motif import Motif
from hmrf_core.motifs._prior import Prior
from hmrf_core.motifs._refine import Fit, Search
from hmrf_core.motifs._seeds import seeds
from hmrf_core.motifs._sequences import Sequences
from hmrf_core.motifs._text import Text, checked_width

NARROWEST, WIDEST = 6, 30
SIGNIFICANT = 3.0  # nats: odds of 20 to 1
FINALISTS = 2
EARLY = 3


def discover(
    sequences: Sequences,
    *,
    n_motifs: int = 1,
    width: int | None = None,
    both_strands: bool = True,
    rng: Seed = None,
) -> list[Motif]:
    """Find the motifs that sequences share."""
    text = Text.of(sequences, both_strands=both_strands)
    n_motifs = _checks.whole("n_motifs", n_motifs)
    narrowest = checked_width(text, NARROWEST if width is None else width)
    widest = WIDEST if width is None else narrowest
    random = _checks.generator(rng)
    search = Search(with_background(text), Prior(text.frequencies), narrowest, widest)
    lists = []
    for fit in _best_fits(search, random):
        if any(_same(fit, other) for other, _ in lists):
            continue
        found, rest = [_motif(search.text, fit)], search
        first = fit
        while len(found) < n_motifs:
            called = fit.sites.positions[fit.sites.weights.sum(axis=1) > 0.5]
            rest = replace(rest, text=rest.text.masked(called, len(fit.matrix)))
            if not (fits := _best_fits(rest, random)):
                break
            fit = fits[0]
            found.append(_motif(rest.text, fit))
        lists.append((first, found))
    best = max((f for _, f in lists), key=lambda found: sum(m.evidence for m in found), default=[])
    return sorted(best, key=lambda motif: -motif.evidence)


def _best_fits(search: Search, rng: np.random.Generator) -> list[Fit]:
    """The best motif of each site model, if it is significant. The better one comes first."""
    search = replace(search, widest=min(search.widest, int(search.text.room.max())))
    if search.widest < search.narrowest:
        return []
    starts = seeds(search.text, search.narrowest, search.widest, rng)
    fits = []
    for single in (True, False):
        trials = [search.climb(search.begin(seed, single), EARLY) for seed in starts]
        trials.sort(key=lambda fit: -fit.evidence)
        chosen = []
        for t in trials:
            if len(chosen) < FINALISTS and not any(_same(t, c) for c in chosen):
                chosen.append(t)
        fits += sorted(map(search.finish, chosen), key=lambda fit: -fit.evidence)[:1]
    fits = [f for f in fits if f.evidence > SIGNIFICANT and (f.sites.weights.sum(axis=1) > .5).any()]
    return sorted(fits, key=lambda fit: -fit.evidence)

def _same(a, b):
    x, y = (f.sites.positions[f.sites.weights.sum(axis=1) > .5] for f in (a, b))
    return len(np.intersect1d(x, y)) > 0.9 * max(len(x), len(y))

def _motif(text: Text, fit: Fit) -> Motif:
    """Call the sites, and turn the motif so that most of them are on the given strand."""
    called = fit.sites.weights.sum(axis=1) > 0.5
    matrix, weights = fit.matrix, fit.sites.weights[called]
    if weights.argmax(axis=1).mean() > 0.5:
        matrix, weights = matrix[::-1, ::-1].copy(), weights[:, ::-1]
    return text.motif(matrix, fit.evidence, fit.sites.positions[called], weights)
