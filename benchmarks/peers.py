"""The same problems, put to OpenTURNS and Pystra with each setting that might be their best."""

from functools import partial
from itertools import product

import numpy as np
import openturns as ot
import pystra
from timing import Job

import momentrel as mr

ot.Log.Show(ot.Log.NONE)
SOLVERS = {"Abdo–Rackwitz": ot.AbdoRackwitz, "SQP": ot.SQP, "Cobyla": ot.Cobyla}
FRAME_WEIGHTS = np.array([1.0, 2, 2, 1, -5, -5])


def marginal(x: mr.Distribution) -> ot.Distribution:
    if isinstance(x, mr.Uniform):
        return ot.Uniform(x.lower, x.upper)
    if isinstance(x, mr.Normal):
        return ot.Normal(x.mean, x.sd)
    parameters = {mr.LogNormal: ot.LogNormalMuSigma, mr.Gumbel: ot.GumbelMuSigma}[type(x)]
    return parameters(x.mean, x.sd).getDistribution()


def event(problem: mr.Problem) -> ot.ThresholdEvent:
    """OpenTURNS reads the formula itself, and differentiates it symbolically."""
    formula = problem.limit_state.replace("**", "^").replace("pi", "pi_")
    inputs = ot.JointDistribution([marginal(x) for x in problem.variables.values()])
    g = ot.SymbolicFunction(list(problem.variables), [formula])
    return ot.ThresholdEvent(ot.CompositeRandomVector(g, ot.RandomVector(inputs)), ot.Less(), 0.0)


def openturns_beta(failure: ot.ThresholdEvent, second: bool, solver: type, error: float) -> float:
    search = solver()
    for kind in ("Absolute", "Relative", "Residual", "Constraint"):
        getattr(search, f"setMaximum{kind}Error")(error)
    search.setMaximumCallsNumber(100_000)
    search.setMaximumIterationNumber(1000)
    search.setStartingPoint(failure.getAntecedent().getDistribution().getMean())
    algorithm = (ot.SORM if second else ot.FORM)(search, failure)
    try:
        algorithm.run()
        if second:
            return algorithm.getResult().getGeneralisedReliabilityIndexBreitung()
        return algorithm.getResult().getGeneralisedReliabilityIndex()
    except (RuntimeError, TypeError):
        return np.nan


def pystra_beta(model: pystra.StochasticModel, second: bool, exact: bool, error: float) -> float:
    def g(**x):
        value = FRAME_WEIGHTS @ np.array(list(x.values()))
        return (value, FRAME_WEIGHTS[:, None]) if exact else value

    limit_state, mode = pystra.LimitState(g), "ddm" if exact else "ffd"
    if hasattr(pystra, "FORM"):  # Version 2, which needs Python 3.12.
        options = pystra.FORMOptions(
            limit_state_tolerance=error, gradient_tolerance=error, differentiation=mode
        )
        if second:
            return (
                pystra.SORM(model, limit_state, options=pystra.SORMOptions(form=options)).run().beta
            )
        return pystra.FORM(model, limit_state, options=options).run().beta
    options = pystra.AnalysisOptions()
    options.e1, options.e2, options.diff_mode = error, error, mode
    algorithm = (pystra.Sorm if second else pystra.Form)(model, limit_state, options)
    algorithm.run()
    return float(np.squeeze(algorithm.betag_breitung if second else algorithm.getBeta()))


def design_point_jobs(frame: mr.Problem, second: bool) -> dict[str, Job]:
    """FORM, or with ``second`` SORM. The model is built beforehand, as ours is."""
    failure, model, jobs = event(frame), pystra.StochasticModel(), {}
    add = getattr(model, "add_variable", None) or model.addVariable
    for name, x in frame.variables.items():
        add(pystra.Lognormal(name, x.mean, x.sd))
    errors = (1e-2, 1e-3, 1e-4, 1e-5)
    for (name, solver), error in product(SOLVERS.items(), errors):
        job = partial(openturns_beta, failure, second, solver, error)
        jobs[f"OpenTURNS, {name}, tolerance {error:g}"] = job
    for exact, error in product((False, True), errors):
        name = f"Pystra, {'given' if exact else 'differenced'} gradient, tolerance {error:g}"
        jobs[name] = partial(pystra_beta, model, second, exact, error)
    return jobs


def monte_carlo_jobs(frame: mr.Problem, samples: int) -> dict[str, Job]:
    """OpenTURNS may use every core."""
    failure = event(frame)

    def run(block: int) -> float:
        algorithm = ot.ProbabilitySimulationAlgorithm(failure, ot.MonteCarloExperiment())
        algorithm.setBlockSize(block)
        algorithm.setMaximumOuterSampling(samples // block)
        algorithm.setMaximumCoefficientOfVariation(-1)
        algorithm.run()
        return algorithm.getResult().getProbabilityEstimate()

    return {f"OpenTURNS, blocks of {n:,}": partial(run, n) for n in (10**3, 10**4, 10**5)}


def linear_combination_jobs(frame: mr.Problem) -> dict[str, Job]:
    marginals = [marginal(x) for x in frame.variables.values()]

    def run(terms: int | None) -> float:
        g = ot.LinearCombinationDistribution(marginals, FRAME_WEIGHTS.tolist())
        if terms:
            g.setBlockMin(min(terms, g.getBlockMin()))
            g.setBlockMax(terms)
        return g.computeCDF(0.0)

    jobs = {f"OpenTURNS, up to 2^{n} terms": partial(run, n) for n in (3, 4, 5, 6, 8)}
    return {"OpenTURNS, default settings": partial(run, None), **jobs}
