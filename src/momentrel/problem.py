"""A reliability problem: a limit state and its random variables."""

import inspect
import keyword
from collections.abc import Callable, Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, field, fields
from functools import partial
from types import MappingProxyType
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from momentrel.distributions.frozen import as_distribution
from momentrel.distributions.moments import Array
from momentrel.errors import UndefinedError, finite, shorten, unknown
from momentrel.formula import Formula
from momentrel.nataf import checked_pairs, normal_factor

MAX_VARIABLES = 1000


@dataclass(frozen=True, repr=False, eq=False)
class Problem:
    """A limit state G of random variables. The structure fails where G <= 0.

    ``limit_state`` is a formula, or a function that takes the variables by name as NumPy arrays
    and returns an array. ``variables`` maps each name to a distribution of this package or a
    frozen ``scipy.stats`` one. ``constants`` names fixed numbers for either to use.

    ``correlation`` lists pairs such as ``[("r", "s", 0.3)]``. Each is the ordinary (Pearson)
    correlation of the variables themselves, and the Nataf model supplies the joint distribution.
    Pairs that are left out are uncorrelated.

    >>> bar = mr.Problem("r - s", {"r": mr.LogNormal(300, 30), "s": mr.Gumbel(150, 30)})
    >>> bar.evaluate(r=280, s=200)
    80.0
    """

    limit_state: str | Callable[..., Any]
    variables: Mapping[str, Any]
    _: KW_ONLY
    constants: Mapping[str, float] = field(default_factory=dict)
    correlation: Sequence[tuple[str, str, float]] = ()
    title: str = ""
    _function: Callable[..., Any] = field(init=False)
    _factor: Array | None = field(init=False)

    def __post_init__(self) -> None:
        _check_names(self.variables, self.constants)
        variables = {}
        for name, candidate in self.variables.items():
            try:
                variables[name] = as_distribution(candidate)
            except TypeError as error:
                raise TypeError(f"variable {name!r}: {error}") from None
        constants = {name: finite(f"constant {name!r}", v) for name, v in self.constants.items()}
        object.__setattr__(self, "variables", MappingProxyType(variables))
        object.__setattr__(self, "constants", MappingProxyType(constants))
        object.__setattr__(self, "_function", _bind(self.limit_state, variables, constants))
        pairs = checked_pairs(self.correlation, variables)
        object.__setattr__(self, "correlation", pairs)
        object.__setattr__(self, "_factor", normal_factor(pairs, variables) if pairs else None)

    def __reduce__(self) -> tuple[Any, ...]:
        # Read-only mappings cannot be pickled, and worker processes need the problem.
        given = {f.name: getattr(self, f.name) for f in fields(self) if f.init}
        plain: dict[str, Any] = {
            k: dict(v) if isinstance(v, Mapping) else v for k, v in given.items()
        }
        return partial(Problem, **plain), ()

    def __repr__(self) -> str:
        g = self.limit_state
        text = g if isinstance(g, str) else f"{getattr(g, '__name__', 'function')}(...)"
        lines = [f"{shorten(self.title, 200) or 'Problem'}: G = {shorten(text, 200)}"]
        lines += [f"  {name} ~ {variable}" for name, variable in self.variables.items()]
        lines += [f"  {name} = {value:g}" for name, value in self.constants.items()]
        lines += [f"  correlation of {a} and {b} = {rho:g}" for a, b, rho in self.correlation]
        return "\n".join(lines)

    def evaluate(self, /, **values: ArrayLike) -> Any:
        """G at the given values of all the variables, which may be arrays."""
        for name in values.keys() - self.variables.keys():
            raise ValueError(unknown("variable", name, self.variables))
        for name in self.variables.keys() - values.keys():
            raise ValueError(f"no value was given for {name!r}")
        arrays = np.broadcast_arrays(*(np.asarray(values[n], dtype=float) for n in self.variables))
        with np.errstate(all="ignore"):
            g = self._g([array.flatten() for array in arrays])
        return g.reshape(arrays[0].shape) if arrays[0].ndim else float(g[0])

    def sample(self, size: int, *, rng: Any = None) -> Array:
        """``size`` random values of G. ``rng`` is a seed or a NumPy generator."""
        generator = np.random.default_rng(rng)
        with np.errstate(all="ignore"):
            if self.correlation:
                return self._g_of_normal(generator.standard_normal((len(self.variables), size)))
            return self._g([v._draw(generator, size) for v in self.variables.values()])

    # The hooks below serve the methods of this package, which switch NumPy's warnings off.
    # Points are columns: row i holds the values of variable i.

    def _unused(self) -> list[str]:
        """The variables that a formula leaves out."""
        used = self._function.used if isinstance(self._function, Formula) else self.variables
        return [name for name in self.variables if name not in used]

    def _physical(self, u: Array) -> list[Array]:
        """The variables at points of independent standard normal space."""
        z = u if self._factor is None else self._factor @ u
        return [v._from_normal(row) for v, row in zip(self.variables.values(), z, strict=True)]

    def _g_of_normal(self, u: Array) -> Array:
        return self._g(self._physical(u))

    def _g(self, x: list[Array], allow_nan: bool = False) -> Array:
        try:
            g = np.asarray(self._function(**dict(zip(self.variables, x, strict=True))))
        except (TypeError, ValueError) as error:
            if "array" not in str(error):
                raise
            raise TypeError(f"{_VECTORISE} ({error})") from error
        if g.dtype.kind not in "fiu":
            raise TypeError(f"the limit state must return real numbers, not {g.dtype}")
        if g.shape != x[0].shape:
            raise TypeError(f"{_VECTORISE} (it returned shape {g.shape} for {x[0].size} points)")
        if not allow_nan and np.isnan(g).any():
            raise self._undefined(x, int(np.isnan(g).argmax()))
        return g.astype(float, copy=False)

    def _undefined(self, x: list[Array], index: int) -> UndefinedError:
        return UndefinedError(
            f"G is not a number at {self._describe(x, index)}; use variables whose support G can "
            "take, or guard the operation, as in sqrt(maximum(x, 0))"
        )

    def _describe(self, x: list[Array], index: int) -> str:
        pairs = zip(self.variables, x, strict=True)
        return shorten(", ".join(f"{name} = {row[index]:.6g}" for name, row in pairs), 300)


