"""Files that declare sweeps, such as the book's own ``notebooks/sweeps/grids.toml``."""

import os
import tempfile
from pathlib import Path
from typing import Any

import pandas as pd

from momentrel.compendium.outputs import as_csv
from momentrel.compendium.publishing import publish
from momentrel.compendium.sources import root
from momentrel.compendium.sweeps import sweep
from momentrel.errors import located
from momentrel.files.toml import only_keys, read_toml

# With this variable, a build tells the chapters where it keeps the runs.
RUNS = "MOMENTREL_SWEEPS"


def read_grids(path: Path | None = None) -> dict[str, dict[str, Any]]:
    """For each sweep in the file, by default the book's, the arguments of `sweep`."""
    path = path or root() / "notebooks" / "sweeps" / "grids.toml"
    with located(str(path)):
        sweeps = read_toml(path)
        if not sweeps:
            raise ValueError("it declares no sweep")
        for name, entry in sweeps.items():
            if not (isinstance(entry, dict) and name.replace("-", "_").isidentifier()):
                raise ValueError(f"{name!r} must be a [table], named with letters, digits and '-'")
            only_keys(entry, ("notebook", "grid", "fixed", "inputs"))
            notebook = Path(entry.get("notebook", f"{name}.ipynb"))
            entry["notebook"] = path.parent / notebook if notebook.suffix else notebook
            entry.setdefault("grid", {})
    return sweeps


def run_grids(path: Path | None, out: Path) -> list[Path]:
    """Run every sweep of a file, and write each one's table under ``out``."""
    tables = {name: sweep(**arguments, out=out) for name, arguments in read_grids(path).items()}
    with tempfile.TemporaryDirectory() as scratch:
        for name, table in tables.items():
            Path(scratch, f"{name}.csv").write_bytes(as_csv(table).encode())
        publish(Path(scratch), out, keep_others=True)
    return [out / f"{name}.csv" for name in tables]


def runs_folder() -> Path:
    """Where a chapter keeps its runs: where the build says, or else in the nearest ``_build``."""
    base = root() if (root() / "pyproject.toml").is_file() else Path()
    return Path(os.environ.get(RUNS) or base / "_build" / "sweeps")


def gathered(name: str) -> pd.DataFrame:
    """The table of one of the book's sweeps, which is run now unless it is up to date."""
    return sweep(**read_grids()[name], out=runs_folder(), progress=False)
