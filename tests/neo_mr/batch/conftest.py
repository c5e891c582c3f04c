import importlib
import sys

import numpy as np
import pytest

from neo_mr import simulate

# Worker processes import their loader by name, which they cannot do from a test file.
LOADERS = """
import os, pathlib, time
import numpy as np

def load(path):
    path = pathlib.Path(path)
    marker = path.with_suffix(".seen")
    if "fatal" in path.name:
        os._exit(3)
    if "once" in path.name and not marker.exists():
        marker.touch()
        os._exit(3)
    if "held" in path.name and not marker.exists():
        marker.write_text(str(os.getpid()))
        time.sleep(60)
    if "odd" in path.name:
        raise KeyError("spikes")
    return np.load(path)
"""


@pytest.fixture(scope="session")
def load(tmp_path_factory):
    folder = tmp_path_factory.mktemp("loaders")
    (folder / "batch_loaders.py").write_text(LOADERS)
    with pytest.MonkeyPatch.context() as patch:
        patch.syspath_prepend(folder)
        yield importlib.import_module("batch_loaders").load
    del sys.modules["batch_loaders"]


@pytest.fixture
def recording(tmp_path):
    def write(name, seed=0):
        path = tmp_path / f"{name}.npy"
        path.parent.mkdir(exist_ok=True)
        np.save(path, simulate.branching_process(0.8, 3000, sampled_fraction=0.5, rng=seed))
        return path

    return write


@pytest.fixture
def options():
    return {"max_lag": 30, "n_simulations": 20, "rng": 1}
