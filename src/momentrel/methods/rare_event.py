"""What importance sampling and subset simulation share: the event whose probability they seek."""

from dataclasses import replace

import numpy as np

from momentrel.distributions.base import Seed
from momentrel.distributions.moments import Array
from momentrel.methods.estimates import Estimate, complement
from momentrel.problem import Problem

_PILOT = 1000
# The share of Pf that may come from points at which G is not a number.
_UNDEFINED_SHARE = 1e-3


class RareEvent:
    """The less likely side of G = 0, in standard normal space. Usually that is failure.

    These methods search so far out that they meet points where a sound model is undefined, such
    as a mass ten standard deviations below its mean. Such points count as failures while they are
    a negligible part of Pf. Beyond that they are an error.
    """

    def __init__(self, problem: Problem, rng: Seed) -> None:
        self.problem, self.size = problem, len(problem.variables)
        self.generator = np.random.default_rng(rng)
        self.evaluations = _PILOT
        self.is_failure = bool(np.mean(problem._g_of_normal(self.normals(_PILOT)) <= 0) <= 0.5)

    def normals(self, number: int) -> Array:
        return self.generator.standard_normal((self.size, number))

    def affordable(self, wanted: int) -> int:
        """So many points, or fewer in many dimensions, to bound the time and the memory."""
        return min(wanted, 40 * wanted // self.size)

    def margin(self, u: Array) -> Array:
        """At most zero in the event, and minus infinity only where G is not a number."""
        self.evaluations += u.shape[1]
        g = self.problem._g(self.problem._physical(u), allow_nan=True).clip(-1e300, 1e300)
        if not self.is_failure:
            g = np.where(g == 0, 1e-300, -g)
        return np.where(np.isnan(g), -np.inf, g)

    def step(self, u: Array, g: Array, level: float, spread: Array) -> tuple[Array, Array, float]:
        """One Markov step from each point, within margin <= ``level``, and the share that moved.

        The proposal keeps the standard normal distribution, so only the margin can reject it.
        This works in any number of dimensions.
        """
        proposal = np.sqrt(1 - spread**2) * u + spread * self.normals(u.shape[1])
        new = self.margin(proposal)
        moved = new <= level
        return np.where(moved, proposal, u), np.where(moved, new, g), float(moved.mean())

    def finish(self, estimate: Estimate, undefined: Array, share: float) -> Estimate:
        """The estimate of Pf, from the event's. The points ``undefined`` gave a ``share`` of it."""
        warnings = estimate.warnings
        if share > _UNDEFINED_SHARE * self.is_failure:
            nearest = np.argmin((undefined**2).sum(axis=0))
            raise self.problem._undefined(self.problem._physical(undefined), int(nearest))
        if share > 1e-6:
            warnings += (f"points where G is not a number count as failures: {share:.1g} of Pf",)
        estimate = replace(estimate, evaluations=self.evaluations, warnings=warnings)
        return estimate if self.is_failure else complement(estimate)
