"""Active learning of a problem that may have named failure modes."""

from concurrent.futures import Executor
from dataclasses import replace

import numpy as np

from momentrel.distributions.moments import Array
from momentrel.errors import BudgetError, Caution, is_refusal, kind_of, shorten
from momentrel.methods.estimates import Estimate, complement
from momentrel.methods.simulation.mixture import blend
from momentrel.methods.surrogate.learning import FINAL_SAMPLES, Learnt, learn, least_budget
from momentrel.methods.surrogate.population import Population
from momentrel.problem import Problem, evaluator


def least_for(problem: Problem) -> int:
    """The smallest budget with which `active_learning` runs."""
    parts = problem.modes.values() or [problem]
    return sum(least_budget(evaluator(part, "active_learning")) for part in parts)


def with_its_modes(
    problem: Problem,
    budget: int,
    generator: np.random.Generator,
    tolerance: float,
    executor: Executor | None = None,
) -> tuple[Estimate, dict[str, Estimate]]:
    """The estimate of the problem, and that of each named failure mode.

    Each mode gets its own surrogate. One of the least G would have to follow its kinks, and would
    not see a mode whose units keep it above the others until it is about to fail.
    """
    g = evaluator(problem, "active_learning", budget, executor)
    if g.budget < (least := least_for(problem)):
        raise BudgetError(
            f"a budget of {budget:,} is too small for active learning on this problem; "
            f"the least is {least:,}"
        )
    if not problem.modes:
        with g:
            return learn(g, generator, tolerance).estimate, {}
    learnt: dict[str, Learnt] = {}
    spare = budget - least
    for name, mode in problem.modes.items():
        # Each mode has its least, and an equal part of what those before it have left.
        own = least_for(mode)
        allowed = own + spare // (len(problem.modes) - len(learnt))
        # A mode that shows no way to fail may stop once it is far less likely than another.
        likeliest = max([1e-11, *(one.estimate.interval[0] for one in learnt.values())])
        with evaluator(mode, "active_learning", allowed, executor) as g:
            try:
                learnt[name] = learn(g, generator, tolerance, likeliest / 1000)
            except Exception as error:
                if is_refusal(error):
                    error.args = (f"failure mode {shorten(name)!r}: {error}",)
                raise
        spare -= g.evaluations - own
    with np.errstate(all="ignore"):
        system = _in_series(learnt, generator)
    return system, {name: mode.estimate for name, mode in learnt.items()}


def _in_series(learnt: dict[str, Learnt], generator: np.random.Generator) -> Estimate:
    """The probability that any of the surrogates fails. It takes no more evaluations of G."""
    modes = learnt.values()
    sign, each = min(mode.surrogate.sign for mode in modes), [mode.estimate for mode in modes]

    def margin(u: Array) -> Array:
        return sign * np.min([m.surrogate.sign * m.surrogate.margin(u) for m in modes], axis=0)

    mixture = blend([mode.population.mixture for mode in modes], [one.pf for one in each])
    system = Population(margin, mixture, generator, FINAL_SAMPLES).estimate()
    system = system if sign > 0 else complement(system)
    # The system can be off by at most what its modes are off by together.
    lower = system.interval[0] - sum(one.pf - one.interval[0] for one in each if not one.is_bound)
    counted = [0 if one.is_bound else one.pf for one in each]  # A bound is no part of the system's.
    upper = system.interval[1] + sum(
        one.interval[1] - pf for one, pf in zip(each, counted, strict=True)
    )
    interval = (max(lower, *(one.interval[0] for one in each)), min(upper, 1))
    warnings = []
    for name, one in zip(learnt, each, strict=True):
        # A mode that can add less than a hundredth to Pf need not have settled.
        matters = system.is_bound or one.interval[1] > system.pf / 100
        for warning in one.warnings:
            if matters or kind_of(warning) == "input":
                text = f"failure mode {shorten(name)!r}: {warning}"
                warnings.append(Caution(text, kind_of(warning)))
    evaluations = sum(one.evaluations for one in each)
    return replace(system, interval=interval, evaluations=evaluations, warnings=tuple(warnings))
