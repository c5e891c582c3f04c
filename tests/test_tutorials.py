import re
from pathlib import Path

import nbformat
import pytest
from nbclient import NotebookClient

FOLDER = Path(__file__).resolve().parents[1] / "tutorials"
NOTEBOOKS = sorted(FOLDER.glob("*.ipynb"))
ABSOLUTE_PATH = re.compile(r"(?<![\w.:/<])/(?:\w+/){2,}|\b[A-Z]:\\")

each_notebook = pytest.mark.parametrize("path", NOTEBOOKS, ids=lambda path: path.stem)


def outputs(notebook):
    return [output for cell in notebook.cells for output in cell.get("outputs", [])]


def printed(notebook):
    return "".join(
        output.get("text") or output.get("data", {}).get("text/plain", "")
        for output in outputs(notebook)
    )


def n_pictures(notebook):
    return sum("image/png" in output.get("data", {}) for output in outputs(notebook))


def shows_simulated_data(notebook):
    sources = re.findall(r"This run shows (.*)", printed(notebook))
    return bool(sources) and all("simulated" in source for source in sources)


def test_the_readme_lists_every_notebook():
    listed = re.findall(r"\((\w+\.ipynb)\)", (FOLDER / "README.md").read_text(encoding="utf-8"))
    assert listed
    assert listed == [path.name for path in NOTEBOOKS]


@each_notebook
def test_stored_output_is_small_and_from_simulated_data(path):
    notebook = nbformat.read(path, as_version=4)
    nbformat.validate(notebook)
    assert shows_simulated_data(notebook)
    assert n_pictures(notebook) > 0
    assert not ABSOLUTE_PATH.search(printed(notebook))
    assert path.stat().st_size < 450_000


@each_notebook
def test_notebook_runs_without_real_data(path, tmp_path, monkeypatch):
    monkeypatch.delenv("NEO_MR_DATA", raising=False)
    monkeypatch.delenv("MPLBACKEND", raising=False)  # so that the kernel draws inline
    notebook = nbformat.read(path, as_version=4)
    n_stored = n_pictures(notebook)
    resources = {"metadata": {"path": str(tmp_path)}}
    NotebookClient(notebook, timeout=300, resources=resources).execute()
    assert shows_simulated_data(notebook)
    assert n_pictures(notebook) == n_stored
    assert not list(tmp_path.iterdir())
