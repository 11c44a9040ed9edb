"""Running notebooks with papermill."""

import logging
import os
import re
from collections.abc import Callable, Mapping
from concurrent.futures import Executor, ProcessPoolExecutor, as_completed
from contextlib import ExitStack
from functools import partial
from multiprocessing import get_context
from pathlib import Path
from typing import Any

import nbformat
import papermill
from tqdm import tqdm

from momentrel.compendium.outputs import VECTOR_FIGURES


class BuildError(RuntimeError):
    """A notebook or the rendering of the book failed."""


def execute(
    notebook: Path, parameters: Mapping[str, Any] | None = None, vector_figures: bool = False
) -> nbformat.NotebookNode:
    """Run a notebook in its own folder, and return it without any trace of this run."""
    # The kernel inherits these. Notebooks run side by side, so each keeps to one thread.
    os.environ.update({VECTOR_FIGURES: "1" if vector_figures else "", "OPENBLAS_NUM_THREADS": "1"})
    logging.getLogger("papermill").setLevel(logging.ERROR)
    try:
        executed = papermill.execute_notebook(
            str(notebook),
            None,
            parameters=dict(parameters or {}),
            cwd=str(notebook.parent),
            kernel_name="python3",
            progress_bar=False,
            extra_arguments=["--log-level=CRITICAL", "--HistoryManager.enabled=False"],
        )
    except papermill.PapermillExecutionError as error:
        reason = re.sub(r"\x1b\[[\d;]*m", "", f"{error.ename}: {error.evalue}")
        raise BuildError(f"cell {error.cell_index + 1} raised {reason}") from None
    executed.metadata.pop("papermill", None)
    executed.metadata["language_info"] = {"name": "python", "pygments_lexer": "ipython3"}
    for cell in executed.cells:
        for key in ("papermill", "execution"):
            cell.metadata.pop(key, None)
        if not cell.metadata.get("tags"):
            cell.metadata.pop("tags", None)
    return executed


def execute_in_place(notebooks: list[Path], vector_figures: bool = False) -> None:
    """Run notebooks side by side, and store their outputs in them."""
    jobs = {path.name: partial(_store, path.resolve(), vector_figures) for path in notebooks}
    run_all(jobs, "notebooks")


def _store(notebook: Path, vector_figures: bool) -> None:
    nbformat.write(execute(notebook, vector_figures=vector_figures), notebook)


def run_all(
    jobs: Mapping[str, Callable[[], None]], label: str, executor: Executor | None = None
) -> None:
    """Run named jobs with a progress bar. Raises at the end, naming each one that failed."""
    if not jobs:
        return
    failures = []
    with ExitStack() as stack:
        if executor is None:
            # Processes, because papermill changes the working folder.
            workers = min(len(jobs), os.cpu_count() or 1, 8)
            executor = ProcessPoolExecutor(workers, mp_context=get_context("spawn"))
            stack.callback(executor.shutdown, cancel_futures=True)
        futures = {executor.submit(job): name for name, job in jobs.items()}
        bar = stack.enter_context(tqdm(total=len(jobs), desc=label, unit="run"))
        for future in as_completed(futures):
            if error := future.exception():
                failures.append(f"{futures[future]}: {error}")
            bar.set_postfix_str(futures[future], refresh=False)
            bar.update()
    if failures:
        raise BuildError("\n".join(sorted(failures)))
