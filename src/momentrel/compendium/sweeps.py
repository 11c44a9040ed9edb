"""Running a notebook with papermill at every point of a grid, and gathering one table."""

import json
import os
from collections.abc import Mapping, Sequence
from concurrent.futures import Executor
from functools import partial
from itertools import product
from pathlib import Path
from typing import Any

import nbformat
import numpy as np
import pandas as pd
from filelock import FileLock
from papermill.translators import PythonTranslator

from momentrel.compendium.execution import execute, run_all
from momentrel.compendium.fingerprint import fingerprint
from momentrel.compendium.sources import root
from momentrel.errors import located, shorten, unknown

# Appended to each run. The table travels in an output, so workers need share no folder.
_HAND_BACK = """\
import IPython.display, json, pandas
if not isinstance(globals().get("result"), pandas.DataFrame):
    raise TypeError("the notebook must leave a DataFrame in the variable `result`")
table = result.reset_index(drop=not any(result.index.names)).to_dict("list")
IPython.display.display({"text/plain": json.dumps(table, default=str)}, raw=True)
"""


def sweep(
    notebook: str | os.PathLike[str],
    grid: Mapping[str, Sequence[Any]],
    fixed: Mapping[str, Any] | None = None,
    *,
    inputs: Sequence[str] = (),
    out: str | os.PathLike[str] = "_build/sweeps",
    executor: Executor | None = None,
    progress: bool = True,
) -> pd.DataFrame:
    """Run ``notebook`` once for each combination of the values in ``grid``, in parallel.

    The notebook needs a cell tagged ``parameters``, and must leave a DataFrame in the variable
    ``result``. ``fixed`` parameters go to every run. The tables come back as one, with a column
    for each name in ``grid``. A name without an ending, such as ``"resistance-load"``, is one of
    the book's own notebooks. ``executor`` is any ``concurrent.futures`` executor.

    Each run is kept under ``out`` as it ends, so an interrupted sweep resumes. A run is repeated
    if anything that it depends on has changed: its parameters, its code, this package, Python
    files beside the notebook, or a file that a parameter or the code names. List any other files
    in ``inputs``, as patterns relative to the notebook. A failed run raises ``RuntimeError``.

    >>> import tempfile
    >>> small = {"resistance_covs": [0.1], "load_covs": [0.3], "betas": [3.8]}
    >>> with tempfile.TemporaryDirectory() as out:
    ...     rows = mr.sweep("resistance-load", {"load": ["gumbel"]}, small, out=out, progress=False)
    >>> print(f"{rows.set_index('method').beta['gamma3']:.2f}")
    4.44
    """
    path = _find(Path(notebook))
    with located(path.name):
        document = _read(path)
        points = _points(grid, fixed or {}, _parameter_names(document))
    document.cells.append(nbformat.v4.new_code_cell(_HAND_BACK))
    folder = Path(out) / "runs"
    folder.mkdir(parents=True, exist_ok=True)
    names = [", ".join([path.stem, *(f"{key}={p[key]!r}" for key in grid)]) for p in points]
    marks = fingerprint(document, path.parent, points, inputs)
    files = {n: folder / f"{path.stem}-{mark}.json" for n, mark in zip(names, marks, strict=True)}
    # Two chapters may ask for the same sweep at once. The second waits, and finds it done.
    with FileLock(folder / f"{path.stem}.lock"):
        jobs = {
            name: partial(_run, nbformat.writes(document), path.parent, point)
            for name, point in zip(names, points, strict=True)
            if _stored(files[name]) is None
        }
        for name, text in run_all(jobs, path.stem, executor, progress):
            files[name].write_text(text, encoding="utf-8")
        tables = [pd.DataFrame(_stored(files[name])) for name in names]
    for table, point in zip(tables, points, strict=True):
        for key in reversed([key for key in grid if key not in table]):
            table.insert(0, key, [point[key]] * len(table))
    return pd.concat(tables, ignore_index=True)


def _find(path: Path) -> Path:
    if path.suffix:
        return path.resolve()
    ours = {p.stem: p for p in sorted((root() / "notebooks" / "sweeps").glob("*.ipynb"))}
    if str(path) not in ours:
        raise ValueError(unknown("notebook", str(path), ours))
    return ours[str(path)]


def _read(path: Path) -> nbformat.NotebookNode:
    try:
        document = nbformat.reads(path.read_text(encoding="utf-8-sig"), 4)
    except (ValueError, AttributeError, nbformat.ValidationError):
        raise ValueError("this is not a Jupyter notebook") from None
    return document


def _parameter_names(document: nbformat.NotebookNode) -> list[str]:
    for cell in document.cells:
        if "parameters" in cell.metadata.get("tags", ()):
            return [parameter.name for parameter in PythonTranslator.inspect(cell)]
    raise ValueError("no cell is tagged 'parameters'")


def _points(
    grid: Mapping[str, Any], fixed: Mapping[str, Any], known: list[str]
) -> list[dict[str, Any]]:
    """The parameters of each run, as plain Python values."""
    if not (isinstance(grid, Mapping) and isinstance(fixed, Mapping)):
        raise TypeError("the grid and the fixed parameters must each map names to values")
    for name in (*grid, *fixed):
        if name not in known:  # Papermill would only warn, and run with the default.
            raise ValueError(unknown("parameter", name, known))
        if name in grid and name in fixed:
            raise ValueError(f"{name!r} is both in the grid and fixed")
    grid, fixed = json.loads(json.dumps([dict(grid), dict(fixed)], default=_plain))
    for name, values in grid.items():
        if not (isinstance(values, list) and values):
            raise ValueError(f"the grid needs a list of values for {name!r}, not {values!r}")
        if len(set(map(repr, values))) < len(values):
            raise ValueError(f"the grid repeats a value of {name!r}")
    return [{**dict(zip(grid, point, strict=True)), **fixed} for point in product(*grid.values())]


def _plain(value: object) -> Any:
    if isinstance(value, np.ndarray | np.generic | range):
        return np.asarray(value).tolist()
    if isinstance(value, os.PathLike):
        return os.path.abspath(value)
    raise TypeError(f"a parameter holds numbers, text or lists, not {shorten(repr(value))}")


def _run(notebook: str, folder: Path, parameters: dict[str, Any]) -> str:
    # A worker on another machine may not have the notebook's folder.
    folder = folder if folder.is_dir() else Path()
    executed = execute(nbformat.reads(notebook, 4), folder, parameters, {})
    return next(o.data["text/plain"] for o in executed.cells[-1].outputs if "data" in o)


def _stored(file: Path) -> Any:
    try:
        return json.loads(file.read_text(encoding="utf-8"))
    except (FileNotFoundError, ValueError):  # Not run yet, or cut off while it was written.
        return None
