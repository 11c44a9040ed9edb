"""The moments of a limit state."""

from collections.abc import Iterable, Iterator
from dataclasses import replace

import numpy as np
from scipy.special import ndtri, roots_hermitenorm

from momentrel.distributions.moments import Array, Moments, weighted_moments
from momentrel.distributions.polynomial import PolynomialNormal
from momentrel.errors import DomainError, UndefinedError, count, unknown
from momentrel.methods.exact_moments import exact_moments
from momentrel.problem import Problem

MAX_GRID = 10**6
SOBOL_POINTS = 2**18
_BLOCK = 2**14
_METHODS = ("auto", "exact", "point_estimate", "sobol")


def moments(problem: Problem, method: str = "auto", *, points: int = 7) -> Moments:
    """The first four moments of G.

    ``"exact"``
        For sums and products in which each variable appears once: Zhao and Lu (2008), Appendix.
    ``"point_estimate"``
        Gauss-Hermite quadrature in standard normal space, on the full grid of ``points`` values
        of each variable, as in their Example 3. The grid may hold a million points.
    ``"sobol"``
        The average over 262,144 points of a fixed Sobol' sequence. Expect the kurtosis to be good
        to a few per cent, and worse for heavy tails.
    ``"auto"``
        The first of these that applies. The result's ``method`` says which it was. It checks a
        grid against the next coarser one, and warns if they disagree, as they do if G has kinks.

    >>> mr.moments(mr.Problem("r - s", {"r": mr.Normal(10, 3), "s": mr.Exponential(4)}))
    Moments(mean=6, sd=5, skewness=-1.024, kurtosis=5.4576)
    """
    if method not in _METHODS:
        raise ValueError(unknown("method", method, _METHODS))
    points = count("points", points, least=2)
    if method in ("auto", "exact"):
        if exact := exact_moments(problem):
            return replace(exact, warnings=_folded_inputs(problem))
        if method == "exact":
            raise ValueError(
                "exact moments need sums and products of independent variables, each used once; "
                "use method='point_estimate'"
            )
    size = len(problem.variables)
    if method == "sobol":
        return _by_sobol(problem)
    if points**size <= MAX_GRID:
        found = _on_grid(problem, points)
        return _checked(found, problem, points) if method == "auto" and points > 2 else found
    too_large = f"a grid of {points}^{size} points is over the limit of {MAX_GRID:,}"
    if method == "point_estimate":
        raise ValueError(f"{too_large}; use fewer points, or method='sobol'")
    note = f"{too_large}, so the moments are averages over {SOBOL_POINTS:,} Sobol' points"
    return replace(_by_sobol(problem), warnings=(note,))


def _on_grid(problem: Problem, points: int) -> Moments:
    nodes, weights = roots_hermitenorm(points)
    size = len(problem.variables)
    index = np.indices((points,) * size, dtype=np.min_scalar_type(points)).reshape(size, -1)
    blocks = np.array_split(index, -(-index.shape[1] // _BLOCK), axis=1)
    g = _evaluate(problem, (nodes[block] for block in blocks))
    weight = np.concatenate([weights[block].prod(axis=0) for block in blocks])
    return replace(weighted_moments(g, weight), method="point_estimate", evaluations=g.size)


def _checked(found: Moments, problem: Problem, points: int) -> Moments:
    """``found``, with a warning if a coarser grid gives other moments."""
    evaluations = found.evaluations + (points - 1) ** len(problem.variables)
    try:
        other = [*_on_grid(problem, points - 1), np.nan][:4]
    except DomainError:  # G is constant on that grid.
        other = [np.nan] * 4
    # Changes of these sizes move an index near 3 by some hundredths.
    allowed = np.array([0.02 * found.sd, 0.01 * found.sd, 0.03, 0.03 * (found.kurtosis or 1)])
    if (np.abs(np.subtract([*found, np.nan][:4], other)) <= allowed).all():
        return replace(found, evaluations=evaluations)
    note = (
        f"grids of {points - 1} and {points} points give different moments, so these are rough; "
        "use more points if G is smooth, or method='sobol' if it has kinks"
    )
    return replace(found, evaluations=evaluations, warnings=(note,))


def _by_sobol(problem: Problem) -> Moments:
    from scipy.stats import qmc  # Slow to import, and seldom needed.

    def blocks() -> Iterator[Array]:
        # One fixed scrambling makes this a quadrature rule: the same points on every call.
        sequence = qmc.Sobol(len(problem.variables), bits=30, rng=0)
        for _ in range(SOBOL_POINTS // _BLOCK):
            yield ndtri(np.ascontiguousarray(sequence.random(_BLOCK).T) + 2.0**-31)

    g = _evaluate(problem, blocks())
    return replace(weighted_moments(g), method="sobol", evaluations=g.size)


def _evaluate(problem: Problem, blocks: Iterable[Array]) -> Array:
    values = []
    with np.errstate(all="ignore"):
        for u in blocks:
            values.append(problem._g_of_normal(u))
            if np.isinf(values[-1]).any():
                where = problem._describe(problem._physical(u), int(np.isinf(values[-1]).argmax()))
                raise UndefinedError(f"G is infinite at {where}, so it has no moments")
    return np.concatenate(values)


def _folded_inputs(problem: Problem) -> tuple[str, ...]:
    return tuple(
        f"{name} has {variable.folded_mass:.1%} of its probability on the ends of its support; "
        "these moments use its nominal ones, which samples of it will not quite have"
        for name, variable in problem.variables.items()
        if isinstance(variable, PolynomialNormal) and variable.folded_mass > 0.001
    )
