"""A Gaussian process: a smooth guess at a function from a few values, with its own doubt.

The formulas are those of Rasmussen and Williams (2006), Chapters 2, 4 and 5. The covariance has
three parts: a squared exponential, which learns a smooth function from few values; a Matérn 5/2,
which copes better with kinks; and a linear trend. Points are columns.

scikit-learn has such a process too. This one is written out because it fits several times as
fast, which `make bench` measures, and because it can also fit how far to compress large values.
"""

import math
from functools import cache
from typing import NamedTuple

import numpy as np
from scipy.linalg import cholesky, lapack
from scipy.optimize import minimize
from threadpoolctl import ThreadpoolController

from momentrel.distributions.moments import Array

_BLOCK = 512


class Settings(NamedTuple):
    """What is fitted to the values. The variances are relative to that of the smooth part."""

    lengths: Array  # how far each variable must move to change the function
    rough: float  # the variance of the Matérn part
    trend: float  # the variance of the linear trend
    noise: float  # the variance of what none of the parts explains
    knee: float  # values much further than this from the centre are compressed, as by a logarithm
    centre: float

    @classmethod
    def from_vector(cls, vector: Array) -> "Settings":
        """The fit works on the logarithms of all but the centre, which may be negative."""
        *lengths, rough, trend, noise, knee = np.exp(vector[:-1])
        return cls(np.array(lengths), rough, trend, noise, knee, vector[-1])

    def to_vector(self) -> Array:
        return np.append(np.log([*self.lengths, *self[1:-1]]), self.centre)

    def compressed(self, values: Array) -> Array:
        """The values as the process models them. Their signs stay as they are."""
        knee, centre = self.knee, self.centre
        return knee * (np.arcsinh((values - centre) / knee) + np.arcsinh(centre / knee))

    def expanded(self, compressed: Array) -> Array:
        knee, centre = self.knee, self.centre
        return centre + knee * np.sinh(compressed / knee - np.arcsinh(centre / knee))

    def covariance(self, a: Array, b: Array) -> Array:
        """Before any value is known: a row for each point of ``a``, a column for each of ``b``."""
        r = _distances(a, b, self.lengths)
        matern = (1 + r * (1 + r / 3)) * np.exp(-r)
        return np.exp(-r * r / 10) + self.rough * matern + self.trend * (1 + a.T @ b)


class GaussianProcess:
    """The process that has seen ``values``, of order one, at the points ``x``."""

    def __init__(self, x: Array, values: Array, settings: Settings) -> None:
        self.x, self.settings = x, settings
        self._whiten = _inverse_root(settings.covariance(x, x), settings.noise)
        white = self._whiten @ settings.compressed(values)
        self._weights = self._whiten.T @ white
        self._variance = float(white @ white) / values.size

    def predict(self, x: Array) -> tuple[Array, Array]:
        """The mean and the standard deviation of the compressed function at the points ``x``."""
        means, explained = [], []
        for block in _blocks(x):
            covariance = self.settings.covariance(block, self.x)
            means.append(covariance @ self._weights)
            explained.append(((covariance @ self._whiten.T) ** 2).sum(axis=1))
        before = 1 + self.settings.rough + self.settings.trend * (1 + (x * x).sum(axis=0))
        left = (before - np.concatenate(explained)).clip(min=0) + self.settings.noise
        return np.concatenate(means), np.sqrt(self._variance * left)

    def correlation(self, x: Array) -> Array:
        """How the errors of the mean at the points ``x`` go together."""
        known = self.settings.covariance(x, self.x) @ self._whiten.T
        left = self.settings.covariance(x, x) - known @ known.T
        sd = np.sqrt(left.diagonal().clip(min=0) + self.settings.noise)
        correlation = (left / np.outer(sd, sd)).clip(-1, 1)
        np.fill_diagonal(correlation, 1)
        return correlation

    def guesses(self, x: Array, groups: int) -> Array:
        """The function at ``x``, from all values and then without each of so many ``groups``."""
        inverse, weights = self._whiten.T @ self._whiten, [self._weights]
        for out in np.array_split(np.arange(self._weights.size), groups):
            residuals = np.linalg.solve(inverse[np.ix_(out, out)], self._weights[out])
            weights.append(self._weights - inverse[:, out] @ residuals)
        columns = np.column_stack(weights)
        means = np.vstack([self.settings.covariance(b, self.x) @ columns for b in _blocks(x)])
        return self.settings.expanded(means.T)


