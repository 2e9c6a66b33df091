"""Telling a binding site from other patterns. Evidence shows only that the background is wrong."""

from dataclasses import replace

import numpy as np
from scipy.ndimage import maximum_filter1d, uniform_filter1d
from scipy.sparse.csgraph import connected_components
from scipy.stats import hypergeom

from hmrf_core._types import Array
from hmrf_core.motifs import _field
from hmrf_core.motifs._refine import Fit, Search
from hmrf_core.motifs._text import Text

SIDE, SHARED = 20, 17  # two sites are copies if they share so many of the letters on one side
SHARED_IN_TANDEM = 14  # fewer will do for neighbours, since few pairs have the chance to agree
MOST_SITES, REACH = 1_500, 300  # sites that are compared, and letters to each side of them
REPEAT_SHARE = 0.3


def simple_repeat(matrix: Array) -> str | None:
    """The reason, if the motif's firm columns only repeat one, two or three letters."""
    firm = np.flatnonzero(matrix.max(axis=1) > 0.6)
    core = matrix.argmax(axis=1)[firm[0] : firm[-1] + 1] if len(firm) else firm
    for period, name in enumerate(["one letter", "two letters", "three letters"], 1):
        if len(core) > 3 * period and (core[period:] == core[:-period]).all():
            return f"It is a run of {name}: a simple repeat."
    return None


def copied(search: Search, whole: Text, fit: Fit) -> tuple[str, Text] | None:
    """The reason, if the motif owes its evidence to copies; and the text with these masked.

    A binding site's flanks differ from site to site. Those of a repeat, or of sequences that
    overlap, do not. They are read in `whole`, where nothing is masked.
    """
    (positions, weights), width = fit.called(MOST_SITES), len(fit.matrix)
    letters = whole.around(positions, weights, width, REACH)
    skip = max(24 - width, 0)  # a narrow motif may be a part of a wide one
    sides = letters[:, REACH - skip - SIDE : REACH - skip], letters[:, REACH + width + skip :]
    one_hot = np.eye(whole.size + 1, whole.size, dtype=np.float32)
    vectors = [one_hot[side[:, :SIDE]].reshape(len(letters), -1) for side in sides]
    shared = np.maximum(*(x @ x.T for x in vectors)) * (1 - np.eye(len(letters)))
    owners = np.searchsorted(whole.offsets, positions, side="right")
    tandem = (owners[:, None] == owners) & (abs(positions[:, None] - positions) <= REACH)
    families = connected_components(shared >= np.where(tandem, SHARED_IN_TANDEM, SHARED))[1]
    sizes = np.bincount(families)[families]
    n_copies = np.count_nonzero(sizes > 1)
    share = f"{n_copies / len(sizes):.0%} of its sites have nearly the same flank as another"
    if np.mean(sizes >= max(5, 0.05 * len(sizes))) > REPEAT_SHARE:
        reason = f"It is part of a repeat, or of sequences that overlap: {share}."
    elif n_copies and not _stands(search, fit, positions, families):
        reason = f"It rests on a few sequences that overlap or repeat: {share}."
    else:
        return None
    # Mask as far as each site runs alike with its closest, or the next motif is the next piece.
    alike = (letters == letters[shared.argmax(axis=1)]) & (letters < whole.size)
    stretches = maximum_filter1d(uniform_filter1d(1.0 * alike, 25) > 0.66, 15)
    stretches[sizes > 1, REACH : REACH + width] = True
    return reason, search.text.masked(whole.places(positions, weights, width, REACH)[stretches], 1)


def _stands(search: Search, fit: Fit, positions: Array, families: Array) -> bool:
    """Whether the motif is significant with one site of each family of copies."""
    spare = np.delete(positions, np.unique(families, return_index=True)[1])
    search = replace(search, text=search.text.masked(spare, len(fit.matrix)))
    if not len(search.text.capacity(len(fit.matrix))):
        return False
    return search.climb(search.step(fit.matrix, fit.rates, fit.single), 3).significant


def enrichment(text: Text, control: Text, fit: Fit) -> float:
    """Fisher's one-sided p-value, that more of the sequences than of the controls hold a site.

    A long sequence has more chances. So both sets are cut into pieces of the usual length, and
    the control counts as many trials as its windows, or if fewer its letters, would fill.
    """
    windows = np.array([x.capacity(len(fit.matrix)).sum() for x in (text, control)])
    rates = fit.rates / fit.rates.sum() * fit.sites.n_sites / windows[0]
    length, holding = int(np.clip(np.median(np.diff(text.offsets)), 30, 500)), []
    pieces = [x.pieces(length, np.rint) for x in (text, control)]
    for each, cuts in zip((text, control), pieces, strict=True):
        sites = _field.posterior(each, fit.matrix, rates, single=False, floor=0.5).positions
        holding.append(len(np.unique(np.searchsorted(cuts, sites, side="right"))))
    ratio = min(windows[1] / windows[0], control.tally.sum() / text.tally.sum())
    trials = np.maximum(np.rint((len(pieces[0]) - 1) * np.array([1, ratio])), holding)
    return float(hypergeom.sf(holding[0] - 1, trials.sum(), sum(holding), trials[0]))
