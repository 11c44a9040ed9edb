"""What every method returns."""

import math
from dataclasses import dataclass
from typing import Any

from scipy.special import ndtri


@dataclass(frozen=True, repr=False, kw_only=True)
class Result:
    """A failure probability ``pf`` and its reliability index ``beta`` = -Φ⁻¹(pf).

    ``evaluations`` counts the points at which G was computed. Read ``warnings`` before you trust
    the numbers.
    """

    method: str
    beta: float
    pf: float
    evaluations: int = 0
    warnings: tuple[str, ...] = ()

    def __repr__(self) -> str:
        lines = [*self._details(), *(f"warning: {warning}" for warning in self.warnings)]
        beta_sign, pf_sign = self._signs()
        headline = f"{self.method}: beta {beta_sign} {self.beta:.4f}, Pf {pf_sign} {self.pf:.4g}"
        return "\n  ".join([headline, *lines])

    def _signs(self) -> tuple[str, str]:
        """How the true β and Pf stand to those given: equal, unless these are bounds."""
        return "=", "="

    def _details(self) -> list[str]:
        return []


class FrozenDict(dict[str, Any]):
    """A read-only dictionary that, unlike a mapping proxy, prints plainly and can be pickled."""

    def _refuse(self, *args: Any, **kwargs: Any) -> Any:
        raise TypeError("results are read-only; copy this one with dict() to change it")

    __setitem__ = __delitem__ = __ior__ = clear = pop = popitem = setdefault = update = _refuse

    def __reduce__(self) -> tuple[Any, ...]:
        return FrozenDict, (dict(self),)


def index_of(pf: float) -> float:
    """The reliability index of a failure probability."""
    if math.isnan(pf):
        raise ArithmeticError("the failure probability came out as NaN")
    return float(-ndtri(pf)) + 0.0
