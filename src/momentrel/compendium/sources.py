"""Where the book's sources are, in a checkout or in an installed package."""

import tomllib
from functools import cache
from pathlib import Path
from typing import Any

PARTS = ("_config.yml", "_toc.yml", "book", "notebooks", "data")


def root() -> Path:
    """The folder that holds ``_config.yml``."""
    package = Path(__file__).resolve().parents[1]
    checkout = package.parents[1]
    if package.parent.name == "src" and (checkout / "_toc.yml").is_file():
        return checkout
    return package / "_book"


def data_path(name: str) -> Path:
    """A file under ``data/``."""
    return root() / "data" / name


def notebooks_in(folder: Path) -> list[Path]:
    """The notebooks of the book whose ``_config.yml`` is in ``folder``."""
    return sorted([*folder.glob("notebooks/*.ipynb"), *folder.glob("notebooks/sweeps/*.ipynb")])


@cache
def papers() -> dict[str, dict[str, Any]]:
    """The replicated papers by key, in the book's order."""
    return tomllib.loads(data_path("papers.toml").read_text(encoding="utf-8"))
