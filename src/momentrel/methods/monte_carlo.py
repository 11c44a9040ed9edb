"""Plain Monte Carlo simulation."""

from dataclasses import dataclass

import numpy as np
from scipy.special import betaincinv

from momentrel.distributions.base import Seed
from momentrel.errors import count
from momentrel.methods.results import Result, index_of
from momentrel.problem import Problem

# Each task has its own random stream, and works through it in blocks that fit the cache.
_TASK = 2**19
_BLOCK = 2**14


@dataclass(frozen=True, repr=False, kw_only=True)
class SimulationResult(Result):
    """An estimate of Pf, with its coefficient of variation ``cov`` and 95% ``interval``.

    If no sample fell on one side of G = 0, ``is_bound`` is true and ``pf`` is not an estimate
    but the open end of the interval.
    """

    cov: float
    interval: tuple[float, float]
    is_bound: bool = False

    def _headline(self) -> str:
        if not self.is_bound:
            return super()._headline()
        beta_sign, pf_sign = "><" if self.interval[0] == 0 else "<>"
        return f"beta {beta_sign} {self.beta:.4f}, Pf {pf_sign} {self.pf:.4g}"

    def _details(self) -> list[str]:
        lower, upper = self.interval
        return [f"95% interval for Pf: {lower:.4g} to {upper:.4g} ({self.evaluations:,} samples)"]


def monte_carlo(problem: Problem, samples: int = 10**6, *, rng: Seed = None) -> SimulationResult:
    """Count the failures among ``samples`` random points. Memory does not grow with ``samples``.

    The interval is Clopper and Pearson's exact one. ``rng`` is a seed or a NumPy generator.

    >>> bar = mr.Problem("r - s", {"r": mr.Normal(10, 3), "s": mr.Normal(0, 4)})
    >>> lower, upper = mr.monte_carlo(bar, 10**5, rng=1).interval
    >>> lower < mr.form(bar).pf < upper
    True
    """
    samples = count("samples", samples)
    entropy = np.random.default_rng(rng).integers(2**63, size=2).tolist()
    failures = sum(
        _count_failures(problem, entropy, task, min(_TASK, samples - start))
        for task, start in enumerate(range(0, samples, _TASK))
    )
    return from_counts(failures, samples)


def _count_failures(problem: Problem, entropy: list[int], task: int, samples: int) -> int:
    stream = np.random.SFC64(np.random.SeedSequence(entropy, spawn_key=(task,)))
    generator = np.random.Generator(stream)
    sizes = (min(_BLOCK, samples - start) for start in range(0, samples, _BLOCK))
    return sum(int(np.count_nonzero(problem.sample(n, rng=generator) <= 0)) for n in sizes)


def from_counts(failures: int, samples: int) -> SimulationResult:
    """The result of seeing so many failures in so many independent samples."""
    safe = samples - failures
    lower = float(betaincinv(failures, safe + 1, 0.025)) if failures else 0.0
    upper = float(betaincinv(failures + 1, safe, 0.975)) if safe else 1.0
    pf = failures / samples
    warnings: tuple[str, ...] = ()
    if not failures:
        pf, warnings = upper, (f"none of {samples:,} samples failed, so Pf is an upper bound",)
    elif not safe:
        pf, warnings = lower, (f"all of {samples:,} samples failed, so Pf is a lower bound",)
    elif failures < 10:
        warnings = (f"only {failures} of the samples failed, so Pf is rough; take more",)
    return SimulationResult(
        method="monte_carlo",
        beta=index_of(pf),
        pf=pf,
        evaluations=samples,
        warnings=warnings,
        cov=(safe / failures / samples) ** 0.5 if failures and safe else np.inf,
        interval=(lower, upper),
        is_bound=not (failures and safe),
    )
