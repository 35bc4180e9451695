import os
import stat
import sys

import pytest

from onoma.io import paths
from onoma.schemas.errors import InputError


@pytest.fixture(params=["local", "s3"])
def root(request, tmp_path):
    return str(tmp_path) if request.param == "local" else request.getfixturevalue("s3_bucket")


def fill(root, *names):
    for name in names:
        paths.write_bytes(paths.join(root, name), name.encode())


def found(root, spec):
    return [paths.relative(file.path, root) for file in paths.expand(paths.join(root, spec))]


@pytest.mark.parametrize("name", ["a/b/plain.csv", "50% o'ff?#.csv", "%41.csv", "أسماء [1].csv", "not packed.gz"])
def test_bytes_come_back_under_the_name_as_typed(root, name):
    path = paths.join(root, name)
    paths.write_bytes(path, b"0123456789")
    with paths.open_input(path) as file:
        file.seek(7)
        assert file.read() == b"789"
    assert paths.list_files(root, recursive=True) == [paths.file_info(path)]
    assert paths.file_info(path).size == 10


def test_folders_and_globs_skip_hidden_files(root):
    fill(root, "in/b.csv", "in/a.csv", "in/._a.csv", "in/~$a.csv", "in/_SUCCESS", "in/.git/c.csv", "in/x/d.csv")
    assert (
        found(root, "in")
        == found(root, "in/**/*.csv")
        == found(root, "in/**")
        == ["in/a.csv", "in/b.csv", "in/x/d.csv"]
    )
    assert found(root, "in/*.csv") == ["in/a.csv", "in/b.csv"]
    assert found(root, "i?/*/[cd].csv") == found(root, "in/x*") == ["in/x/d.csv"]
    assert found(root, "missing/*.csv") == found(root, "missing.csv") == []


def test_a_literal_name_wins_over_the_glob(root):
    fill(root, "a[1].csv", "a1.csv", "copy [2]/b.csv")
    assert found(root, "a[1].csv") == ["a[1].csv"]
    assert found(root, "copy [2]/*.csv") == ["copy [2]/b.csv"]


def test_removing_a_folder_touches_nothing_beside_it(root):
    fill(root, "work/run/shards/1", "work/run-2/1", "work/runs.txt")
    for _ in range(2):
        paths.remove_folder(paths.join(root, "work", "run"))
    assert not paths.exists(paths.join(root, "work", "run"))
    assert paths.list_files(paths.join(root, "work", "run")) == []
    assert found(root, "work") == ["work/run-2/1", "work/runs.txt"]


def test_a_private_folder_is_closed_to_others(tmp_path):
    paths.make_folder(str(tmp_path / "a" / "run"), private=True)
    assert stat.S_IMODE((tmp_path / "a" / "run").stat().st_mode) == 0o700


def test_relative_paths_become_absolute(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    fill(".", "a.csv")
    assert paths.absolute("a.csv") == paths.absolute(f"file://{tmp_path}/a.csv") == str(tmp_path / "a.csv")
    assert [file.path for file in paths.expand("*.csv")] == ["a.csv"]


def test_a_pipe_is_refused_instead_of_waited_for(tmp_path):
    os.mkfifo(tmp_path / "pipe")
    with pytest.raises(InputError, match="is a pipe"):
        paths.expand(str(tmp_path / "pipe"))


@pytest.mark.skipif(sys.platform != "linux", reason="other systems refuse such a name")
def test_a_file_name_in_a_legacy_encoding_is_pointed_out(tmp_path):
    path = tmp_path / os.fsdecode(b"caf\xe9.csv")
    path.touch()
    for spec in (tmp_path, path):
        with pytest.raises(InputError, match=r"caf\\xe9\.csv: the file's name is not UTF-8"):
            paths.expand(str(spec))


def test_an_unknown_scheme_is_named():
    with pytest.raises(InputError, match="nowhere://bucket"):
        paths.exists("nowhere://bucket/a.csv")