def fit(x: Array, values: Array, least_knee: float, start: Settings | None = None) -> Settings:
    """The settings that make the values most probable, from the usual ones and from ``start``."""
    size = len(x)
    # A weak prior keeps the settings ordinary while there are too few values to decide them.
    lengths = np.full(size, 3 * math.sqrt(size))
    usual = Settings(lengths, rough=0.1, trend=0.1, noise=1e-8, knee=10, centre=0).to_vector()
    spread = np.array([*[1.5] * size, 4, 3, 6, 3, 2])
    lower = Settings(np.full(size, 0.1), 1e-7, 1e-6, 1e-10, least_knee, -10).to_vector()
    upper = Settings(np.full(size, 1e3), 1e3, 1e2, 1, 1e3, 10).to_vector()

    def cost(vector: Array) -> tuple[float, Array]:
        value, slopes = _misfit(Settings.from_vector(vector), x, values)
        z = (vector - usual) / spread
        return value + z @ z / 2, slopes + z / spread

    starts = [usual] if start is None else [start.to_vector(), usual]
    bounds, options = list(zip(lower, upper, strict=True)), {"maxfun": 40, "ftol": 1e-4}
    # NumPy and SciPy each bring a pool of threads, and on matrices this small the two only
    # get in each other's way.
    with _thread_pools().limit(limits=1):
        found = [minimize(cost, one, jac=True, bounds=bounds, options=options) for one in starts]
    # The last digits depend on the processor, and must not decide where G is evaluated next.
    return Settings.from_vector(np.round(min(found, key=lambda one: one.fun).x, 2))


@cache
def _thread_pools() -> ThreadpoolController:
    return ThreadpoolController()


def _misfit(settings: Settings, x: Array, values: Array) -> tuple[float, Array]:
    """Minus the log-likelihood, and its slope along each entry of the settings' vector."""
    lengths, rough, trend, noise, knee, centre = settings
    number, r = values.size, _distances(x, x, lengths)
    smooth, decay, linear = np.exp(-r * r / 10), rough * np.exp(-r), trend * (1 + x.T @ x)
    matern = (1 + r * (1 + r / 3)) * decay
    whiten = _inverse_root(smooth + matern + linear, noise)
    inverse, y = whiten.T @ whiten, settings.compressed(values)
    weights = inverse @ y
    variance = float(np.sum((whiten @ y) ** 2)) / number
    # The compression has the slope `squeeze` at each value, and `at_zero` at zero.
    offsets = values - centre
    squeeze, at_zero = knee / np.hypot(knee, offsets), knee / math.hypot(knee, centre)
    value = number * math.log(variance) / 2 - np.log(squeeze * whiten.diagonal()).sum()

    by_entry, by_y = (inverse - np.outer(weights, weights) / variance) / 2, weights / variance
    by_distance, z = by_entry * (smooth + (1 + r) * decay * 5 / 3), x / lengths[:, None]
    by_length = 2 * (z**2 @ by_distance.sum(axis=1) - (z @ by_distance * z).sum(axis=1))
    by_variance = [(by_entry * matern).sum(), (by_entry * linear).sum(), by_entry.trace() * noise]
    by_knee = by_y @ (y - offsets * squeeze - centre * at_zero) - (1 - squeeze**2).sum()
    by_centre = by_y @ (at_zero - squeeze) - offsets @ squeeze**2 / knee**2
    return value, np.concatenate([by_length, by_variance, [by_knee, by_centre]])


def _distances(a: Array, b: Array, lengths: Array) -> Array:
    """In units of the lengths, and times √5 as the Matérn 5/2 wants them."""
    from scipy.spatial.distance import cdist  # Kept out of `import momentrel`.

    return cdist(a.T * (math.sqrt(5) / lengths), b.T * (math.sqrt(5) / lengths))


def _inverse_root(covariance: Array, noise: float) -> Array:
    """The inverse of the Cholesky factor, which turns correlated values into independent ones."""
    # The second term outweighs rounding, which could otherwise make the matrix indefinite.
    diagonal = np.diag(noise + 1e-13 * covariance.diagonal())
    return lapack.dtrtri(cholesky(covariance + diagonal, lower=True), lower=True)[0]


def _blocks(x: Array) -> list[Array]:
    return [x[:, start : start + _BLOCK] for start in range(0, x.shape[1], _BLOCK)]
