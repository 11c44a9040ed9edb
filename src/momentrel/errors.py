"""The errors that the library raises, and the wording that they share."""

import difflib
import math
import numbers
import re
from collections.abc import Iterable, Iterator
from contextlib import contextmanager


class DomainError(ValueError):
    """No member of the family has the moments or parameters that were asked for."""


class ConvergenceError(RuntimeError):
    """A search stopped without an answer."""


class UndefinedError(ValueError):
    """The limit state has no usable value at a point that a method needed."""


def unknown(kind: str, name: object, known: Iterable[str]) -> str:
    """Say that ``name`` is not one of ``known``, and suggest the nearest."""
    choices = {choice.lower(): choice for choice in known}
    message = f"unknown {kind} {shorten(repr(name))}"
    nearest = difflib.get_close_matches(str(name).lower()[:100], choices, n=1)
    if nearest:
        return f"{message}; did you mean {choices[nearest[0]]!r}?"
    return f"{message}; choose from {shorten(', '.join(choices.values()), 240)}"


def shorten(text: str, width: int = 60) -> str:
    """Cut a user's text down to fit in a one-line message."""
    # Control characters could rewrite what a terminal shows.
    text = re.sub(r"[\x00-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069]", "?", " ".join(text.split()))
    return text if len(text) <= width else text[: width - 3] + "..."


def finite(name: str, value: object) -> float:
    """``value`` as a float, provided that it is a finite real number."""
    if isinstance(value, bool) or not isinstance(value, numbers.Real):
        raise TypeError(f"{name} must be a number, not {shorten(repr(value))}")
    try:
        number = float(value)
    except OverflowError:
        number = math.inf
    if not math.isfinite(number):
        raise DomainError(f"{name} must be finite, not {number}")
    return number


def count(name: str, value: object, least: int = 1) -> int:
    """``value`` as an int, provided that it is a whole number such as ``1e6``."""
    number = finite(name, value)
    if number < least or number != int(number):
        raise ValueError(f"{name} must be a whole number of at least {least}, not {value}")
    return int(number)


@contextmanager
def located(place: str) -> Iterator[None]:
    """Put ``place``, such as a file's name, in front of the message of any error in the input."""
    try:
        yield
    except (ValueError, TypeError) as error:
        kind = next(k for k in (DomainError, TypeError, ValueError) if isinstance(error, k))
        raise kind(f"{place}: {error}") from None
