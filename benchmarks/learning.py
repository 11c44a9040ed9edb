"""Active learning beside Pystra's, on the public problems of up to 20 variables.

This takes many minutes, nearly all of them Pystra's. Run this file to see each problem's outcome.
"""

import statistics
import sys
import time
import tomllib
import warnings
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from importlib.util import find_spec
from itertools import product
from typing import NamedTuple

import numpy as np
import pystra
from threadpoolctl import threadpool_limits
from timing import Row, medians, seconds

import momentrel as mr
from momentrel.compendium.sources import data_path
from momentrel.methods.surrogate.gaussian_process import fit

BUDGET, SEEDS = 200, (1, 2, 3)
NORMAL = mr.Normal(0, 1)
# Each surrogate that Pystra has. All get its default learning function.
SETTINGS = {
    "Kriging": {"surrogate": "kriging", "surrogate_kwargs": {"n_restarts": 0}},
    "PC-Kriging": {"surrogate": "pc_kriging"},
    "polynomial chaos": {"surrogate": "pce"},
}
Method = Callable[[mr.Problem, int], tuple[float, int]]


class Score(NamedTuple):
    right: int
    runs: int
    median: float
    mean: float
    seconds: float

    def __str__(self) -> str:
        return (
            f"{self.right} of {self.runs} right; evaluations: median {self.median:g}, "
            f"mean {self.mean:.0f}; {seconds(self.seconds / self.runs)} a run"
        )


def ours(problem: mr.Problem, seed: int) -> tuple[float, int]:
    result = mr.active_learning(problem, BUDGET, rng=seed)
    return result.beta, result.evaluations


def theirs(problem: mr.Problem, seed: int, **settings: object) -> tuple[float, int]:
    """With subset simulation, without which Pystra cannot reach the rarer of these failures."""
    from pystra import active_learning as al

    model, size = pystra.StochasticModel(), len(problem.variables)
    for name in problem.variables:  # It learns in standard normal space in any case.
        model.add_variable(pystra.Normal(name, 0, 1))

    def g(**u: np.ndarray) -> np.ndarray:
        return problem.evaluate(**{n: x.from_normal(u[n]) for n, x in problem.variables.items()})

    first = max(12, 2 * size + 2)
    stopping = (al.BetaBounds(consecutive=2), al.BetaStability(consecutive=2))
    analysis = al.ActiveLearning(
        model,
        pystra.LimitState(g),
        n_initial=first,
        max_iterations=BUDGET - first,
        estimator=al.SubsetSimulationEstimator(),
        stopping_criterion=al.AllCriteria(criteria=stopping),
        rng=seed,
        **settings,
    )
    try:
        with warnings.catch_warnings(action="ignore"):  # An unfinished estimate counts too.
            result = analysis.run()
    except (RuntimeError, ValueError) as error:
        print(f"  Pystra stopped: {error}", file=sys.stderr)
        return np.nan, BUDGET
    return result.beta, result.n_limit_state_evaluations


def score(name: str, method: Method, seeds: Sequence[int], most_misses: int = 99) -> Score | None:
    """None as soon as it misses more than ``most_misses``, since it cannot then be the best."""
    errors, costs, start = [], [], time.process_time()
    for seed, path in product(seeds, sorted(data_path("benchmarks").glob("*.toml"))):
        problem = mr.read_problem(path)
        if len(problem.variables) <= 20:
            pf = tomllib.loads(path.read_text(encoding="utf-8"))["reference"]["pf"]
            with threadpool_limits(1):  # Each is fastest so.
                beta, evaluations = method(problem, seed)
            errors.append(beta - NORMAL.isf(pf))
            costs.append(evaluations)
            outcome = f"{errors[-1]:+.3f} from {evaluations}"
            print(f"  {name}, seed {seed}, {path.stem}: {outcome}", file=sys.stderr)
            if np.sum(~(np.abs(errors) <= 0.1)) > most_misses:
                return None
    right, spent = int(np.sum(np.abs(errors) <= 0.1)), time.process_time() - start
    found = Score(right, len(errors), statistics.median(costs), statistics.mean(costs), spent)
    print(f"  {name}: {found}", file=sys.stderr)
    return found


def active_learning() -> Iterator[Row]:
    work = f"Active learning on the public problems, β to 0.1, budget {BUDGET}, {len(SEEDS)} seeds"
    target, own = "right more often, with fewer", score("momentrel", ours, SEEDS)
    if not find_spec("pystra.active_learning"):
        yield Row(work, str(own), "skipped: Pystra 2 needs Python 3.12", "", target, None)
        return
    trials: dict[str, Score] = {}  # The first seed chooses Pystra's surrogate.
    for name, options in SETTINGS.items():
        misses = min((one.runs - one.right for one in trials.values()), default=99)
        if found := score(name, partial(theirs, **options), SEEDS[:1], misses):
            trials[name] = found
    name = max(trials, key=lambda name: (trials[name].right, -trials[name].median))
    best = score(name, partial(theirs, **SETTINGS[name]), SEEDS)
    outcome = f"{own.right - best.right:+} right, {own.mean / best.mean:.0%} of its evaluations"
    met = own.right > best.right and own.median < best.median and own.mean < best.mean
    yield Row(work, str(own), f"{best} (Pystra, {name})", outcome, target, met)


def gaussian_process() -> Iterator[Row]:
    """Why the library has a Gaussian process of its own."""
    from sklearn.gaussian_process import GaussianProcessRegressor, kernels

    truss = mr.read_problem(data_path("problems/truss.toml"))
    u = 1.5 * np.random.default_rng(1).standard_normal((10, BUDGET))
    columns = zip(truss.variables.items(), u, strict=True)
    g = truss.evaluate(**{name: x.from_normal(row) for (name, x), row in columns})
    y = (g - g.mean()) / g.std()
    kernel = kernels.ConstantKernel() * kernels.Matern([3 * 10**0.5] * 10, (0.1, 1e3), nu=2.5)
    peer = GaussianProcessRegressor(kernel, alpha=1e-8)
    # Both are fastest on one thread.
    with warnings.catch_warnings(action="ignore"), threadpool_limits(1):
        own, other = medians(
            {"a": partial(fit, u, y, 1), "b": partial(peer.fit, u.T, y)}, 3
        ).values()
    work, outcome = "Gaussian process on 200 points of the truss", f"{other / own:.1f}× as fast"
    yield Row(
        work, seconds(own), f"{seconds(other)} (scikit-learn)", outcome, "2×", other > 2 * own
    )


if __name__ == "__main__":
    for row in (*gaussian_process(), *active_learning()):
        print(*row, sep=" | ")
