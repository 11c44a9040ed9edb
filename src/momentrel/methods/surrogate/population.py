"""Importance sampling of a surrogate, which follows its failure region from round to round."""

import math
from collections.abc import Callable
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray
from scipy.special import ndtr

from momentrel.distributions.moments import Array
from momentrel.methods.estimates import Estimate, from_cov
from momentrel.methods.simulation.mixture import Mixture, blend, cover

# The smallest probability that is worth telling from zero: β is then about 8.
NEGLIGIBLE = 1e-15


class Population:
    """Weighted points of standard normal space, with a surrogate's ``margin`` at each."""

    def __init__(
        self,
        margin: Callable[[Array], Array],
        mixture: Mixture,
        rng: np.random.Generator,
        number: int = 2500,
    ) -> None:
        self.margin, self.mixture, self.rng = margin, mixture, rng
        self.u = mixture.draw(rng, number)
        blocks = np.array_split(self.u, math.ceil(number / 1000), axis=1)
        self.weights = np.concatenate([mixture.weights(block) for block in blocks]) / number
        self.margins = margin(self.u)

    def renewed(self, number: int = 2500) -> "Population":
        """Fresh points, drawn round those of these that may fail."""
        cloud = self.u[:, self.pick(ndtr(-self.margins / 2), 400)[0]]
        # Wide points stay in the mixture, to find a region that the surrogate has just learnt of.
        mixture = blend([cover(cloud, self.rng), wide(len(self.u))], [0.75, 0.25])
        return Population(self.margin, mixture, self.rng, number)

    def estimate(self) -> Estimate:
        """Pf if the surrogate were right. If nothing fails, the doubtful points give a bound."""
        failed = self.weights[self.margins <= 0]
        if (pf := float(failed.sum())) < NEGLIGIBLE:
            most = float(np.clip(self.weights[self.margins <= 2].sum(), NEGLIGIBLE, 1))
            bound = from_cov("active_learning", most, 0)
            return replace(bound, cov=math.inf, interval=(0.0, most), is_bound=True)
        cov = math.sqrt(max(failed @ failed / pf**2 - 1 / self.weights.size, 0))
        return from_cov("active_learning", min(pf, 1), cov)

    def pick(self, chances: Array, number: int) -> tuple[NDArray[np.int64], Array]:
        """Points drawn by weight × chance, and the probability that each then stands for."""
        shares = self.weights * chances + 1e-300
        shares /= shares.max()
        while shares.sum() ** 2 < 30 * (shares @ shares):  # A few points would take all.
            shares **= 0.8
        shares /= shares.sum()
        picked = self.rng.choice(shares.size, number, p=shares)
        return picked, self.weights[picked] / (number * shares[picked])


def wide(size: int) -> Mixture:
    """Normals round the origin, wide enough to reach any failure region that matters."""
    widths = np.outer([1, 1.5, 2.2, 3.2], np.ones(size))
    return Mixture(np.full(4, 0.25), np.zeros((4, size)), widths)
