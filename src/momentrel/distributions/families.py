"""The families that can be fitted to moments, by the names that ``moment_index`` takes."""

from collections.abc import Callable
from functools import partial

from momentrel.distributions.base import Distribution
from momentrel.distributions.cubic_normal import CubicNormal
from momentrel.distributions.gamma3 import Gamma3
from momentrel.distributions.lognormal3 import LogNormal3
from momentrel.distributions.max_entropy import MaxEntropy
from momentrel.distributions.moments import Moments, first
from momentrel.distributions.nig import NormalInverseGaussian
from momentrel.distributions.normal import Normal
from momentrel.distributions.pearson import Pearson
from momentrel.distributions.square_normal import SquareNormal

# Each name gives a constructor and the number of moments that it takes.
INDEX_FAMILIES: dict[str, tuple[Callable[..., Distribution], int]] = {
    "second_moment": (Normal, 2),
    "gamma3": (Gamma3, 3),
    "lognormal3": (LogNormal3, 3),
    "square_normal": (SquareNormal, 3),
    "square_normal_simplified": (partial(SquareNormal, simplified=True), 3),
    "cubic_normal": (CubicNormal, 4),
    "nig": (NormalInverseGaussian, 4),
    "pearson": (Pearson, 4),
    "max_entropy": (MaxEntropy, 4),
}


def match_moments(name: str, moments: Moments) -> Distribution:
    """The member of the named family that has these moments."""
    family, number = INDEX_FAMILIES[name]
    return family(*first(moments, number, name))
