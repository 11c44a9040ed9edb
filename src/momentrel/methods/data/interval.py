"""What the inputs leave in doubt: an interval for β from samples, and bounds that make the answer.

The lower end of the interval is the β of a cautious problem, in which each measured variable has
all its quantiles at their harmful confidence bounds. The upper end takes the other bounds.
"""

import math
from collections.abc import Iterator, Mapping
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from momentrel.core.distribution import Distribution
from momentrel.core.gamma3 import Gamma3
from momentrel.core.normal import LogNormal3
from momentrel.core.square_normal import PolynomialNormal
from momentrel.distributions.derived import Maximum, Truncated
from momentrel.distributions.max_entropy import MaxEntropy
from momentrel.distributions.pearson import Pearson
from momentrel.errors import Caution, kind_of, or_refusal
from momentrel.methods.convolution import convolution, is_settled
from momentrel.methods.data.measured import Bound, Measured
from momentrel.methods.form import form
from momentrel.methods.importance import importance_sampling
from momentrel.methods.results import Result
from momentrel.model.problem import Problem, evaluator

_MATCHED_TO_MOMENTS = (Gamma3, LogNormal3, PolynomialNormal, Pearson, MaxEntropy)


class DataInterval(NamedTuple):
    """Its ends, the ``cautious`` problem, and how far each measured variable alone lowers β."""

    low: float
    high: float
    cautious: Problem
    drops: dict[str, float]


def samples_of(problem: Problem) -> dict[str, Measured]:
    """The measured variables, also those of which the problem takes a maximum or a part."""
    inner = {name: _innermost(x) for name, x in problem.variables.items()}
    return {name: x for name, x in inner.items() if isinstance(x, Measured)}


def data_interval(problem: Problem, beta: float, seed: int) -> DataInterval:
    """The interval round the ``beta`` of a problem that has measured variables."""

    def accurate(trial: Problem) -> Result:
        exact = or_refusal(convolution, trial) if isinstance(trial.limit_state, str) else None
        return exact if is_settled(exact) else importance_sampling(trial, 20_000, rng=seed)

    def quick(trial: Problem) -> Result:
        """FORM is enough to tell which way a variable does harm, and by how much."""
        found = or_refusal(lambda: form(trial, tolerance=1e-3))
        return found if isinstance(found, Result) else accurate(trial)

    extremes = {name: _extremes(problem, name, x) for name, x in samples_of(problem).items()}
    # FORM would see only one side of a variable that does harm on both.
    is_quick = len(extremes) > 1 and all(len(ends) == 2 for ends in extremes.values())
    index = quick if is_quick else accurate
    centre = quick(problem).beta if is_quick else beta
    harmful, helpful, drops = {}, {}, {}
    for name, ends in extremes.items():
        tried = [(index(problem.replace(**{name: end})), end) for end in ends]
        tried.sort(key=lambda pair: _at_most(pair[0]))
        (low, harmful[name]), (high, helpful[name]) = tried[0], tried[-1]
        drops[name] = centre - low.beta if centre > low.beta else 0.0
    cautious = problem.replace(**harmful)
    if len(extremes) > 1:
        low, high = accurate(cautious), accurate(problem.replace(**helpful))
    return DataInterval(min(beta, low.beta), max(beta, _at_most(high)), cautious, drops)


def _at_most(result: Result) -> float:
    """A simulation that finds no failure sets no upper limit on β."""
    return math.inf if result.signs()[0] == ">" else result.beta


def _extremes(problem: Problem, name: str, sample: Measured) -> list[Distribution]:
    """The distributions at the edges of what a sample allows, of which the worst is then sought."""
    x, (lower, upper) = problem.variables[name], sample._bounds
    floor = -math.inf
    if sample.values.min() > 0:
        tiny = 1e-30 * sample.mean
        below, above, usual = _along(problem, name, [-tiny, tiny, sample.mean])
        # A normal bound can pass zero. That must not count as safe in S/R, nor stop sqrt(R).
        if not abs(above - below) <= 0.01 * abs(usual - above):
            floor = tiny
    curves = [lower, upper]
    left, usual, right = _along(problem, name, x.from_normal([-4, 0, 4]))
    if left < usual > right:  # Like an eccentricity, it does harm on both sides.
        middle = lower.size // 2
        median = (lower[middle] + upper[middle]) / 2
        widest = np.r_[lower[:middle], median, upper[middle + 1 :]]
        narrowest = np.r_[upper[:middle].clip(max=median), median, lower[middle + 1 :].clip(median)]
        curves += [widest, narrowest]
    return [_with(x, Bound(quantiles, floor)) for quantiles in curves]


