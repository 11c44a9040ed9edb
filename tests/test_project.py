"""The project's files agree with each other."""

import re
import subprocess
import sys
import tomllib

import yaml
from packaging.requirements import Requirement
from packaging.utils import canonicalize_name

from momentrel.compendium.sources import root


def read(name):
    return (root() / name).read_text(encoding="utf-8")


PROJECT = tomllib.loads(read("pyproject.toml"))["project"]


def test_environment_yml_is_in_step_with_pyproject():
    *conda, pip = yaml.safe_load(read("environment.yml"))["dependencies"]
    extras = PROJECT["optional-dependencies"]
    wanted = {*PROJECT["dependencies"], *extras["test"], *extras["lab"]}
    assert {*conda, *pip["pip"]} == {*wanted, f"python{PROJECT['requires-python']}", "pip", "-e ."}


def test_every_dependency_is_pinned_within_its_range():
    pins = re.findall(r"^([\w.-]+)==([^\s;]+)", read("constraints.txt"), re.M)
    extras = [r for group in PROJECT["optional-dependencies"].values() for r in group]
    for requirement in map(Requirement, PROJECT["dependencies"] + extras):
        versions = [v for name, v in pins if name == canonicalize_name(requirement.name)]
        assert versions, requirement
        assert all(version in requirement.specifier for version in versions), requirement


def test_every_chapter_is_in_the_table_of_contents():
    pages = [*(root() / "notebooks").glob("*.ipynb"), *(root() / "book").glob("*.md")]
    listed = set(re.findall(r"(?:file|root): (\S+)", read("_toc.yml")))
    assert listed == {f"{page.parent.name}/{page.stem}" for page in pages}


def test_the_library_imports_nothing_heavy():
    code = "import sys, momentrel; print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", code], text=True).split()
    assert not {"pandas", "matplotlib", "scipy.stats", "momentrel.compendium"} & set(loaded)
