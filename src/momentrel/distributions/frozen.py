"""Frozen ``scipy.stats`` distributions, given the interface of this package."""

import math
from dataclasses import dataclass
from itertools import takewhile
from typing import Any

import numpy as np

from momentrel.distributions.base import Distribution
from momentrel.distributions.moments import Array, Moments
from momentrel.errors import DomainError, shorten


def as_distribution(candidate: object) -> Distribution:
    """``candidate`` itself, or a wrapper if it is a frozen continuous SciPy distribution."""
    if isinstance(candidate, Distribution):
        return candidate
    if all(hasattr(candidate, name) for name in ("dist", "pdf", "ppf", "stats")):
        return _Frozen(candidate)
    raise TypeError(
        f"{shorten(repr(candidate))} is not a continuous distribution such as "
        "momentrel.Normal(10, 2) or scipy.stats.norm(10, 2)"
    )


@dataclass(frozen=True, repr=False)
class _Frozen(Distribution):
    frozen: Any

    def __post_init__(self) -> None:
        # Moments are left until needed: FORM and simulation can do without them.
        if np.ndim(self.frozen.median()) or math.isnan(self.frozen.median()):
            raise DomainError(f"{self!r} does not have one valid set of parameters")

    def __repr__(self) -> str:
        keywords = [f"{key}={value}" for key, value in self.frozen.kwds.items()]
        arguments = ", ".join([*map(str, self.frozen.args), *keywords])
        return f"scipy.stats.{self.frozen.dist.name}({arguments})"

    def support(self) -> tuple[float, float]:
        lower, upper = self.frozen.support()
        return float(lower), float(upper)

    def _moments(self) -> Moments:
        mean, variance, skewness, excess = map(float, self.frozen.stats("mvsk"))
        if not (math.isfinite(mean) and math.isfinite(variance)):
            raise DomainError(f"{self!r} has no finite mean and standard deviation")
        return Moments(mean, math.sqrt(variance), *takewhile(math.isfinite, (skewness, excess + 3)))

    def _pdf(self, x: Array) -> Array:
        return self.frozen.pdf(x)

    def _cdf(self, x: Array) -> Array:
        return self.frozen.cdf(x)

    def _sf(self, x: Array) -> Array:
        return self.frozen.sf(x)

    def _ppf(self, p: Array) -> Array:
        return self.frozen.ppf(p)

    def _isf(self, p: Array) -> Array:
        return self.frozen.isf(p)

    def _draw(self, rng: np.random.Generator, size: int) -> Array:
        return self.frozen.rvs(size, random_state=rng)
