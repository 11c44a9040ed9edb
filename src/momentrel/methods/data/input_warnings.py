"""Warnings about a problem's inputs: those of its samples, and bounds that make the answer."""

import math
from collections.abc import Iterator, Mapping

from momentrel.core.gamma3 import Gamma3
from momentrel.core.normal import LogNormal3
from momentrel.core.square_normal import PolynomialNormal
from momentrel.distributions.max_entropy import MaxEntropy
from momentrel.distributions.pearson import Pearson
from momentrel.errors import Caution, kind_of, or_refusal, shorten
from momentrel.methods.data.interval import innermost, samples_of
from momentrel.methods.data.measured import Measured
from momentrel.methods.form import form
from momentrel.model.problem import Problem

_MATCHED_TO_MOMENTS = (Gamma3, LogNormal3, PolynomialNormal, Pearson, MaxEntropy)


def input_warnings(problem: Problem, design_point: Mapping[str, float]) -> list[Caution]:
    """The samples' own warnings, and one for each fitted end of a support that decides β.

    An end does so if the design point, or that of a named mode, is over halfway to it from the
    median. Without a design point, any end may.
    """
    warnings = [
        Caution(f"{name}: {text}", kind_of(text))
        for name, sample in samples_of(problem).items()
        for text in sample.warnings
    ]
    ends = list(_fitted_ends(problem))
    points = {"failure": design_point}
    # A bound can make the mode that really governs look safe, and so hide it behind another.
    for label, mode in problem.modes.items() if ends else ():
        found = or_refusal(form, mode)
        points[f"failure in the mode {shorten(label)}"] = getattr(found, "design_point", {})
    for name, family, end in ends:
        median = problem.variables[name].from_normal(0.0)
        near = [
            f"{failure} {'lies' if point else 'may lie'}"
            for failure, point in points.items()
            if (point.get(name, end) - median) / (end - median or math.nan) > 0.5
        ]
        if near:
            text = (
                f"{name} cannot pass {end:.3g}, and {near[0]} near that bound. It comes from "
                f"matching a {family} to moments, and not from the material or the load, "
                "so beta may be far off, and most likely too high; try a family without one"
            )
            warnings.append(Caution(text, "bound"))
    return warnings


def _fitted_ends(problem: Problem) -> Iterator[tuple[str, str, float]]:
    """The variable, the family and the place of each end that comes from matching moments."""
    for name, x in problem.variables.items():
        fitted = innermost(x)
        fitted = fitted._engine if isinstance(fitted, Measured) else fitted
        if isinstance(fitted, _MATCHED_TO_MOMENTS) or getattr(fitted, "_is_matched", False):
            for end in sorted({*fitted.support()} & {*x.support()} - {-math.inf, math.inf}):
                yield name, fitted._family, end
