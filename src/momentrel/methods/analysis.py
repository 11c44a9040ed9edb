"""Every method on one problem, each set against a best estimate."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from functools import partial
from itertools import permutations

import numpy as np

from momentrel.distributions.base import Seed
from momentrel.distributions.moments import Moments
from momentrel.errors import ConvergenceError, shorten
from momentrel.methods.convolution import ConvolutionResult, convolution
from momentrel.methods.estimates import Estimate, complement, from_cov
from momentrel.methods.form import form
from momentrel.methods.importance import importance_sampling
from momentrel.methods.indices import METHODS, moment_index
from momentrel.methods.moments import moments
from momentrel.methods.monte_carlo import monte_carlo
from momentrel.methods.results import FrozenDict, Result, index_of
from momentrel.methods.sorm import sorm
from momentrel.methods.subset import subset_simulation
from momentrel.printing import columns, remarks
from momentrel.problem import Problem

# A method this far from the best estimate, in beta, is flagged.
TOLERANCE = 0.1
_SIMULATIONS = ("monte_carlo", "importance_sampling", "subset_simulation")
_OTHERS = ("form", "sorm", "sorm_third_moment", "convolution")
ALL_METHODS = (*METHODS, *_OTHERS, *_SIMULATIONS)
_LEGEND = f"Flagged: over {TOLERANCE} from the best beta. Unsafe means that Pf is understated."
# The convolution resolves probabilities well below this, so one that underflows is smaller.
_TINY = 1e-250
_REFUSALS = (ValueError, ArithmeticError, ConvergenceError)


@dataclass(frozen=True, repr=False, kw_only=True)
class Analysis:
    """The ``results`` of the methods that apply, the ``errors`` of the rest, and the ``best``.

    Both mappings are keyed by method. ``beta``, ``pf`` and ``warnings`` are the best estimate's.
    ``moments`` is None if G has none.
    """

    problem: Problem
    moments: Moments | None
    best: Estimate
    results: Mapping[str, Result]
    errors: Mapping[str, str]

    @property
    def beta(self) -> float:
        return self.best.beta

    @property
    def pf(self) -> float:
        return self.best.pf

    @property
    def warnings(self) -> tuple[str, ...]:
        return self.best.warnings

    def __repr__(self) -> str:
        rows = [("method", "beta", "Pf", "beta - best", "evaluations", "")]
        for name, result in self.results.items():
            gap = error_of(result, self.best)
            beta_sign, pf_sign = (sign.strip("=") for sign in result._signs())
            rows.append(
                (
                    name,
                    f"{beta_sign}{result.beta:.4f}",
                    f"{pf_sign}{result.pf:.3e}",
                    "" if math.isnan(gap) else f"{gap:+z.3f}",
                    f"{result.evaluations:,}",
                    side_of(gap),
                )
            )
        shared = self.moments.warnings if self.moments else ()
        warnings = {
            # The table shows the flag, and the moments show their own warnings.
            name: "; ".join(w for w in result.warnings if w not in shared and not is_flag(w))
            for name, result in self.results.items()
        }
        parts = [
            shorten(self.problem.title, 200),
            f"Best estimate, by {self.best!r}",
            repr(self.moments) if self.moments else "",
            columns(rows),
            _LEGEND if any(row[-1] for row in rows) else "",
            remarks("Warnings", warnings),
            remarks("Not applicable", self.errors),
        ]
        return "\n\n".join(filter(None, parts))


def analyse(problem: Problem, *, rng: Seed = None) -> Analysis:
    """Run every method, and flag each that is more than 0.1 in β from the best estimate.

    The best estimate is the convolution if G is linear, and otherwise the most precise of three
    simulations that check each other. Expect some millions of evaluations of G. If G is not a
    number where that matters, no answer can be checked, and this raises ``ValueError``.

    >>> bar = mr.Problem("r - s", {"r": mr.LogNormal(300, 30), "s": mr.Gumbel(100, 30)})
    >>> analysis = mr.analyse(bar, rng=1)
    >>> print(f"{analysis.best.method}: {analysis.beta:.3f}")
    convolution: 3.508
    >>> analysis.results["second_moment"].warnings[0]
    'unsafe: beta is 1.21 above the best estimate, so it understates Pf'
    """
    if not isinstance(problem, Problem):
        raise TypeError("analyse takes a Problem; get that of a file with read_problem(path)")
    plain, weighted, levels = np.random.default_rng(rng).spawn(3)
    samples = min(10**6, 4 * 10**7 // len(problem.variables))
    runs: dict[str, Callable[[], Result]] = {
        "importance_sampling": partial(_precise_enough, problem, weighted),
        "monte_carlo": partial(monte_carlo, problem, samples, rng=plain, progress=False),
        "subset_simulation": partial(subset_simulation, problem, rng=levels),
        "form": partial(form, problem),
        "sorm": partial(sorm, problem),
        "sorm_third_moment": partial(sorm, problem, "third_moment"),
        "convolution": partial(convolution, problem),
    }
    results, errors = {}, {}
    try:
        found = moments(problem)
        runs |= {name: partial(moment_index, found, name) for name in METHODS}
    except _REFUSALS as error:
        found, errors = None, dict.fromkeys(METHODS, f"no moments: {error}")
    for name, run in runs.items():
        try:
            results[name] = run()
        except _REFUSALS as error:
            if name == "importance_sampling":  # Only it can weigh the points where G is undefined.
                raise
            errors[name] = str(error)
    best = best_estimate(results)
    if unused := problem._unused():  # Most often a slip, such as x4 typed for x5.
        note = f"the formula does not use {shorten(', '.join(unused))}; check that this is meant"
        best = replace(best, warnings=(*best.warnings, note))
    return Analysis(
        problem=problem,
        moments=found,
        best=best,
        results=FrozenDict((n, _flagged(results[n], best)) for n in ALL_METHODS if n in results),
        errors=FrozenDict((n, errors[n]) for n in ALL_METHODS if n in errors),
    )


def _precise_enough(problem: Problem, generator: np.random.Generator) -> Estimate:
    """Importance sampling, repeated once with more samples if β is uncertain by over 0.01."""
    first = importance_sampling(problem, rng=generator)
    if first.is_bound or first.cov < 0.01 * max(first.beta, 1):
        return first
    samples = min(2 * 10**6, 5 * 10**7 // len(problem.variables) + 200_000)
    second = importance_sampling(problem, samples, rng=generator)
    return replace(second, evaluations=first.evaluations + second.evaluations)


def best_estimate(results: Mapping[str, Result]) -> Estimate:
    """The most precise of the results that have no model error, cross-checked with the others."""
    simulations = [r for r in results.values() if isinstance(r, Estimate)]
    exact = results.get("convolution")
    if isinstance(exact, ConvolutionResult) and exact.relative_error <= 1e-3:
        lower, upper = exact.distribution.support()
        if math.isinf(exact.beta) and lower < 0 < upper:
            return _underflow(exact)
        # The convolution aims at 1e-5, and its estimate of its own error can be below rounding.
        estimate = from_cov("convolution", exact.pf, max(exact.relative_error, 1e-5))
        return replace(estimate, beta=exact.beta, warnings=exact.warnings)
    estimates = [r for r in simulations if not r.is_bound]
    if not estimates:
        return max(simulations, key=lambda r: abs(r.beta))
    # A simulation that misses a region finds too little, never too much. So one that falls
    # clearly short of another is set aside, however precise it claims to be.
    short = [(a, b) for a, b in permutations(estimates, 2) if _falls_short(a, b)]
    sound = [r for r in estimates if all(r is not a for a, _ in short)]
    best = min(
        sound, key=lambda r: (r.interval[1] - r.interval[0]) / max(min(r.pf, 1 - r.pf), 1e-300)
    )
    notes = [
        f"{a.method} gives Pf = {a.pf:.3g}, which disagrees; it may have missed a region"
        for a in estimates
        if a not in sound
    ]
    if len(estimates) == 1:
        notes.append("no other simulation reached G = 0, so this estimate is not cross-checked")
    return replace(best, warnings=(*best.warnings, *notes))


def _underflow(exact: ConvolutionResult) -> Estimate:
    """The bound on a probability that is not zero, but too small for floating point."""
    bound = Estimate(
        method="convolution",
        beta=index_of(_TINY),
        pf=_TINY,
        warnings=(*exact.warnings, "no real structure is so far out; check the units"),
        cov=math.inf,
        interval=(0.0, _TINY),
        is_bound=True,
    )
    return bound if exact.beta > 0 else complement(bound)


def _falls_short(a: Estimate, b: Estimate) -> bool:
    """Whether ``a`` finds less of the rarer outcome than ``b``, by about four standard errors."""
    sign = 1 if b.beta >= 0 else -1
    reach_a, reach_b = a.interval[sign > 0] - a.pf, b.interval[sign < 0] - b.pf
    return sign * (b.pf - a.pf) > 2 * math.hypot(reach_a, reach_b)


def error_of(result: Result, best: Estimate) -> float:
    """How far β lies above the best estimate, or NaN where a bound leaves that open."""
    gap = 0.0 if result.beta == best.beta else result.beta - best.beta
    own, other = result._signs()[0], best._signs()[0]
    if (gap <= 0 and (own == ">" or other == "<")) or (gap >= 0 and (own == "<" or other == ">")):
        return math.nan
    return gap


def side_of(gap: float) -> str:
    """The side on which an index errs, if it does so by more than the tolerance."""
    return "unsafe" if gap > TOLERANCE else "conservative" if gap < -TOLERANCE else ""


def is_flag(warning: str) -> bool:
    """Whether a warning is the one that `analyse` adds."""
    return warning.startswith(("unsafe:", "conservative:"))


def _flagged(result: Result, best: Estimate) -> Result:
    gap = error_of(result, best)
    if not side_of(gap):
        return result
    size = f"{abs(gap):.2f}" if math.isfinite(gap) else "infinitely far"
    where, effect = ("above", "understates") if gap > 0 else ("below", "overstates")
    flag = f"{side_of(gap)}: beta is {size} {where} the best estimate, so it {effect} Pf"
    return replace(result, warnings=(flag, *result.warnings))