_VECTORISE = (
    "the limit state must take NumPy arrays and return one value for each point; "
    "use NumPy's functions, or wrap it in numpy.vectorize"
)


def _check_names(variables: Mapping[str, Any], constants: Mapping[str, float]) -> None:
    if not isinstance(variables, Mapping):
        raise TypeError("variables must map names to distributions, as in {'r': Normal(10, 2)}")
    if not 1 <= len(variables) <= MAX_VARIABLES:
        raise ValueError(
            f"a problem takes 1 to {MAX_VARIABLES:,} variables, not {len(variables):,}"
        )
    for name in (*variables, *constants):
        if not (isinstance(name, str) and name.isidentifier()):
            raise ValueError(
                f"{shorten(repr(name))} cannot be a name: use letters, digits and underscores, "
                "starting with a letter"
            )
        if keyword.iskeyword(name):
            raise ValueError(f"{name!r} is a reserved word; call it {name + '_'!r}, say")
        if name in variables and name in constants:
            raise ValueError(f"{name!r} is both a variable and a constant")


def _bind(
    limit_state: object, variables: Mapping[str, Any], constants: Mapping[str, float]
) -> Callable[..., Any]:
    """The limit state as a function of the variables alone."""
    if isinstance(limit_state, str):
        formula = Formula(limit_state, variables, constants)
        if not formula.used:
            raise ValueError("the formula uses none of the variables")
        return formula
    if not callable(limit_state):
        raise TypeError(f"the limit state must be a formula or a function, not {limit_state!r}")
    try:
        inspect.signature(limit_state).bind(**variables, **constants)
    except TypeError as error:
        names = shorten(", ".join([*variables, *constants]))
        raise TypeError(f"the limit state must take {names} by name: {error}") from None
    return partial(limit_state, **constants)
