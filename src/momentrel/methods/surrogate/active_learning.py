"""Active learning: evaluate G only where a surrogate is unsure whether the structure fails."""

from concurrent.futures import Executor

import numpy as np

from momentrel.distributions.base import Seed
from momentrel.errors import count, positive
from momentrel.methods.estimates import Estimate
from momentrel.methods.surrogate.systems import with_its_modes
from momentrel.problem import Problem


def active_learning(
    problem: Problem,
    budget: int = 200,
    *,
    tolerance: float = 0.06,
    rng: Seed = None,
    executor: Executor | None = None,
) -> Estimate:
    """Pf from at most ``budget`` evaluations of G, by a Gaussian process that stands in for it.

    The idea is that of Echard, Gayton and Lemaire (2011). Each round fits the process to the values
    so far, simulates it, and evaluates G at a few likely points whose sign is in doubt. One round
    also tries remote points, to look for another way to fail, and is repeated if it finds one. The
    method stops when its doubt no longer matters, often well within its budget.

    The interval covers the surrogate's doubt as well as the sampling (``cov`` is the sampling's
    alone), and the result warns if the budget ran out first. At a sharp kink or a jump the interval
    can be too narrow, so do not round G or cut it off at zero. No surrogate can doubt a failure
    region of which its points show no hint, and that grows likelier with many variables. Use it for
    up to about 20.

    Some points lie five standard deviations out, in several variables at once, and up to eight if
    failure is very rare. A point counts as a failure, with a warning, if G is NaN there or raises
    an error of arithmetic, such as a singular matrix. Any other error ends the run.

    If there are several ways to fail, name them as modes. Each then has its own process, its own
    points and its own part of the budget, and their units do not matter. Inside one ``min``, a term
    in larger units than the others can be missed without a warning.

    Parameters
    ----------
    problem : Problem
        The limit state and its variables.
    budget : int, default 200
        G is evaluated at most so often, and no G or mode more than 500 times. For a Python
        function, up to four are set aside to find out how it behaves.
    tolerance : float, default 0.06
        It goes on while its doubt could move β by more than this. The real error is usually
        much smaller. The sampling adds up to about 0.02, however small the tolerance is.
    rng : int or numpy.random.Generator, optional
        A seed, to make the result repeat.
    executor : concurrent.futures.Executor, optional
        To evaluate G at several points at once. It does not change the result.

    Returns
    -------
    Estimate
        β and Pf, with a 95% ``interval`` for Pf.

    Examples
    --------
    >>> normal = mr.Normal(0, 1)
    >>> two_sided = mr.Problem("4 - abs(x + y)/sqrt(2)", {"x": normal, "y": normal})
    >>> round(mr.active_learning(two_sided, 100, rng=1).beta, 1)
    3.8
    """
    budget = count("budget", budget, least=0)
    tolerance = positive("tolerance", tolerance)
    return with_its_modes(problem, budget, np.random.default_rng(rng), tolerance, executor)[0]
