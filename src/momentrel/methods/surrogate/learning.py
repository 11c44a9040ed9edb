"""The rounds of active learning on one G, and when to stop them."""

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from momentrel.errors import Caution
from momentrel.methods.budgets import spendable, with_checks
from momentrel.methods.estimates import Estimate, complement
from momentrel.methods.results import index_of
from momentrel.methods.surrogate.doubt import BEYOND, Doubt, searching
from momentrel.methods.surrogate.model import Surrogate
from momentrel.methods.surrogate.points import even_normals
from momentrel.methods.surrogate.population import Population, wide
from momentrel.model.evaluator import Evaluator

# However sure the surrogate is, it goes on while a round moves β by more than this.
_STEADY = 0.06
# The work of a Gaussian process grows as the cube of its points.
_MOST_POINTS = 500
FINAL_SAMPLES = 20_000


class Learnt(NamedTuple):
    """An estimate, and what it rests on."""

    estimate: Estimate
    surrogate: Surrogate
    population: Population


def least_budget(g: Evaluator) -> int:
    """The smallest budget that pays for the first points and for a few rounds."""
    return with_checks(g, g.space.size + 14)


def learn(
    g: Evaluator, rng: np.random.Generator, tolerance: float, small_enough: float = 0
) -> Learnt:
    """`active_learning`, calling G through ``g`` and keeping to what remains of its budget.

    A G that shows no way to fail uses all its budget, unless its bound is ``small_enough``.

    It stops when three things hold: the surrogate is sure, the last round has hardly moved β, and
    a search for other ways to fail has found none.
    """
    most, size = int(min(spendable(g), _MOST_POINTS)), g.space.size
    g.require_fixed()
    u = (2 * even_normals(size, max(size + 3, 10), rng)).clip(-5, 5)
    u[:, 0] = 0
    surrogate = Surrogate(g, u)
    population = Population(surrogate.margin, wide(size), rng).renewed()
    # β before the last round, and the β up to which a search has found no other way to fail.
    previous = searched = -math.inf
    while True:
        population = population.renewed()
        estimate, doubt = population.estimate(), Doubt(surrogate, population)
        beta, known = estimate.beta, surrogate.y.size
        if estimate.is_bound:
            is_sure = estimate.pf < small_enough and surrogate.sign > 0
        else:  # The surrogate's word is not enough: at least one real point must have failed.
            reach = max(abs(index_of(pf) - beta) for pf in doubt.interval(estimate.pf, rng))
            is_sure = reach < tolerance and bool((surrogate.y <= 0).any())
        is_done = is_sure and abs(beta - previous) < _STEADY and beta < searched
        left = int(min(most - known, g.remaining))
        if is_done or left <= 0:
            break
        # Search early, since those points teach the process too, unless the budget is short.
        near, far = 2, size + 2
        is_search = beta >= searched and (is_sure or near + far < left / 2)
        if not is_search:  # The rounds grow with the points known, to keep the fits few.
            near, far = max(2, known // 10), known // 30
        telling, remote = doubt.most_telling(near), searching(surrogate, beta, far, rng)
        surrogate.add(np.hstack([telling, remote])[:, :left])
        if (surrogate.y[known + telling.shape[1] :] <= 0).any():
            searched = -math.inf  # A remote point has failed, so the search must be repeated.
        elif is_search and near + remote.shape[1] <= left:
            searched = beta + BEYOND
        previous = beta

    for _ in range(4):  # Each try finds more of a failure region that is hard to cover.
        population = population.renewed(FINAL_SAMPLES)
        if (estimate := population.estimate()).cov < 0.05:
            break
    if not estimate.is_bound:  # Widen the interval of the sampling by that of the doubt.
        factors = Doubt(surrogate, population).interval(estimate.pf, rng) / estimate.pf
        lower, upper = (factors * estimate.interval).clip(max=1).tolist()
        estimate = replace(estimate, interval=(lower, upper))
    cautions = _cautions(estimate, is_sure, is_done, known)
    warnings = (*g.warnings, *surrogate.warnings(), *cautions)
    estimate = replace(estimate, evaluations=g.evaluations, warnings=warnings)
    return Learnt(estimate if surrogate.sign > 0 else complement(estimate), surrogate, population)


def _cautions(estimate: Estimate, is_sure: bool, is_done: bool, known: int) -> list[Caution]:
    if estimate.is_bound:
        text = f"{known} points showed no region beyond G = 0, so Pf is only a bound"
        return [Caution(f"{text}, and that rests on the surrogate", "bound")]
    advice = "take a larger budget" if known < _MOST_POINTS else "it can take no more"
    if not is_sure:
        text = (
            f"the surrogate is still unsure after {known} points, so Pf and its interval are rough"
        )
        return [Caution(f"{text}; {advice}. Kinks, jumps and rounding in G slow it down", "rough")]
    if estimate.cov > 0.1:
        return [Caution("the simulation of the surrogate has not settled, so Pf is rough", "rough")]
    text = "no points were left to check the surrogate and to search for other ways to fail"
    return [] if is_done else [Caution(f"{text}; {advice}", "unchecked")]