def _along(problem: Problem, name: str, values: ArrayLike) -> list[float]:
    """G at some values of one variable, with the others at their medians."""
    point = {other: x.from_normal(0.0) for other, x in problem.variables.items()} | {name: values}
    with evaluator(problem, "analyse") as g:
        return g.explore_at([row.copy() for row in np.broadcast_arrays(*point.values())]).tolist()


def _innermost(x: Distribution) -> Distribution:
    while isinstance(x, Maximum | Truncated):
        x = x.single if isinstance(x, Maximum) else x.whole
    return x


def _with(x: Distribution, innermost: Distribution) -> Distribution:
    """``x``, made in the same way from another distribution."""
    if isinstance(x, Maximum):
        return _with(x.single, innermost).maximum_of(x.number)
    if isinstance(x, Truncated):
        return _with(x.whole, innermost).truncated(x.lower, x.upper)
    return innermost


def in_words(problem: Problem, found: DataInterval) -> tuple[str, ...]:
    """Which families the interval covers, and where more measurements would help."""
    lines = []
    for name, sample in samples_of(problem).items():
        chosen, *others = sample.families
        why = "as you vouch" if sample.family else "the likeliest family"
        rest = f"; the data do not rule out {', '.join(others)}" if others else ""
        lines.append(
            f"{name}: {sample.values.size:,} values, taken as {chosen} ({why}){rest}. "
            f"Its uncertainty alone lowers beta by {found.drops[name]:.2f}."
        )
        lines += [f"{name}: {w}." for w in sample.warnings if kind_of(w) in ("fit", "rough")]
    most = max(found.drops, key=lambda name: found.drops[name])
    # If no family fits, then the values want a look before more of them are taken.
    if found.drops[most] > 0.01 and "fit" not in map(kind_of, samples_of(problem)[most].warnings):
        lines.append(f"More measurements of {most} would help most.")
    return tuple(lines)


def input_warnings(problem: Problem, design_point: Mapping[str, float]) -> list[Caution]:
    """The samples' own warnings, and one for each fitted end of a support that decides β.

    An end does so if the design point, or that of a named mode, is over halfway to it from the
    median. Without a design point, any end may.
    """
    warnings = [
        Caution(f"{name}: {text}", kind_of(text))
        for name, sample in samples_of(problem).items()
        for text in sample.warnings
    ]
    ends = list(_fitted_ends(problem))
    points = [design_point]
    # A bound can make the mode that really governs look safe, and so hide it behind another.
    for mode in problem.modes.values() if ends else ():
        points.append(getattr(or_refusal(form, mode), "design_point", {}))
    for name, family, end in ends:
        median = problem.variables[name].from_normal(0.0)
        near = [p for p in points if (p.get(name, end) - median) / (end - median or math.nan) > 0.5]
        if near:
            lies = "lies" if any(near) else "may lie"
            text = (
                f"{name} cannot pass {end:.3g}, and failure {lies} near that bound. It comes from "
                f"matching a {family} to moments, and not from the material or the load, "
                "so beta may be far off, and most likely too high; try a family without one"
            )
            warnings.append(Caution(text, "bound"))
    return warnings


def _fitted_ends(problem: Problem) -> Iterator[tuple[str, str, float]]:
    """The variable, the family and the place of each end that comes from matching moments."""
    for name, x in problem.variables.items():
        fitted = _innermost(x)
        fitted = fitted._engine if isinstance(fitted, Measured) else fitted
        if isinstance(fitted, _MATCHED_TO_MOMENTS) or getattr(fitted, "_is_matched", False):
            for end in sorted({*fitted.support()} & {*x.support()} - {-math.inf, math.inf}):
                yield name, fitted._family, end
