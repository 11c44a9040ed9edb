"""An interval for β from the samples of a problem's measured variables.

The lower end of the interval is the β of a cautious problem, in which each measured variable has
all its quantiles at their harmful confidence bounds. The upper end takes the other bounds.
"""

import math
from typing import NamedTuple

import numpy as np
from scipy.special import ndtr

from momentrel.core.distribution import Distribution
from momentrel.distributions.derived import Maximum, Truncated
from momentrel.errors import Caution, kind_of, or_refusal
from momentrel.methods.convolution import convolution, is_settled
from momentrel.methods.data.measured import Bound, Measured
from momentrel.methods.form import form
from momentrel.methods.importance import importance_sampling
from momentrel.methods.results import Result
from momentrel.model.problem import Problem, evaluator


class DataInterval(NamedTuple):
    """Its ends, the ``cautious`` problem, and how far each measured variable alone lowers β."""

    low: float
    high: float
    cautious: Problem
    drops: dict[str, float]


def samples_of(problem: Problem) -> dict[str, Measured]:
    """The measured variables, also those of which the problem takes a maximum or a part."""
    inner = {name: innermost(x) for name, x in problem.variables.items()}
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

    samples, harmful, helpful, drops = samples_of(problem), {}, {}, {}
    index, centre = (quick, quick(problem).beta) if len(samples) > 1 else (accurate, beta)
    for name, sample in samples.items():
        shifted, reshaped = _extremes(problem, name, sample)
        tried = [(index(problem.replace(**{name: x})), x) for x in shifted]
        worse, better = sorted(_at_most(result) for result, _ in tried)
        drop = centre - worse
        # If neither shift really helps, it does harm on both sides, as an eccentricity does.
        if drop > 0.01 and better - centre < drop / 10:
            tried += [(accurate(problem.replace(**{name: x})), x) for x in reshaped]
            drop = beta - min(result.beta for result, _ in tried)
        tried.sort(key=lambda pair: _at_most(pair[0]))
        (low, harmful[name]), (high, helpful[name]) = tried[0], tried[-1]
        drops[name] = drop if drop > 0 else 0.0
    cautious = problem.replace(**harmful)
    if len(samples) > 1:
        low, high = accurate(cautious), accurate(problem.replace(**helpful))
    return DataInterval(min(beta, low.beta), max(beta, _at_most(high)), cautious, drops)


def _at_most(result: Result) -> float:
    """A simulation that finds no failure sets no upper limit on β."""
    return math.inf if result.signs()[0] == ">" else result.beta


def _extremes(problem: Problem, name: str, sample: Measured) -> list[list[Distribution]]:
    """The lowest and the highest distribution that a sample allows; the widest and narrowest."""
    lower, upper = sample._bounds
    middle = lower.size // 2
    median = (lower[middle] + upper[middle]) / 2
    widest = np.r_[lower[:middle], median, upper[middle + 1 :]]
    narrowest = np.r_[upper[:middle].clip(max=median), median, lower[middle + 1 :].clip(median)]
    x, floor = problem.variables[name], _floor(problem, name, sample)
    pairs = (lower, upper), (widest, narrowest)
    return [[_with(x, Bound(quantiles, floor)) for quantiles in pair] for pair in pairs]


def _floor(problem: Problem, name: str, sample: Measured) -> float:
    """A bound of positive values must stop at zero if G breaks there, as S/R and sqrt(R) do."""
    if sample.values.min() <= 0:
        return -math.inf
    tiny = 1e-30 * sample.mean
    point = {other: np.full(3, x.from_normal(0.0)) for other, x in problem.variables.items()}
    point[name] = np.array([-tiny, tiny, sample.mean])
    with evaluator(problem, "analyse") as g:
        below, above, usual = g.explore_at(list(point.values())).tolist()
    return -math.inf if abs(above - below) <= 0.01 * abs(usual - above) else tiny


def surrogate_doubts(problem: Problem, found: DataInterval) -> list[Caution]:
    """A surrogate has learnt G only where the fitted variables go, and a bound may go further."""
    far = []
    for name in samples_of(problem):
        least, most = problem.variables[name].from_normal([-6, 6])
        bound = found.cautious.variables[name]
        if bound.cdf(least) + bound.sf(most) > ndtr(-found.low) / 10:
            far.append(name)
    text = (
        f"the confidence bound of {' and '.join(far)} reaches values at which the surrogate only "
        "guesses G, so the lower end of the interval may be too high"
    )
    return [Caution(text, "unchecked")] if far else []


def innermost(x: Distribution) -> Distribution:
    """The distribution of which ``x`` is a maximum or a part, or else ``x`` itself."""
    while isinstance(x, Maximum | Truncated):
        x = x.single if isinstance(x, Maximum) else x.whole
    return x


def _with(x: Distribution, inner: Distribution) -> Distribution:
    """``x``, made in the same way from another distribution."""
    if isinstance(x, Maximum):
        return _with(x.single, inner).maximum_of(x.number)
    if isinstance(x, Truncated):
        return _with(x.whole, inner).truncated(x.lower, x.upper)
    return inner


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
