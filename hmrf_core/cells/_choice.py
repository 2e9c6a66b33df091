"""Choosing the number of domains."""

from concurrent.futures import Executor
from dataclasses import replace
from functools import partial

import numpy as np
import pandas as pd

from hmrf_core._workers import map_seeded
from hmrf_core.cells._domains import Domains
from hmrf_core.cells._recipes import Recipe

_MOST_DOMAINS = 40  # where the search gives up
_BATCH = 4  # values of k tried together; the search ends this far past the best
_PRICE = 0.0325  # the share that a new domain must add to the gain


def best(
    recipe: Recipe,
    judge: Recipe,
    wanted: list[int] | None,
    rule: str,
    random: np.random.Generator,
    executor: Executor | None,
    progress: bool,
) -> Domains:
    """The fit by `recipe` at the k that `rule` takes from the curve of `judge`."""
    n = recipe.graph.n_sites
    one = judge.bic(np.ones((n, 1), np.float32))
    if wanted and len(wanted) == 1:  # the same fit as for the bare number, with its gain
        domains = recipe.fit(wanted[0], random)
        value = (
            judge.bic(domains.posterior)
            if judge is recipe
            else _judged(judge, wanted[0], random)[0]
        )
        return replace(domains, gain=_curve({domains.k: (one - value) * (domains.k > 1)}, "gain"))

    ks, bic = wanted or list(range(1, min(_MOST_DOMAINS, n) + 1)), {}
    highest = (False, -np.inf)
    while ks:
        size = len(ks) if wanted else _BATCH
        batch, ks = ks[:size], ks[size:]
        fits = map_seeded(
            partial(_judged, judge), batch, random, executor=executor, progress=progress
        )
        for k, (value, fit) in zip(batch, fits, strict=True):
            bic[k] = value if k > 1 else one
            gain = one - bic[k]
            merit = gain > 0, np.log(gain) - _PRICE * k if rule == "gain" and gain > 0 else gain
            if merit > highest:
                highest, domains = merit, fit
        if batch[-1] - domains.k >= max(_BATCH, domains.k // 2):
            break
    domains = domains if judge is recipe else recipe.fit(domains.k, random)
    curve = _curve(bic, "bic")
    return replace(domains, bic=curve, gain=(one - curve).rename("gain"), chosen_by=rule)


def _judged(recipe: Recipe, k: int, random: np.random.Generator) -> tuple[float, Domains]:
    domains = recipe.fit(k, random)
    return recipe.bic(domains.posterior), domains


def _curve(values: dict[int, float], name: str) -> "pd.Series[float]":
    return pd.Series(values, name=name).rename_axis("k")
