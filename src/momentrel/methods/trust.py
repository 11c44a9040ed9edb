"""Where a moment index is unreliable, judged from the moments alone.

The book's chapter "Which method, when" derives these limits from its sweeps, and fails if they are
out of date. It also measures how often the warning is right.
"""

import math

from momentrel.distributions.moments import Moments

# The largest index up to which at most one result in twenty was off by more than 0.1: first with
# failure in the long tail of G, then with failure in the short one.
LIMITS = {
    "second_moment": (0.8, 1.2),
    "gamma3": (2.7, 2.1),
    "lognormal3": (2.7, 2.6),
    "square_normal": (2.7, 2.1),
    "square_normal_simplified": (2.7, 2.1),
    "cubic_normal": (3.1, 2.8),
    "nig": (4.3, 3.2),
    "pearson": (3.1, 3.2),
    "max_entropy": (2.8, 2.3),
    "saddlepoint": (3.1, 1.1),
}
_CHAPTER = 'see the chapter "Which method, when"'


def nearly_normal(beta: float, skewness: float | None, kurtosis: float | None) -> bool:
    """Whether the first Cornish-Fisher corrections to this index add up to at most 0.1."""
    if skewness is None or kurtosis is None or math.isinf(beta):
        return False
    return (
        abs(skewness * (beta**2 - 1)) / 6 + abs((kurtosis - 3) * (beta**3 - 3 * beta)) / 24 <= 0.1
    )


def doubts(method: str, beta: float, moments: Moments) -> tuple[str, ...]:
    """The warning for an index beyond its method's limit, unless G is nearly normal."""
    limit = LIMITS[method][(moments.skewness or 0) * beta > 0]
    if abs(beta) <= limit or nearly_normal(beta, moments.skewness, moments.kurtosis):
        return ()
    return (
        f"beyond beta = {limit} this index is often off by more than 0.1, unless G is nearly "
        f"normal; check it by another method, and {_CHAPTER}",
    )


def is_doubt(warning: str) -> bool:
    """Whether a warning is that of `doubts`."""
    return warning.endswith(_CHAPTER)
