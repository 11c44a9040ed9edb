"""The sum of three or more independent terms, by convolution on a lattice.

Each term's probability is shared between the two nearest lattice points so as to keep its mean.
That needs only the cdf, so a singular density or a term narrower than the spacing does no harm.
The error then falls with the square of the spacing, and Richardson's extrapolation removes most
of it. The lattice covers only the values that can add up to the threshold, so it closes in on a
bounded tail by itself.
"""

import math
from collections.abc import Sequence

import numpy as np
from scipy import fft
from scipy.special import ndtri

from momentrel.distributions.moments import Array
from momentrel.methods.terms import REACH, Term

_TOLERANCE = 3e-6
_FIRST, _LAST, _LAST_DIRECT = 2**7, 2**19, 2**15
_GAUSS = 0.5 + np.array([[-0.5], [0.5]]) / math.sqrt(3)


def lattice_cdf(terms: Sequence[Term], t: float) -> tuple[float, float, float]:
    """P(sum <= t), an estimate of its absolute error, and the density at t."""
    # Probability beyond `reach` is moved inwards, so it must be negligible beside the answer.
    reach = 7.5
    while True:
        cdf, error, density = _refine(terms, t, reach)
        needed = -ndtri(max(cdf * 1e-7 / len(terms), 1e-300)) if cdf > 0 else 2 * reach
        if needed <= reach or reach == REACH:
            return cdf, error, density
        reach = min(needed + 0.5, REACH)


def _refine(terms: Sequence[Term], t: float, reach: float) -> tuple[float, float, float]:
    scores = np.linspace(-reach, 6.5, int(8 * (reach + 6.5)))
    quantiles = np.array([term.from_normal(scores) for term in terms])
    lower, upper = quantiles[:, 0], quantiles[:, -1]
    if t >= upper.sum():
        return 1.0, 0.0, 0.0
    # A term this low takes the sum below t whatever the others do. It ends a heavy tail early.
    lower = np.maximum(lower, t - (upper.sum() - upper) - 0.05 * (upper.sum() - t))
    width = t - lower.sum()
    if width <= 0:
        return 0.0, 0.0, 0.0
    cells = _FIRST
    coarse = _on_lattice(terms, quantiles, lower, width, cells, use_fft=False)
    previous, changes = coarse, [math.inf]
    while True:
        cells *= 2
        # The FFT's rounding error is absolute, and would swamp a very small probability.
        use_fft = cells > 2048 and coarse[0] > 1e-10
        fine = _on_lattice(terms, quantiles, lower, width, cells, use_fft)
        extrapolated = fine + (fine - coarse) / 3
        changes.append(abs(extrapolated[0] - previous[0]))
        # One small change may be luck; the one before must fit a fourth-order error too.
        error = max(changes[-1], changes[-2] / 16)
        if error <= _TOLERANCE * fine[0] or cells >= (_LAST if use_fft else _LAST_DIRECT):
            best = extrapolated if extrapolated[0] > 0 else fine
            return min(float(best[0]), 1.0), float(error), max(float(best[1]), 0.0)
        coarse, previous = fine, extrapolated


def _on_lattice(
    terms: Sequence[Term], quantiles: Array, lower: Array, width: float, cells: int, use_fft: bool
) -> Array:
    """The cdf and the density of the sum at the last point of a lattice of so many cells."""
    spacing = width / cells
    total = np.ones(1)
    for term, marks, start in zip(terms, quantiles, lower, strict=True):
        masses = _masses(term, marks, start, spacing, cells)
        if use_fft and min(total.size, masses.size) > 256:
            size = total.size + masses.size - 1
            padded = fft.next_fast_len(size, real=True)
            total = fft.irfft(fft.rfft(total, padded) * fft.rfft(masses, padded), padded)[:size]
        else:
            total = np.convolve(total, masses)
        total = total[: cells + 1]
    last = total[cells] if total.size > cells else 0.0
    return np.array([total.sum() - last / 2, last / spacing])


def _masses(term: Term, quantiles: Array, start: float, spacing: float, cells: int) -> Array:
    """The probability at each lattice point: the step between the mean cdfs of adjacent cells."""
    marks = (quantiles - start) / spacing
    used = int(min(marks[-1] + 2, cells + 1))
    # Cutting the cells at the term's own quantiles resolves it however narrow or steep it is.
    cuts = np.sort(np.concatenate([np.arange(used + 1.0), marks[(marks > 0) & (marks < used)]]))
    left, length = cuts[:-1], cuts[1:] - cuts[:-1]
    areas = term.cdf(start + spacing * (left + length * _GAUSS)).sum(axis=0) * length / 2
    masses = np.bincount(left.astype(np.intp), areas, used)[:used].astype(float)
    masses[1:] -= masses[:-1].copy()
    return masses
