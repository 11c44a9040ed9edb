"""What a run of a notebook depends on, as a short hash."""

import hashlib
import json
import os
import re
from collections.abc import Iterable, Sequence
from importlib.metadata import version
from pathlib import Path
from typing import Any

import nbformat

from momentrel.compendium.sources import data_path

_QUOTED = re.compile(r"""["']([^"'\n]{1,250})["']""")


def fingerprint(
    notebook: nbformat.NotebookNode,
    folder: Path,
    points: Sequence[dict[str, Any]],
    inputs: Sequence[str],
) -> list[str]:
    """One hash for each set of parameters. Prose and stored outputs do not count."""
    code = "\n".join(cell.source for cell in notebook.cells if cell.cell_type == "code")
    files = [*Path(__file__).parents[1].rglob("*.py"), *data_path("").rglob("*")]
    files += [*folder.glob("*.py"), *(folder / text for text in _QUOTED.findall(code))]
    for pattern in [inputs] if isinstance(inputs, str) else inputs:
        if not (found := [p for p in folder.glob(pattern) if p.is_file()]):
            raise ValueError(f"the input {pattern!r} matches no file beside the notebook")
        files += found
    shared = [code, *map(version, ("numpy", "scipy", "pandas")), *_digests(files)]
    marks = []
    for point in points:
        named = _digests(folder / text for text in _texts(point))
        marks.append(hashlib.sha256(json.dumps([shared, point, named]).encode()).hexdigest()[:20])
    return marks


def _texts(value: Any) -> list[str]:
    if isinstance(value, dict | list):
        items = value.values() if isinstance(value, dict) else value
        return [text for item in items for text in _texts(item)]
    return [value] if isinstance(value, str) else []


def _digests(paths: Iterable[Path]) -> list[tuple[str, str]]:
    digests = []
    for path in filter(os.path.isfile, paths):
        with path.open("rb") as file:
            digests.append((path.name, hashlib.file_digest(file, "sha256").hexdigest()))
    return sorted(digests)
