"""The first-order reliability method."""

import math
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
from scipy.special import ndtr

from momentrel.distributions.moments import Array
from momentrel.errors import ConvergenceError, UndefinedError, count, finite
from momentrel.methods.results import FrozenDict, Result
from momentrel.problem import Problem

# No probability is left in double precision this far from the origin.
_REACH = 37.5
_DIFFERENCE = 1e-6


@dataclass(frozen=True, repr=False, kw_only=True)
class FormResult(Result):
    """A FORM index with its design point, each mapping keyed by the variables' names.

    ``design_point`` is in the variables' units and ``design_point_normal`` in standard normal
    space. ``sensitivities`` are the direction cosines α = u*/β: negative for a resistance,
    positive for a load, with squares that sum to one. With correlated variables they are those of
    the gradient in the correlated normals, which do not depend on the order of the variables.
    """

    design_point: Mapping[str, float]
    design_point_normal: Mapping[str, float]
    sensitivities: Mapping[str, float]
    iterations: int

    def _details(self) -> list[str]:
        width = max(8, *map(len, self.design_point))
        return [f"{'variable':<{width}}  design point  sensitivity"] + [
            f"{name:<{width}}  {x:12.5g}  {round(self.sensitivities[name], 3) + 0.0:11.3f}"
            for name, x in self.design_point.items()
        ]


def form(problem: Problem, *, max_iterations: int = 100, tolerance: float = 1e-5) -> FormResult:
    """Find the point of G = 0 nearest the origin of standard normal space; β is its distance.

    The first step is that of Hasofer, Lind, Rackwitz and Fiessler. Later steps add the curvature
    learnt on the way (BFGS), and a line search keeps each one from overshooting. The search ends
    within ``tolerance`` standard deviations of a design point, or raises ``ConvergenceError``.
    It is local: other failure regions go unseen. β is negative if the origin fails.

    >>> mr.form(mr.Problem("r - s", {"r": mr.Normal(10, 3), "s": mr.Normal(0, 4)}))
    form: beta = 2.0000, Pf = 0.02275
      variable  design point  sensitivity
      r                  6.4       -0.600
      s                  6.4        0.800
    """
    if finite("tolerance", tolerance) <= 0:
        raise ValueError(f"the tolerance must be positive, not {tolerance}")
    search = DesignPointSearch(problem, count("max_iterations", max_iterations), tolerance)
    with np.errstate(all="ignore"):
        u, alpha, warnings = search.from_origin()
        x = [float(row[0]) for row in problem._physical(u[:, None])]
    beta = float(alpha @ u)
    if problem._factor is not None:
        alpha = np.linalg.solve(problem._factor.T, alpha).astype(float)
        alpha /= np.linalg.norm(alpha)
    return FormResult(
        method="form",
        beta=beta,
        pf=float(ndtr(-beta)),
        evaluations=search.evaluations,
        warnings=warnings,
        design_point=FrozenDict(zip(problem.variables, x, strict=True)),
        design_point_normal=FrozenDict(zip(problem.variables, u.tolist(), strict=True)),
        sensitivities=FrozenDict(zip(problem.variables, alpha.tolist(), strict=True)),
        iterations=search.iterations,
    )


class _Stalled(ConvergenceError):
    """The search cannot move on from here, though it might from another start."""


class DesignPointSearch:
    """Minimises |u|^2 / 2 subject to G(u) = 0, by sequential quadratic programming."""

    def __init__(self, problem: Problem, max_iterations: int, tolerance: float) -> None:
        self.problem, self.max_iterations, self.tolerance = problem, max_iterations, tolerance
        self.size = len(problem.variables)
        self.stencil = _DIFFERENCE * np.eye(self.size, self.size + 1, k=1)
        self.evaluations = self.iterations = 0

    def from_origin(self) -> tuple[Array, Array, tuple[str, ...]]:
        """The design point, the unit normal there, and any warnings."""
        try:
            return *self.run(np.zeros(self.size)), ()
        except _Stalled as stalled:
            # A symmetric G is flat or kinked at the origin. These starts have no symmetry.
            index = np.arange(1, self.size + 1)
            found = []
            for start in (np.cos(index), -np.cos(index), np.sqrt(index), -np.sqrt(index)):
                try:
                    found.append(self.run(start / np.linalg.norm(start)))
                except (ConvergenceError, UndefinedError):
                    continue
            if not found:
                raise ConvergenceError(
                    f"FORM found no design point: {stalled}. G may have no failure region, or a "
                    "corner there; try a simulation"
                ) from None
            note = "the search had to start away from the origin; expect other design points too"
            return *min(found, key=lambda point: point[0] @ point[0]), (note,)

    def run(self, u: Array) -> tuple[Array, Array]:
        """The design point reached from ``u``, and the unit normal that points into failure."""
        g, gradient = self._linearise(u)
        inverse = np.eye(self.size)  # of the Hessian of the Lagrangian
        for iteration in range(self.max_iterations + 1):
            slope = math.sqrt(gradient @ gradient)
            if not 0 < slope < math.inf or abs(g) > 1e5 * slope:
                raise _Stalled("G levels off before it reaches zero")
            alpha = gradient / -slope
            sideways = u - (alpha @ u) * alpha
            if max(abs(g) / slope, math.sqrt(sideways @ sideways)) < self.tolerance:
                return u + (g / slope) * alpha, alpha
            if iteration == self.max_iterations:
                break
            self.iterations += 1
            along = inverse @ gradient
            multiplier = float((g - along @ u) / (along @ gradient))
            step = -(inverse @ u) - multiplier * along
            penalty = 2 * max(abs(multiplier), math.sqrt(u @ u) / slope)
            step, g, new_gradient = self._line_search(u, g, step, penalty)
            change = step + multiplier * (new_gradient - gradient)
            inverse = _bfgs(inverse, step, change)
            u, gradient = u + step, new_gradient
        raise ConvergenceError(
            f"FORM found no design point in {self.max_iterations} iterations; "
            "raise max_iterations, or try a simulation"
        )

    def _linearise(self, u: Array) -> tuple[float, Array]:
        values = self.problem._g_of_normal(u[:, None] + self.stencil)
        self.evaluations += values.size
        return float(values[0]), (values[1:] - values[0]) / _DIFFERENCE

    def _line_search(
        self, u: Array, g: float, step: Array, penalty: float
    ) -> tuple[Array, float, Array]:
        """Halve the step until it lowers |u|^2 / 2 + penalty |G| (Armijo's rule)."""
        descent = u @ step - penalty * abs(g)
        length = math.sqrt(step @ step)
        fraction = min(1.0, 10 / length) if length else 1.0
        for _ in range(20):
            trial = fraction * step
            point = u + trial
            try:
                if point @ point < _REACH**2:
                    new_g, gradient = self._linearise(point)
                    gain = u @ trial + trial @ trial / 2 + penalty * (abs(new_g) - abs(g))
                    # Very short steps are below what the differenced gradient can resolve.
                    if gain <= 1e-4 * fraction * descent or length < 1e-3:
                        return trial, new_g, gradient
            except UndefinedError:
                pass  # A trial point is only a guess, and a shorter step may stay where G exists.
            fraction /= 2
        raise _Stalled("no step leads nearer to G = 0")


def _bfgs(inverse: Array, step: Array, change: Array) -> Array:
    """Update an inverse Hessian, unless the step shows no usable positive curvature."""
    curvature = step @ change
    if not 0.01 * (step @ step) < curvature < math.inf:
        return inverse
    moved = inverse @ change
    half = step[:, None] * (((1 + change @ moved / curvature) / 2 * step - moved) / curvature)
    return inverse + half + half.T
