"""Replicating the papers and rendering the book.

The sources are copied to a scratch folder and executed there, once. So a checkout stays clean,
an installed package takes the same path, and a failed run leaves the last good result in place.
"""

import shutil
import subprocess
import sys
import tempfile
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path

import pandas as pd

from momentrel.compendium import printed_book
from momentrel.compendium.execution import BuildError, execute_in_place
from momentrel.compendium.grids import RUNS, run_grids
from momentrel.compendium.outputs import VECTOR_FIGURES, export, export_ledger
from momentrel.compendium.publishing import publish
from momentrel.compendium.sources import PARTS, notebooks_in, papers, root

# These read the stored outputs of the other notebooks, so they run last.
_SUMMARIES = ("index", "errata", "figures")


def replicate(out: Path) -> pd.DataFrame:
    """Execute the paper notebooks, and write the ledger, figures and tables under ``out``."""
    with _staged(out) as stage:
        execute_in_place(_paper_notebooks(stage), {VECTOR_FIGURES: "1"})
        return _publish_replication(stage, out)


def book(out: Path, pdf: bool = False) -> pd.DataFrame:
    """Execute every notebook, and write ``html``, ``replication`` and ``sweeps`` in ``out``."""
    if pdf:
        printed_book.require_tex()
    with _staged(out) as stage:
        environment = {VECTOR_FIGURES: "1", RUNS: str((out / "sweeps").resolve())}
        notebooks = notebooks_in(stage)
        execute_in_place([n for n in notebooks if n.stem in papers()], environment)
        tables = run_grids(None, out / "sweeps")
        execute_all([n for n in notebooks if n.stem not in papers()], environment)
        ledger = _publish_replication(stage, out / "replication")
        html = render(stage, "html")
        (html / "downloads" / "sweeps").mkdir()
        for table in tables:
            shutil.copy(table, html / "downloads" / "sweeps")
        publish(html, out / "html")
        if pdf:
            printed_book.unfold(stage)
            (stage / "pdf").mkdir()
            shutil.copy(printed_book.typeset(render(stage, "latex")), stage / "pdf")
            publish(stage / "pdf", out / "pdf")
        return ledger


def execute_all(notebooks: list[Path], environment: Mapping[str, str]) -> None:
    """Execute notebooks in place, in an order that gives the summaries fresh results."""
    execute_in_place([n for n in notebooks if n.stem not in _SUMMARIES], environment)
    execute_in_place([n for n in notebooks if n.stem in _SUMMARIES], environment)


def render(stage: Path, builder: str) -> Path:
    """Render the stored outputs with Jupyter Book. Any warning is an error."""
    print(f"rendering {builder}", file=sys.stderr)
    command = [sys.executable, "-c", "from jupyter_book.cli.main import main; main()", "build"]
    options = ["--builder", builder, "--warningiserror", "--keep-going", "--quiet", "--all"]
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
