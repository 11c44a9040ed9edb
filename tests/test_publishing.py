import pytest

from momentrel.compendium.publishing import publish


def folder(path, **files):
    path.mkdir()
    for name, text in files.items():
        (path / name).write_text(text)
    return path


def test_a_second_run_replaces_its_own_files_and_keeps_the_readers(tmp_path):
    out = folder(tmp_path / "out", notes="mine")
    publish(folder(tmp_path / "first", ledger="1", stale="1"), out)
    publish(folder(tmp_path / "second", ledger="2"), out)
    assert {p.name: p.read_text() for p in out.glob("[!.]*")} == {"notes": "mine", "ledger": "2"}


def test_a_readers_file_of_the_same_name_is_never_overwritten(tmp_path):
    out = folder(tmp_path / "out", ledger="mine")
    with pytest.raises(FileExistsError, match="not written by momentrel"):
        publish(folder(tmp_path / "new", ledger="1", other="1"), out)
    assert {p.name: p.read_text() for p in out.iterdir()} == {"ledger": "mine"}
