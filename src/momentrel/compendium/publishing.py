"""Moving finished results into the reader's folder without harming what else is there."""

import shutil
from pathlib import Path

from momentrel.compendium.sources import root

_FOR_READERS = (
    "notebooks/*.ipynb",
    "notebooks/sweeps/*.*",
    "book/*.md",
    "data/problems/*.toml",
    "data/benchmarks/*.toml",
    "data/samples/*.*",
)
# Lists what the last run wrote, which is all that the next may replace or remove.
MANIFEST = ".momentrel-files"


def publish(source: Path, destination: Path, keep_others: bool = False) -> None:
    """Copy the files under ``source`` to ``destination``, in place of an earlier run's.

    With ``keep_others``, that run's files stay unless there is a new one of the same name.
    """
    names = sorted(p.relative_to(source).as_posix() for p in source.rglob("*") if p.is_file())
    manifest = destination / MANIFEST
    ours = set(manifest.read_text(encoding="utf-8").splitlines()) if manifest.is_file() else set()
    # Sphinx marks its own output, such as that of a plain `jupyter-book build`.
    if not (destination / ".buildinfo").is_file():
        for name in names:
            if name not in ours and (destination / name).exists():
                raise FileExistsError(
                    f"{destination / name} exists and was not written by momentrel; "
                    "move it, or choose another folder with --out"
                )
    destination.mkdir(parents=True, exist_ok=True)
    if keep_others:
        names = sorted({*names, *ours})
    for name in ours - set(names):
        if (destination / name).resolve().is_relative_to(destination.resolve()):
            (destination / name).unlink(missing_ok=True)
    manifest.write_text("\n".join(names), encoding="utf-8")
    shutil.copytree(source, destination, dirs_exist_ok=True)


def copy_for_reader(folder: Path) -> tuple[list[Path], list[Path]]:
    """Copy the notebooks and examples. Returns the new files, and those that differ and stay."""
    copied, kept = [], []
    for source in sorted(path for pattern in _FOR_READERS for path in root().glob(pattern)):
        target, content = folder / source.relative_to(root()), source.read_bytes()
        target.parent.mkdir(parents=True, exist_ok=True)
        try:
            with target.open("xb") as file:
                file.write(content)
            copied.append(target)
        except FileExistsError:
            if not (target.is_file() and target.read_bytes() == content):
                kept.append(target)
    return copied, kept
