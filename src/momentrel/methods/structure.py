"""Find out whether a limit state is made of sums and products.

The limit state is called once with symbols in place of arrays. Symbols can only be added and
multiplied, so anything else that it does ends the attempt. Unlike probing G at sample points,
this cannot overlook a kink far out in a tail.
"""

import numbers
from dataclasses import dataclass
from typing import Any, NoReturn

import numpy as np

from momentrel.problem import Problem


@dataclass(frozen=True, eq=False)
class Product:
    """The product of two sums."""

    left: "Sum"
    right: "Sum"


@dataclass(frozen=True, eq=False)
class Sum:
    """A constant plus multiples of terms, each of them a variable's name or a product."""

    constant: float
    terms: dict[str | Product, float]

    def __add__(self, other: Any) -> "Sum":
        other = _as_sum(other)
        terms = dict(self.terms)
        for term, weight in other.terms.items():
            terms[term] = terms.get(term, 0.0) + weight
        return Sum(self.constant + other.constant, {t: w for t, w in terms.items() if w})

    def __mul__(self, other: Any) -> "Sum":
        other = _as_sum(other)
        if self.terms and other.terms:
            return Sum(0.0, {Product(self, other): 1.0})
        scaled, factor = (self, other.constant) if self.terms else (other, self.constant)
        terms = {term: weight * factor for term, weight in scaled.terms.items() if factor}
        return Sum(scaled.constant * factor, terms)

    __radd__ = __add__
    __rmul__ = __mul__

    def __neg__(self) -> "Sum":
        return self * -1

    def __pos__(self) -> "Sum":
        return self

    def __sub__(self, other: Any) -> "Sum":
        return self + -_as_sum(other)

    def __rsub__(self, other: Any) -> "Sum":
        return -self + other

    def __truediv__(self, other: Any) -> "Sum":
        return self * (1 / float(other))

    def __pow__(self, other: Any) -> "Sum":
        return self if float(other) == 1 else self._refuse()

    def _refuse(self, *_: object) -> NoReturn:
        raise TypeError("not a sum or a product")

    # Left to Python's defaults, these would give an answer and send G down one branch.
    __bool__ = __eq__ = __ne__ = _refuse


def _as_sum(value: Any) -> Sum:
    if isinstance(value, Sum):
        return value
    if isinstance(value, numbers.Real):
        return Sum(float(value), {})
    raise TypeError("not a number")


def trace(problem: Problem) -> Sum | None:
    """G as sums and products, or None if it does anything else."""
    symbols = {name: Sum(0.0, {name: 1.0}) for name in problem.variables}
    try:
        g = problem._function(**symbols)
    except Exception:  # Whatever the user's function makes of a symbol, the answer is no.
        return None
    if isinstance(g, np.ndarray) and g.size == 1:
        g = g.item()
    if isinstance(g, Sum) and np.isfinite([g.constant, *g.terms.values()]).all():
        return g
    return None
