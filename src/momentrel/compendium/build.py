"""Replicating the papers and rendering the book.

The sources are copied to a scratch folder and executed there, once. So a checkout stays clean,
an installed package takes the same path, and a failed run leaves the last good result in place.
"""

import shutil
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import pandas as pd

from momentrel.compendium.execution import BuildError, execute_in_place
from momentrel.compendium.outputs import export, export_ledger
from momentrel.compendium.publishing import publish
from momentrel.compendium.sources import PARTS, papers, root

# These read the stored outputs of the other notebooks, so they run last.
_SUMMARIES = ("index", "errata")


def replicate(out: Path) -> pd.DataFrame:
    """Execute the paper notebooks, and write the ledger, figures and tables under ``out``."""
    with _staged(out) as stage:
        execute_in_place(_paper_notebooks(stage), vector_figures=True)
        return _publish_replication(stage, out)


def book(out: Path) -> pd.DataFrame:
    """Execute every notebook, and write ``out/html`` and ``out/replication``."""
    with _staged(out) as stage:
        execute_all(sorted((stage / "notebooks").glob("*.ipynb")), vector_figures=True)
        ledger = _publish_replication(stage, out / "replication")
        publish(render(stage, "html"), out / "html")
        return ledger


def execute_all(notebooks: list[Path], vector_figures: bool = False) -> None:
    """Execute notebooks in place, in an order that gives the summaries fresh results."""
    execute_in_place([n for n in notebooks if n.stem not in _SUMMARIES], vector_figures)
    execute_in_place([n for n in notebooks if n.stem in _SUMMARIES], vector_figures)


def render(stage: Path, builder: str) -> Path:
    """Render the stored outputs with Jupyter Book. Any warning is an error."""
    print(f"rendering {builder}", file=sys.stderr)
    command = [sys.executable, "-c", "from jupyter_book.cli.main import main; main()", "build"]
    options = ["--builder", builder, "--warningiserror", "--keep-going", "--quiet"]
    run = subprocess.run(
        [*command, str(stage), *options], capture_output=True, encoding="utf-8", errors="replace"
    )
    if run.returncode:
        raise BuildError(f"Jupyter Book failed:\n{run.stderr[-4000:] or run.stdout[-4000:]}")
    return stage / "_build" / builder


@contextmanager
def _staged(out: Path) -> Iterator[Path]:
    out.mkdir(parents=True, exist_ok=True)  # Fail now, not after minutes of work.
    with tempfile.TemporaryDirectory(prefix="momentrel-", ignore_cleanup_errors=True) as scratch:
        stage = Path(scratch)
        for part in PARTS:
            if (root() / part).is_dir():
                skipped = shutil.ignore_patterns(".*", "__pycache__", "_build")
                shutil.copytree(root() / part, stage / part, ignore=skipped)
            else:
                shutil.copyfile(root() / part, stage / part)
        yield stage


def _paper_notebooks(stage: Path) -> list[Path]:
    return [stage / "notebooks" / f"{key}.ipynb" for key in papers()]


def _publish_replication(stage: Path, out: Path) -> pd.DataFrame:
    results = stage / "_build" / "replication"
    export(_paper_notebooks(stage), results)
    ledger = export_ledger(stage / "notebooks", results)
    publish(results, out)
    return ledger
