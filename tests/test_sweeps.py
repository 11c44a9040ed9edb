"""Sweeps and executors, on a tiny notebook."""

import re
from concurrent.futures import ThreadPoolExecutor

import nbformat
import numpy as np
import pytest
from distributed import Client

import momentrel as mr
from momentrel.cli import main
from momentrel.compendium.fingerprint import fingerprint
from momentrel.compendium.sources import root

CODE = """\
import pandas
with open("log" + ".txt", "a") as log:
    print(x, file=log)
result = pandas.DataFrame({"y": [scale / x, float("inf")], "label": label})
"""


def notebook(code=CODE):
    parameters = nbformat.v4.new_code_cell("x = 1\nscale = 1\nlabel = ''")
    parameters.metadata["tags"] = ["parameters"]
    return nbformat.v4.new_notebook(cells=[parameters, nbformat.v4.new_code_cell(code)])


@pytest.fixture
def path(tmp_path):
    nbformat.write(notebook(), tmp_path / "tiny.ipynb")
    return tmp_path / "tiny.ipynb"


def test_a_failed_run_is_named_and_the_sweep_resumes(path, tmp_path):
    with pytest.raises(RuntimeError, match="tiny, x=0: cell 3 raised ZeroDivisionError"):
        mr.sweep(path, {"x": [0, 2, 4]}, out=tmp_path)
    cut_off = next(f for f in (tmp_path / "runs").glob("*.json") if "0.25" in f.read_text())
    cut_off.write_text('{"y": [0.2')
    table = mr.sweep(path, {"x": np.array([4, 2])}, out=tmp_path)
    assert table[["x", "y"]].to_numpy().tolist() == [[4, 0.25], [4, np.inf], [2, 0.5], [2, np.inf]]
    assert sorted((tmp_path / "log.txt").read_text().split()) == ["0", "2", "4", "4"]


def test_whatever_a_run_depends_on_changes_its_fingerprint(tmp_path):
    files = ["helper.py", "in_code.csv", "in_parameter.csv", "listed.dat"]
    for name in files:
        (tmp_path / name).write_text("1")

    def mark(document=None, x=1):
        point = {"x": x, "files": ["in_parameter.csv"]}
        return fingerprint(
            document or notebook("open('in_code.csv')"), tmp_path, [point], ["*.dat"]
        )

    marks = [mark(), mark(x=2), mark(notebook("open('in_code.csv').read()"))]
    for name in files:
        (tmp_path / name).write_text("2")
        marks.append(mark())
    assert len({mark for (mark,) in marks}) == len(marks)
    with_prose = notebook("open('in_code.csv')")
    with_prose.cells.append(nbformat.v4.new_markdown_cell("A remark."))
    assert mark(with_prose) == marks[-1]


@pytest.mark.parametrize(
    "grid, fixed, message",
    [
        ({"scael": [1]}, {}, "unknown parameter 'scael'; did you mean 'scale'"),
        ({"x": [1]}, {"lable": "a"}, "did you mean 'label'"),
        ({"x": [1]}, {"x": 2}, "both"),
        ({"x": 1}, {}, "list of values"),
        ({"x": []}, {}, "list of values"),
        ({"x": [1, 1]}, {}, "repeats"),
        ({"x": [object()]}, {}, "numbers, text or lists"),
    ],
)
def test_a_bad_grid_is_refused_before_anything_runs(path, tmp_path, grid, fixed, message):
    with pytest.raises((ValueError, TypeError), match=message):
        mr.sweep(path, grid, fixed, out=tmp_path)
    assert not (tmp_path / "log.txt").exists()


def test_the_command_keeps_text_as_text_and_overwrites_nothing(path, tmp_path, capsys):
    (tmp_path / "grids.toml").write_text('[tiny]\ngrid = {x = [2]}\nfixed = {label = "=1+1"}')
    command = ["sweep", str(tmp_path / "grids.toml"), "--out", str(tmp_path / "out")]
    assert main(command) == 0
    assert (tmp_path / "out/tiny.csv").read_text().split()[:2] == ["x,y,label", "2,0.5,'=1+1"]
    (tmp_path / "out/.momentrel-files").unlink()
    assert main(command) == 1
    assert "was not written by momentrel" in capsys.readouterr().err


def test_a_seed_gives_one_result_for_any_number_of_threads(frame):
    as_function = mr.Problem(lambda **x: frame.evaluate(**x), frame.variables)
    expected = mr.monte_carlo(as_function, 1_200_000, rng=7)
    assert mr.monte_carlo(frame, 1_200_000, rng=7) == expected
    for workers in (1, 3):
        with ThreadPoolExecutor(workers) as pool:
            assert mr.monte_carlo(frame, 1_200_000, rng=7, executor=pool) == expected


def test_a_local_dask_cluster(frame, path, tmp_path):
    """The cluster is the one that the book shows, with its lines read from the page."""
    page = (root() / "book" / "speed.md").read_text(encoding="utf-8")
    shown = re.search(r"with (Client\(.*\)) as client", page)[1]
    assert "127.0.0.1" in shown
    with eval(shown, {"Client": Client}) as client:
        assert client.scheduler.address.startswith("tcp://127.0.0.1:")
        executor = client.get_executor()
        spread = mr.monte_carlo(frame, 1_200_000, rng=7, executor=executor)
        table = mr.sweep(path, {"x": [1, 2]}, out=tmp_path, executor=executor)
    assert spread == mr.monte_carlo(frame, 1_200_000, rng=7)
    assert table.y[::2].tolist() == [1, 0.5]
