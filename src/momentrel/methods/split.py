"""The split index of a problem: finding the two sides of its formula, and fitting each."""

import math
from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np
from scipy.special import ndtr

from momentrel.core.cubic_normal import CubicNormal
from momentrel.core.indices import Exponentiated, index_of_two_sides
from momentrel.core.moments import Moments, first
from momentrel.errors import UndefinedError, located, shorten
from momentrel.methods.indices import split_doubts
from momentrel.methods.moments import moments
from momentrel.methods.results import Result
from momentrel.model.formula import Formula, Term
from momentrel.model.problem import Problem, evaluator

# A resistance counts as positive if no one variable takes it to zero within this normal score.
# Nearer than that, as with a normal cov above 1/7, the logarithm was the worse fit in trials.
_POSITIVE_WITHIN = 7


@dataclass(frozen=True, repr=False, kw_only=True)
class SplitResult(Result):
    """A split index.

    Attributes
    ----------
    resistance, load : CubicNormal
        The fits of the two sides. The first is that of ln R if ``is_logarithmic``, or else of R.
    is_logarithmic : bool
        False if the resistance is fixed, or can be negative.
    """

    resistance: CubicNormal
    load: CubicNormal
    is_logarithmic: bool


def split_index(problem: Problem) -> SplitResult:
    """Fit one cubic normal to four moments of ln R and one to those of S, and integrate.

    G must be a formula that is a difference, perhaps through its definitions. The terms that it
    subtracts, and any that are negative at the medians, make the load S. The others make the
    resistance R. If the two sides share a variable or are correlated, this raises ``ValueError``.

    A resistance that can be negative has no logarithm, and is fitted as it is. That is so if one
    variable takes it to zero within a normal score of 7, as a normal cov above 1/7 does, or if it
    is not positive at some point of the quadrature. No other points are tried. If all its variables
    are positive, as in ``area*(fy - 5)``, the index then warns as early as a single cubic does.

    Like any moment method, it cannot see a tail that hardly shows in the moments, such as that of
    a small but very skewed load beside a large dead load. It may then be 0.3 too high without a
    warning, so check it by `form` where you can.

    Parameters
    ----------
    problem : Problem
        The limit state and its variables.

    Returns
    -------
    SplitResult
        β and Pf, with the two fits. It warns where the book's sweeps found it unreliable.

    Examples
    --------
    >>> rod = mr.Problem("R - S", {"R": mr.LogNormal(300, 30), "S": mr.Gumbel(90, 27)})
    >>> print(f"{mr.split_index(rod).beta:.2f}, exact {mr.convolution(rod).beta:.2f}")
    3.83, exact 3.83
    """
    resisting, loading = _two_sides(problem)
    of_resistance, is_logarithmic = _moments_of(problem, resisting, "resistance")
    of_load, _ = _moments_of(problem, loading, "load")
    resistance, load = _fitted(of_resistance, "resistance"), _fitted(of_load, "load")
    beta = index_of_two_sides(Exponentiated(resistance) if is_logarithmic else resistance, load)
    handicap = _handicap(problem, resisting, loading, is_logarithmic)
    doubts = split_doubts(beta, resistance, load, handicap)
    return SplitResult(
        method="split",
        beta=beta,
        pf=float(ndtr(-beta)),
        evaluations=of_resistance.evaluations + of_load.evaluations,
        warnings=tuple(dict.fromkeys([*of_resistance.warnings, *of_load.warnings, *doubts])),
        resistance=resistance,
        load=load,
        is_logarithmic=is_logarithmic,
    )


def _two_sides(problem: Problem) -> tuple[list[Term], list[Term]]:
    model = evaluator(problem, "split_index").model
    if not (isinstance(model, Formula) and isinstance(problem.limit_state, str)):
        advice = "take each of its modes by itself" if problem.modes else "write it as a formula"
        raise ValueError(f"the split index needs one formula in which to find two sides; {advice}")
    medians = {name: np.float64(x.from_normal(0.0)) for name, x in problem.variables.items()}
    try:
        terms = list(model.terms(problem.limit_state))
    except RecursionError:
        raise ValueError("a term of this formula is too long to be taken apart") from None
    added = [term for term in terms if term.weight >= 0]
    with np.errstate(all="ignore"):  # Levels below a datum may all be negative.
        resisting = [term for term in added if not term.part(medians) < 0] or added
    loading = [term._replace(weight=-term.weight) for term in terms if term not in resisting]
    if not (resisting and loading):
        raise ValueError("the split index needs a G that is a difference, as in R - S")
    left, right = _variables_of(resisting), _variables_of(loading)
    shared = [f"both use {name}" for name in sorted(left & right)]
    for a, b, _ in problem.correlation:
        if {a, b} & left and {a, b} & right:
            shared.append(f"{a} is correlated with {b}")
    if shared:
        raise ValueError(f"the split index needs two independent sides, and {shorten(shared[0])}")
    return resisting, loading


def _handicap(
    problem: Problem, resisting: list[Term], loading: list[Term], is_logarithmic: bool
) -> str:
    """Why this split is no better than one cubic normal, or nothing if it is better."""
    if not (_variables_of(resisting) and _variables_of(loading)):
        return "one side is fixed"
    # The lower tail of a positive variable flattens out, which only its logarithm would follow.
    lowest = [problem.variables[name].support()[0] for name in _variables_of(resisting)]
    if not is_logarithmic and min(lowest) >= 0:
        return "the resistance can be negative although its variables cannot"
    return ""


def _variables_of(terms: list[Term]) -> set[str]:
    return {name for term in terms for name in term.part.used}


def _moments_of(problem: Problem, terms: list[Term], side: str) -> tuple[Moments, bool]:
    """Those of one side, or of its logarithm, and which of the two they are."""
    used, text = _variables_of(terms), " + ".join(f"{t.weight!r}*({t.text})" for t in terms)
    if not used:  # A fixed side is a variable whose scatter is lost in rounding.
        value = sum(term.weight for term in terms)
        return Moments(value, 1e-15 * abs(value) or math.ulp(1), 0, 3), False
    uses = evaluator(problem, "split_index").model.variables_of  # type: ignore[union-attr]
    alone = replace(
        problem,
        limit_state=text,
        variables={name: x for name, x in problem.variables.items() if name in used},
        definitions={
            name: step for name, step in problem.definitions.items() if uses(name) <= used
        },
        correlation=[pair for pair in problem.correlation if set(pair[:2]) <= used],
        characteristic={},
    )
    with located(f"the {side}"):
        if side == "resistance" and _stays_positive(alone):
            with suppress(UndefinedError):
                return moments(replace(alone, limit_state=f"log({text})")), True
        return moments(alone), False


def _stays_positive(resistance: Problem) -> bool:
    axes = _POSITIVE_WITHIN * np.eye(len(resistance.variables))
    with evaluator(resistance, "split_index") as r:
        return not (r(np.hstack([axes, -axes]), allow_nan=True) <= 0).any()


def _fitted(found: Moments, side: str) -> CubicNormal:
    with located(f"the {side}"):
        return CubicNormal(*first(found, 4, "a cubic normal"))
