"""The textbook methods for G = R - Q that Ghasemi and Nowak (2017) review."""

import math

import numpy as np
from scipy.integrate import quad
from scipy.special import ndtri

from momentrel.distributions.base import Distribution
from momentrel.distributions.moments import Array
from momentrel.distributions.normal import Normal


def _mean_of(function: Distribution, over: Distribution) -> float:
    """∫ f(x) F(x) dx, for the density f of ``over`` and the cdf F of ``function``."""
    cuts = np.unique(np.concatenate([x.from_normal(np.arange(-8, 9, 2)) for x in (function, over)]))
    lower, upper = over.from_normal([-8.5, 8.5])
    inside = cuts[(cuts > lower) & (cuts < upper)]
    value, _ = quad(lambda x: over.pdf(x) * function.cdf(x), lower, upper, points=inside, limit=200)
    return value


def reliability(resistance: Distribution, load: Distribution) -> float:
    """Eq. 6: the probability that the load stays below the resistance."""
    return _mean_of(load, over=resistance)


def pf_over_resistance(resistance: Distribution, load: Distribution) -> float:
    """Eq. 4. It subtracts from one, so it loses a very small Pf."""
    return 1 - reliability(resistance, load)


def pf_over_load(resistance: Distribution, load: Distribution) -> float:
    """Eq. 5."""
    return _mean_of(resistance, over=load)


def equivalent_normal(variable: Distribution, x: float) -> Normal:
    """Eqs. 11 and 12: the normal with the cdf and the density of ``variable`` at ``x``."""
    if not (math.isfinite(u := variable.to_normal(x)) and 0 < variable.pdf(x) < math.inf):
        raise ValueError(f"{variable} has no equivalent normal at {x:g}, outside its support")
    sd = Normal(0, 1).pdf(u) / variable.pdf(x)
    return Normal(x - u * sd, sd)


def lognormal_normal_index(resistance: Distribution, load: Distribution, k: float) -> float:
    """Eq. 9, with the design point guessed at ``k`` standard deviations below the mean of R."""
    r, q = resistance.moments, load.moments
    cov = r.sd / r.mean
    if k * cov >= 1:
        raise ValueError(f"k = {k:g} puts the design point of a lognormal at or below zero")
    point = r.mean * (1 - k * cov)
    return (point * (1 - math.log(1 - k * cov)) - q.mean) / math.hypot(point * cov, q.sd)


def index_by_counting(g: Array) -> float:
    """The first way to read β from samples of G: from the share that fail."""
    _require_both_signs(g)
    return float(-ndtri(np.mean(g <= 0)))


def probability_plot(g: Array) -> tuple[Array, Array]:
    """Sorted samples, and the standard normal values of their plotting positions i/(n + 1)."""
    return np.sort(g), ndtri(np.arange(1, g.size + 1) / (g.size + 1))


def index_by_intercept(g: Array) -> float:
    """The second way: where the normal probability plot crosses G = 0."""
    _require_both_signs(g)
    return float(-np.interp(0, *probability_plot(g)))


def _require_both_signs(g: Array) -> None:
    if not g.min() <= 0 < g.max():
        raise ValueError("the samples must include both failures and survivals; take more")
