"""What active learning knows of G, as its evaluations come in."""

import numpy as np

from momentrel.distributions.moments import Array
from momentrel.errors import Caution, DomainError
from momentrel.methods.surrogate.gaussian_process import GaussianProcess, Settings, fit
from momentrel.methods.surrogate.points import coordinates
from momentrel.model.evaluator import Evaluator


class Surrogate:
    """The values of G so far, and the Gaussian process through them.

    It models ``sign`` × G, which is negative on the side of G = 0 that the origin is not on.
    Usually that is failure. A point where G is not a number counts as a failure.
    """

    def __init__(self, g: Evaluator, u: Array) -> None:
        self.g, self.u, self.values = g, u, g(u, allow_nan=True)
        if np.isnan(self.values[0]):
            raise g.undefined(np.ravel(g.space.physical(u[:, :1])))
        sizes = np.abs(self.values[np.isfinite(self.values) & (self.values != 0)])
        if not sizes.size or np.nanmin(self.values) == np.nanmax(self.values):
            raise DomainError(
                f"G has no slope to follow at the first {self.values.size} points; "
                "let it say how far the structure is from failing, as R - S does"
            )
        self.sign, self._scale = 1 if self.values[0] > 0 else -1, float(np.median(sizes))
        self._caution = 1.5
        self._fit(None)

    def margin(self, u: Array) -> Array:
        """The guess over its doubt, at points of standard normal space.

        A point is predicted to fail if this is negative, and its sign is open if it is near zero.
        """
        mean, sd = self.process.predict(coordinates(self.g.space, u))
        return mean / np.hypot(self._caution * sd, self._blur)

    def correlation(self, u: Array) -> Array:
        """How the errors of the margins go together."""
        x = coordinates(self.g.space, u)
        own = self._caution * self.process.predict(x)[1]
        total = np.hypot(own, self._blur)
        covariance = self.process.correlation(x) * np.outer(own, own) + self._blur**2
        return covariance / np.outer(total, total)

    def add(self, u: Array) -> None:
        """Evaluate G at more points, and judge by them how far to trust the process."""
        mean, sd = self.process.predict(coordinates(self.g.space, u))
        self.u = np.hstack([self.u, u])
        self.values = np.concatenate([self.values, self.g(u, allow_nan=True)])
        before = self.process.settings
        self._fit(before)
        # A process is too sure of itself at a kink. Two signs of one widen its doubt: the new
        # values came as a surprise, or G has taken more values than a smooth function would.
        errors = (before.compressed(self.y[-mean.size :]) - mean) / sd
        surprise, effort = np.sqrt(np.mean(errors**2)), self.y.size / (2 * len(u) + 2)
        self._caution = np.clip(surprise, 1, 3) * np.clip(effort, 1, 2.5)

    def warnings(self) -> list[Caution]:
        undefined = self.u[:, np.isnan(self.values)]
        if not undefined.size:
            return []
        nearest = self.g.space.physical(undefined[:, [(undefined**2).sum(axis=0).argmin()]])
        place = self.g.space.describe(np.ravel(nearest))
        text = (
            "points where G is not a number, or its arithmetic raises an error, count as failures"
        )
        return [Caution(f"{text}, as {place}", "input")]

    def _fit(self, start: Settings | None) -> None:
        x, y = coordinates(self.g.space, self.u), self.values / self._scale
        level, reach = _boundary(y)
        largest = np.abs(y[np.isfinite(y)]).max()
        self.y = self.sign * np.nan_to_num(y - level, nan=-1, posinf=largest, neginf=-largest)
        if reach and start and y.min() == 0:  # G is cut off. Let it go on falling with its trend.
            trend = GaussianProcess(x[:, y > 0], self.y[y > 0], start).predict(x[:, y == 0])[0]
            self.y[y == 0] = self.sign * np.minimum(self.sign * start.expanded(trend), -level)
        self.process = GaussianProcess(x, self.y, fit(x, self.y, 0.03, start))
        self._blur = np.ptp(self.process.settings.compressed(np.array([-reach, reach]))) / 4


def _boundary(y: Array) -> tuple[float, float]:
    """The level at which a smooth version of G would begin to fail, and how far off that may be.

    It is zero, unless G is rounded or cut off, which shows as exact zeros or repeated values. Then
    it lies somewhere between the last value that fails and the first that is safe.
    """
    if y[0] == 0:  # At the origin, an exact zero is no such sign.
        y = y[1:]
    y = y[np.isfinite(y)]
    failed, safe = y[y <= 0].max(initial=-np.inf), y[y > 0].min(initial=np.inf)
    is_stepped = failed == 0 or np.isin(y, [failed, safe]).sum() > 2
    if is_stepped and np.isfinite(safe - failed):
        return (safe + failed) / 2, (safe - failed) / 2
    return 0, 0
