"""Reference values by direct integration, which shares no approximation with a moment method."""

from collections.abc import Callable
from functools import reduce

import numpy as np

from momentrel.distributions.base import Distribution, normal_pdf
from momentrel.distributions.moments import Array


def expectation(
    function: Callable[..., Array], *variables: Distribution, points: int = 61
) -> float:
    """The mean of a smooth ``function`` of a few independent variables.

    It uses the trapezoidal rule out to 7.5 standard deviations in normal space, which converges
    faster than any power of ``points``. To get Pf, let the function be the probability that one
    last variable, given these, makes the structure fail.
    """
    u = np.linspace(-7.5, 7.5, points)
    weights = normal_pdf(u) / normal_pdf(u).sum()
    values = function(*np.ix_(*(variable.from_normal(u) for variable in variables)))
    return float(reduce(np.dot, [weights] * len(variables), values))
