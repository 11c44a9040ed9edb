"""Sharing a budget of evaluations between the methods.

The best estimate comes first, since the others are judged by it. Each method leaves what it does
not need to those after it, and one that does not fit is skipped with its reason.
"""

from dataclasses import replace
from functools import partial

import numpy as np

from momentrel.distributions.moments import Moments
from momentrel.errors import BudgetError, Caution, attempt
from momentrel.methods.analysis.flags import TOLERANCE, error_of
from momentrel.methods.analysis.result import SIMULATIONS, Analysis
from momentrel.methods.analysis.run import Run
from momentrel.methods.best_estimate import ALONE, best_estimate
from momentrel.methods.estimates import Estimate
from momentrel.methods.moments import of_problem
from momentrel.methods.simulation.importance import importance_sampling
from momentrel.methods.simulation.monte_carlo import monte_carlo
from momentrel.methods.simulation.subset import subset_simulation
from momentrel.methods.surrogate.learning import least_budget
from momentrel.methods.surrogate.systems import least_for, with_its_modes
from momentrel.model.account import Account
from momentrel.problem import Problem, evaluator

# A simulation is not tried with fewer evaluations than these.
_LEAST = {"monte_carlo": 1000, "importance_sampling": 10**6, "subset_simulation": 10**6}
# The other methods are judged by the best estimate, so it must be much closer than they need be.
_PRECISION = TOLERANCE / 5


def within_budget(problem: Problem, account: Account, generator: np.random.Generator) -> Analysis:
    """Every method that fits into the account's budget."""
    least = least_budget(evaluator(problem, "analyse")) * (1 + len(problem.modes))
    if account.budget < least:
        raise BudgetError(
            f"a budget of {account.budget:,} is too small to analyse this problem; "
            f"the least is {least:,}, and a few hundred serve much better"
        )
    run, mode_runs = Run(problem), {name: Run(mode) for name, mode in problem.modes.items()}
    _references(run, mode_runs, account, generator)
    modes = {name: best_estimate(one.results) for name, one in mode_runs.items()}
    # The moments are kept their least, unless FORM would then have nothing.
    kept = min(of_problem.least_budget(evaluator(problem, "analyse")), account.remaining // 3)
    with account.at_most(account.remaining - kept):
        run.design_point()
    # More than some hundreds of points would hardly improve the moments.
    for_moments = int(min(account.remaining, max(account.remaining // 10, 400)))
    method = "bivariate" if run.is_contradicted else "auto"
    with account.at_most(for_moments):
        run.indices(partial(_moments, problem, method))
    _simulate(run, account, generator)
    run.check_convolution()
    return run.analysis(_with_its_checks(best_estimate(run.results), run), modes, account)


def _references(
    run: Run, modes: dict[str, Run], account: Account, generator: np.random.Generator
) -> None:
    """Active learning, and the convolution if G is linear. For a random G, Monte Carlo."""
    runs = [*modes.values(), run]
    budget = max(least_for(run.problem), int(0.65 * account.budget))
    learnt = attempt(with_its_modes, run.problem, budget, generator, _PRECISION)
    if isinstance(learnt, Exception):
        if not any(evaluator(one.problem, "analyse").habits.is_random for one in runs):
            raise learnt
        run.errors["active_learning"] = str(learnt)
        for done, one in enumerate(runs):
            with account.at_most(account.remaining // (len(runs) - done)):
                one.results["monte_carlo"] = _plain(one.problem, account, generator)
    else:
        run.results["active_learning"], of_modes = learnt
        for name, estimate in of_modes.items():
            modes[name].results["active_learning"] = estimate
    for one in runs:
        one.convolve()


def _moments(problem: Problem, method: str) -> Moments:
    with evaluator(problem, "moments") as g:
        return of_problem.moments_with(problem, g, method)


def _simulate(run: Run, account: Account, generator: np.random.Generator) -> None:
    methods = {
        "importance_sampling": partial(importance_sampling, run.problem, rng=generator),
        "subset_simulation": partial(subset_simulation, run.problem, rng=generator),
        "monte_carlo": partial(_plain, run.problem, account, generator),
    }
    for name, method in methods.items():
        if name in run.results:
            continue
        if account.remaining >= _LEAST[name]:
            run.add(name, method)
        else:
            run.errors[name] = "the budget leaves too few evaluations for this simulation"


def _plain(problem: Problem, account: Account, generator: np.random.Generator) -> Estimate:
    # Some are held back for testing how the function may be called.
    samples = max(int(0.98 * account.remaining) - 50, int(account.remaining) // 2)
    return monte_carlo(problem, min(samples, 10**6), rng=generator, progress=False)


def _with_its_checks(best: Estimate, run: Run) -> Estimate:
    """Say which other methods bear the best estimate out. With so few evaluations, none may."""
    rivals = ("active_learning", *SIMULATIONS, "form", "sorm", "cubic_normal")
    others = [name for name in rivals if name in run.results and name != best.method]
    near = [name for name in others if abs(error_of(run.results[name], best)) <= TOLERANCE]
    if best.method == "convolution" or set(near) & set(SIMULATIONS):
        return best
    text = f"no other method comes within {TOLERANCE} in beta, so nothing confirms this estimate"
    if near:
        text = (
            f"no simulation checks this estimate within the budget; it is within {TOLERANCE} in "
            f"beta of {', '.join(near)}, which could miss the same failure region"
        )
    kept = [warning for warning in best.warnings if warning != ALONE]
    return replace(best, warnings=(*kept, Caution(text, "unchecked")))
