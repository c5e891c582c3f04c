import csv
import io
import json
import os

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from neo_mr._report import check_folder
from neo_mr._report.folder import write_folder
from neo_mr._report.tables import csv_text


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir()}


def visible(folder):
    return {name: data for name, data in contents(folder).items() if not name.startswith(".")}


def test_checking_creates_nothing(tmp_path):
    check_folder(tmp_path / "a" / "b", False)
    assert not contents(tmp_path)


@pytest.mark.parametrize("name", ["file", "file/below"])
def test_a_file_is_no_folder(tmp_path, name):
    (tmp_path / "file").touch()
    with pytest.raises(NotADirectoryError, match="file is not a folder"):
        check_folder(tmp_path / name, True)


def test_nothing_is_overwritten_unasked(tmp_path):
    (tmp_path / "mine.txt").write_text("mine")
    with pytest.raises(FileExistsError, match="holds mine.txt.*overwrite=True"):
        write_folder(tmp_path, texts={"a.txt": "", "mine.txt": ""})
    assert contents(tmp_path) == {"mine.txt": b"mine"}
    write_folder(tmp_path, texts={"a.txt": ""})
    with pytest.raises(FileExistsError, match="holds a.txt"):
        check_folder(tmp_path, False)


def test_overwriting_removes_stale_results_and_nothing_else(tmp_path):
    write_folder(tmp_path, texts={"kept": "old", "stale": "old", "edited": "old"})
    (tmp_path / "edited").write_text("mine")
    (tmp_path / "units.csv").write_text("mine")
    write_folder(tmp_path, texts={"kept": "new"}, overwrite=True)
    assert visible(tmp_path) == {"kept": b"new", "edited": b"mine", "units.csv": b"mine"}


@pytest.mark.parametrize("ledger", ["", "[1]", json.dumps({"../outside": "", "mine": None})])
def test_a_damaged_list_of_files_removes_nothing(tmp_path, ledger):
    (tmp_path / ".neo-mr-files").write_text(ledger)
    (tmp_path / "mine").touch()
    write_folder(tmp_path, texts={"a": ""}, overwrite=True)
    assert set(visible(tmp_path)) == {"mine", "a"}


@pytest.mark.parametrize("n_good", range(6))
def test_a_failure_at_any_step_restores_the_earlier_run(tmp_path, monkeypatch, n_good):
    write_folder(tmp_path, texts={"a": "old", "stale": "old"})
    before, calls, replace = contents(tmp_path), iter(range(100)), os.replace

    def failing(source, target):
        if next(calls) == n_good:
            raise OSError("disk full")
        replace(source, target)

    monkeypatch.setattr(os, "replace", failing)
    with pytest.raises(OSError, match="disk full"):
        write_folder(tmp_path, texts={"a": "new", "b": "new"}, overwrite=True)
    assert contents(tmp_path) == before


def test_a_failure_leaves_no_new_folder(tmp_path):
    with pytest.raises(OSError):
        write_folder(tmp_path / "a" / "b", texts={"good": "", "x" * 300: ""})
    assert not contents(tmp_path)


def test_names_stay_inside_the_folder(tmp_path):
    with pytest.raises(ValueError, match="no plain file name"):
        write_folder(tmp_path / "a", texts={"../b": ""})


@given(st.text("=+-@\t\r\n ,\"'a1", min_size=1))
def test_no_cell_or_heading_starts_a_formula(text):
    table = pd.DataFrame({text: [text], "number": [-1.5]})
    [heading, _], [cell, number] = csv.reader(io.StringIO(csv_text(table), newline=""))
    assert heading == cell
    assert cell in (text, "'" + text)
    assert not cell.lstrip().startswith(tuple("=+-@"))
    assert number == "-1.5"


def test_tables_read_back_with_their_letters_numbers_and_index(tmp_path):
    table = pd.DataFrame({"name": ["Zelle ä", "b"], "n": [1, 2], "m": [1 / 3, np.nan]})
    write_folder(tmp_path, tables={"t": table.set_index("name")})
    assert (tmp_path / "t.csv").read_bytes().startswith(b"\xef\xbb\xbf")
    pd.testing.assert_frame_equal(pd.read_csv(tmp_path / "t.csv"), table)
