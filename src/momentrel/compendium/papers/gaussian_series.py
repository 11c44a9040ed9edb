"""The Gaussian series of Ghasemi and Nowak (2017), and the index that they read from it.

That index is not a reliability index in the usual sense: it is no function of the failure
probability, and it changes with the fit. So it is kept out of ``moment_index`` and ``analyse``,
and nothing here is called ``beta``.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy.optimize import least_squares
from scipy.special import ndtr

from momentrel.distributions.base import normal_pdf
from momentrel.distributions.moments import Array
from momentrel.errors import ConvergenceError, count


@dataclass(frozen=True)
class GaussianSeries:
    """Eq. 17: a weighted sum of normal densities. The weights need not add up to one."""

    weights: tuple[float, ...]
    means: tuple[float, ...]
    sds: tuple[float, ...]

    def terms(self, x: ArrayLike) -> Array:
        """The weighted densities, one to a column."""
        z = (np.asarray(x, dtype=float)[..., None] - self.means) / self.sds
        return normal_pdf(z) * self.weights / self.sds

    def pdf(self, x: ArrayLike) -> Array:
        return self.terms(x).sum(axis=-1)

    @property
    def pf(self) -> float:
        """The area of the series below zero."""
        return float(np.dot(self.weights, ndtr(-np.divide(self.means, self.sds))))

    @property
    def weighted_index(self) -> float:
        """Eq. 18: the weighted sum of each term's mean/sd. It is not -Φ⁻¹(Pf)."""
        return float(np.dot(self.weights, np.divide(self.means, self.sds)))


def fit_series(x: Array, density: Array, terms: int) -> GaussianSeries:
    """The series that is nearest to ``density`` at the points ``x``, by least squares."""
    terms = count("terms", terms)
    mean = np.average(x, weights=density)
    sd = np.average((x - mean) ** 2, weights=density) ** 0.5

    def series(parameters: Array) -> GaussianSeries:
        weights, means, log_sds = parameters.reshape(3, terms)
        order = np.argsort(-means)
        columns = (weights, mean + sd * means, sd * np.exp(log_sds))
        return GaussianSeries(*(tuple(column[order].tolist()) for column in columns))

    spread = np.linspace(-1, 1, terms + 2)[1:-1]
    start = np.concatenate([np.full(terms, 1 / terms), spread, np.full(terms, -0.2)])
    fit = least_squares(
        lambda p: sd * (series(p).pdf(x) - density), start, xtol=1e-13, ftol=1e-13, gtol=1e-13
    )
    if not fit.success:
        raise ConvergenceError(f"the fit of {terms} Gaussian terms did not converge")
    return series(fit.x)
