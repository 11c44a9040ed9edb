"""Moving finished results into the reader's folder without harming what else is there."""

import shutil
from pathlib import Path

# Lists what the last run wrote, which is all that the next may replace or remove.
MANIFEST = ".momentrel-files"


def publish(source: Path, destination: Path) -> None:
    """Copy the files under ``source`` to ``destination``, in place of an earlier run's."""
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
    for name in ours - set(names):
        if (destination / name).resolve().is_relative_to(destination.resolve()):
            (destination / name).unlink(missing_ok=True)
    manifest.write_text("\n".join(names), encoding="utf-8")
    shutil.copytree(source, destination, dirs_exist_ok=True)
