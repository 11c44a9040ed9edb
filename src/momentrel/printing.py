"""Plain-text layout for results that hold several methods or families."""

import textwrap
from collections.abc import Mapping, Sequence

_WIDTH = 88


def columns(rows: Sequence[Sequence[str]]) -> str:
    """A table whose first and last columns are aligned left, and the others right."""
    first, *widths, _ = (max(map(len, column)) for column in zip(*rows, strict=True))
    lines = (
        "  ".join([row[0].ljust(first), *map(str.rjust, row[1:], widths), row[-1]]) for row in rows
    )
    return "\n".join(map(str.rstrip, lines))


def remarks(heading: str, texts: Mapping[str, str]) -> str:
    """Each text once, after the names that share it. Nothing, if all of the texts are empty."""
    names: dict[str, list[str]] = {}
    for name, text in texts.items():
        if text:
            names.setdefault(text, []).append(name)
    lines = [hanging(f"{', '.join(group)}: {text}") for text, group in names.items()]
    return "\n".join([heading, *lines]) if lines else ""


def hanging(text: str) -> str:
    """An indented paragraph."""
    return textwrap.fill(text, _WIDTH, initial_indent="  ", subsequent_indent="    ")
