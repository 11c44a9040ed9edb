"""What a surrogate does not know: how much that matters for Pf, and where to evaluate G next."""

import numpy as np
from scipy.special import ndtr

from momentrel.distributions.moments import Array
from momentrel.methods.surrogate.model import Surrogate
from momentrel.methods.surrogate.population import NEGLIGIBLE, Population

# A second way to fail adds less to Pf the further out it is. The search looks this far beyond β.
BEYOND = 0.3


class Doubt:
    """A few hundred points that are both likely and of doubtful sign."""

    def __init__(self, surrogate: Surrogate, population: Population) -> None:
        picked, weights = population.pick(np.sqrt(ndtr(-np.abs(population.margins))), 250)
        picked, places = np.unique(picked, return_inverse=True)
        self.u, self.margins = population.u[:, picked], population.margins[picked]
        self.weights = np.bincount(places, weights)
        self.correlation = surrogate.correlation(self.u)

    def interval(self, pf: float, rng: np.random.Generator) -> Array:
        """The range of Pf over 95% of the functions that the process still thinks possible."""
        variances, axes = np.linalg.eigh(self.correlation)
        root = axes * np.sqrt(variances.clip(min=0)) @ axes.T
        possible = self.margins + rng.standard_normal((400, self.margins.size)) @ root
        changes = (possible <= 0) @ self.weights - (self.margins <= 0) @ self.weights
        lower, upper = np.quantile(changes, [0.025, 0.975])
        return (pf + np.array([min(lower, 0), max(upper, 0)])).clip(min(pf, NEGLIGIBLE), 1)

    def most_telling(self, number: int) -> Array:
        """The points whose values would remove most of the doubt at all the others."""
        left = self.correlation
        chosen: list[int] = []
        at_stake = self.weights * ndtr(-np.abs(self.margins)) + 1e-300
        for _ in range(min(number, at_stake.size)):
            variances = left.diagonal().clip(min=1e-6)
            gains = at_stake / at_stake.max() @ left**2 / variances
            gains[chosen] = -1
            chosen.append(best := int(gains.argmax()))
            # The doubt that is left does not depend on the value, so the next point need not wait.
            left = left - np.outer(left[best], left[best]) / variances[best]
        return self.u[:, chosen].clip(-8, 8)  # Nothing further out matters to Pf.


def searching(surrogate: Surrogate, beta: float, number: int, rng: np.random.Generator) -> Array:
    """Points taken for safe that would most often show a second way to fail, if there were one.

    Imagine one: all that lies beyond a plane, a little further out than β. Any safe point beyond
    that plane rules it out. Each new point rules out as many as it can of a thousand such planes.
    """
    size, distance = len(surrogate.u), np.clip(beta, 1, 6) + BEYOND
    normals, u = rng.standard_normal((size, 1000)), rng.standard_normal((size, 500))
    normals[:, ::2] **= 3  # In half of the directions, a few variables dominate.
    normals /= np.linalg.norm(normals, axis=0)
    # To lie beyond many planes, a point must be far out in many variables: by up to √12 in each.
    u *= np.sqrt(distance**2 + 12 * size * rng.random(500)) / np.linalg.norm(u, axis=0)
    limit = np.hypot(distance, 2)  # A model may not run with any one variable much further out.
    u = u.clip(-limit, limit)
    beyond = (normals.T @ u > distance) & (surrogate.margin(u) > 0)
    is_open = (normals.T @ surrogate.u[:, surrogate.y > 0] < distance).all(axis=1)
    is_open &= beyond.any(axis=1) & (surrogate.margin(distance * normals) > 0)
    chosen: list[int] = []
    while len(chosen) < number and is_open.any():
        chosen.append(best := int(beyond[is_open].sum(axis=0).argmax()))
        is_open &= ~beyond[:, best]
    return u[:, chosen]
