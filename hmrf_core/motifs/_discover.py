"""Finding motifs with the hard-core field."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import TypeVar

import numpy as np

from hmrf_core import _checks
from hmrf_core._types import Seed
from hmrf_core.errors import InputError
from hmrf_core.motifs import _suspects
from hmrf_core.motifs._background import with_background
from hmrf_core.motifs._matrices import likeness
from hmrf_core.motifs._motif import Motif
from hmrf_core.motifs._prior import Prior
from hmrf_core.motifs._refine import Fit, Search
from hmrf_core.motifs._seeds import seeds
from hmrf_core.motifs._sequences import Sequences
from hmrf_core.motifs._text import Text, checked_width

NARROWEST, WIDEST = 6, 30
FIRST_STEPS, FINALISTS = 3, 2
SCREEN_ON = 1_000_000  # letters at most, for the seeds and their first steps
ECHO, SAME = 0.9, 0.97  # two matrices that correlate so well are one motif, or one fit
ENRICHED = 0.005  # the largest p-value against a control
PATIENCE = 20  # suspects and dropped motifs, after which the search gives up
Result = TypeVar("Result", Fit, Motif)


def discover(
    sequences: Sequences,
    *,
    n_motifs: int = 1,
    width: int | tuple[int, int] | None = None,
    both_strands: bool = True,
    control: Sequences | None = None,
    rng: Seed = None,
) -> list[Motif]:
    """Find the motifs that sequences share, with their widths and their sites.

    Blekas's Eq. 6-8 discourage sites that overlap. Here the field is on the labels and forbids
    them, so EM's E-step is exact. Two site models compete: at most one site in a sequence, and
    any number. Simple repeats are masked, and sequences too short for a site are passed over.

    Parameters
    ----------
    n_motifs : int
        The most to return. Each motif's sites are masked before the next is sought. The first
        motif does not depend on it.
    width : int or (int, int), optional
        The width, or the least and the most. The default is from 6 to 30.
    both_strands : bool
        Whether to search reverse complements too. It applies to DNA only.
    control : Sequences, optional
        Sequences that should lack the motif. They train the background, and a motif is dropped
        unless more of `sequences` than of these hold a site (p < 0.005, allowing for length).
    rng : int or numpy.random.Generator, optional
        It picks the windows to start from, where there are too many to try them all.

    Returns
    -------
    list of Motif
        Best first. Only motifs with more than 3 nats of evidence are returned, so the list may
        be empty. The sites are the starts whose posterior is above 1/2, and never overlap.
        Those with a `Motif.suspect` come last, in the places that other motifs leave free.

    Examples
    --------
    >>> from hmrf_core import datasets
    >>> (motif,) = discover(datasets.crp(), rng=0)
    >>> motif.consensus, len(motif.sites)
    ('TGTGATCTATTTCACACTT', 18)
    """
    text = Text.of(sequences, both_strands=both_strands)
    n_motifs, random = _checks.whole("n_motifs", n_motifs), _checks.generator(rng)
    narrowest, widest = _checked_widths(text, width)
    training = None if control is None else _checked_control(text, control)
    search = Search(with_background(text, training), Prior(text), narrowest, widest)
    state = State(text, training, search)
    while len(state.found) < n_motifs and state.patience > 0:
        options = state.next(random)
        if options[0].found and not state.found:
            # The best fit may be a blend of two motifs, so look a step past each site model's.
            options = [option.next(random)[0] for option in options if option.found]
            options.sort(key=lambda option: -sum(motif.evidence for motif in option.found))
        state = options[0]
    leading = _ranked(state.found[:2])
    rest = _ranked([*leading[1:], *state.found[2:]])
    return [*leading[:1], *rest, *_ranked(state.suspects)][:n_motifs]


@dataclass(frozen=True, eq=False)
class State:
    """What has been found so far, and the search of what is left."""

    whole: Text
    control: Text | None
    search: Search
    found: tuple[Motif, ...] = ()
    suspects: tuple[Motif, ...] = ()
    patience: int = PATIENCE

    def next(self, rng: np.random.Generator) -> list["State"]:
        """The state after each site model's best motif, the better one first."""
        return [self.after(x) for x in _best_fits(self.search, rng)] or [replace(self, patience=0)]

    def after(self, fit: Fit) -> "State":
        """Keep a motif, mark it as a suspect or drop it; and mask it."""
        search, text, motif = self.search, self.search.text, _motif(self.whole, fit)
        reason, left = _suspects.copied(search, self.whole, fit) or (
            _suspects.simple_repeat(fit.matrix),
            text.masked(fit.called()[0], motif.width),
        )
        if left.runs[1].sum() > 100:  # the background had learned from the sites too
            left = with_background(left, self.control)
        state = replace(self, search=replace(search, text=left), patience=self.patience - 1)
        if self.control and _suspects.enrichment(text, self.control, fit) > ENRICHED:
            return state
        # A motif of one site a sequence comes back with its second sites. That is nothing new.
        earlier = self.found + (self.suspects if reason else ())
        if any(likeness(fit.matrix, old.matrix, text.both_strands) > ECHO for old in earlier):
            return state
        if reason:
            return replace(state, suspects=(*self.suspects, replace(motif, suspect=reason)))
        return replace(state, found=(*self.found, motif), patience=self.patience)


def _best_fits(search: Search, rng: np.random.Generator) -> list[Fit]:
    """Each site model's best motif, if it is significant. The better one comes first."""
    search = replace(search, widest=min(search.widest, int(search.text.room.max())))
    if search.widest < search.narrowest:
        return []
    sample = replace(search, text=search.text.thinned(SCREEN_ON, rng))
    if sample.text.room.max() < search.widest:
        sample = search
    starts, fits = seeds(sample, rng), list[Fit]()
    for single in (True, False):
        finalists: list[Fit] = []
        for seed, n_sites in starts + [(fit.matrix, np.inf) for fit in fits]:
            trial = sample.climb(sample.begin(seed, single, n_sites), FIRST_STEPS)
            finalists = _distinct([*finalists, trial])[:FINALISTS]
        for fit in _ranked(map(sample.finish, finalists))[:1]:
            whole = sample.text is search.text
            fits.append(fit if whole else search.finish(search.step(fit.matrix, fit.rates, single)))
    fits = _distinct(fit for fit in fits if fit.significant)
    if fits[1:] and likeness(fits[0].matrix, fits[1].matrix, search.text.both_strands) > SAME:
        return fits[:1]
    return fits


def _checked_widths(text: Text, width: object) -> tuple[int, int]:
    if width is None:
        return checked_width(text, NARROWEST), WIDEST
    if not isinstance(width, tuple | list):
        return (checked_width(text, width),) * 2
    if len(width) != 2 or _checks.whole("width", width[0]) > _checks.whole("width", width[1]):
        raise InputError(f"width must be one number, or the least and the most, not {width!r}.")
    return checked_width(text, width[0]), checked_width(text, min(width[1], text.room.max()))


def _checked_control(text: Text, control: Sequences) -> Text:
    _checks.instance("control", control, Sequences, "Read it as you did the sequences.")
    coded = Text.of(control, both_strands=text.both_strands)
    if coded.letters != text.letters:
        raise InputError(f"The control is {control.alphabet}, but the sequences are not.")
    if coded.tally.sum() < min(text.tally.sum() / 2, 2_000):
        raise InputError(
            f"The control has only {coded.tally.sum():,} letters, too few to test a motif against. "
            "Give about as many as the sequences have."
        )
    return with_background(coded)


def _ranked(fits: Iterable[Result]) -> list[Result]:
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
