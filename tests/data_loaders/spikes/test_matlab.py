import uuid

import neo
import numpy as np
import pytest
import quantities as pq
import scipy.io
import scipy.sparse
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays

from data_loaders import LoadError, load_spikes

RASTERS = [np.uint8([[1, 0, 0, 1], [0, 1, 0, 0]]), np.uint8([[0, 0, 1], [0, 0, 0]])]
EXPECTED = [{1: [0, 0.003], 2: [0.001]}, {1: [0.002], 2: []}]


def cell(items, shape=(1, -1)):
    result = np.empty(len(items), dtype=object)
    for index, item in enumerate(items):
        result[index] = np.array(item, dtype=float) if isinstance(item, list) else item
    return result.reshape(shape)


def struct(**fields):
    result = np.empty((1, len(next(iter(fields.values())))), [(name, object) for name in fields])
    for name, values in fields.items():
        result[name] = cell(values)
    return result


def write_hdf5(group, name, value):
    """Store a value as MATLAB 7.3 does: transposed, and cells as references."""
    kind = "double"
    if scipy.sparse.issparse(value):
        node = group.create_group(name)
        node.update(data=value.data, ir=value.indices, jc=value.indptr)
        node.attrs["MATLAB_sparse"] = value.shape[0]
    elif isinstance(value, str):
        node, kind = group.create_dataset(name, data=np.uint16([[ord(c)] for c in value])), "char"
    elif (value := np.atleast_2d(value)).dtype.names:
        node, kind = group.create_group(name), "struct"
        for field in value.dtype.names:
            if value.size == 1:
                write_hdf5(node, field, value[field][0, 0])
            else:
                del write_hdf5(node, field, value[field]).attrs["MATLAB_class"]
    elif value.dtype == object:
        h5py = pytest.importorskip("h5py")
        node, kind = group.create_dataset(name, value.T.shape, h5py.ref_dtype), "cell"
        for index, item in np.ndenumerate(value.T):
            store = group.file.require_group("#refs#").create_group(uuid.uuid4().hex)
            node[index] = write_hdf5(store, "item", item).ref
    else:
        node = group.create_dataset(name, data=value.T if value.size else np.uint64(value.shape))
        if not value.size:
            node.attrs["MATLAB_empty"] = 1
    node.attrs["MATLAB_class"] = np.bytes_(kind)
    return node


@pytest.fixture(scope="module", params=["5", "7.3"])
def save(request, tmp_path_factory):
    path = tmp_path_factory.mktemp("matlab") / "monkey.mat"

    def save(**variables):
        if request.param == "5":
            scipy.io.savemat(path, variables, do_compression=True)
            return path
        with pytest.importorskip("h5py").File(path, "w", userblock_size=512) as file:
            for name, value in variables.items():
                write_hdf5(file, name, value)
        with path.open("r+b") as file:
            file.write(b"MATLAB 7.3 MAT-file".ljust(124) + b"\x00\x02IM")
        return path

    return save


@given(st.lists(arrays(bool, st.tuples(st.just(3), st.integers(3, 9))), min_size=1, max_size=3))
def test_round_trip(save, spikes, windows, rasters):
    rasters[0][0, 0] = True
    block = load_spikes(save(D=struct(data=[raster.astype(np.uint8) for raster in rasters])))
    assert spikes(block) == [
        {unit + 1: (np.flatnonzero(row) / 1000).tolist() for unit, row in enumerate(raster)}
        for raster in rasters
    ]
    assert windows(block) == [(0, raster.shape[1] / 1000) for raster in rasters]


def test_sparse_matrices_and_trial_notes(save, spikes):
    sparse = [scipy.sparse.csc_matrix(raster.astype(float)) for raster in RASTERS]
    block = load_spikes(save(dat=struct(spikes=sparse, trialId=[7, 9], side=["left", "right"])))
    assert spikes(block) == EXPECTED
    assert block.segments[1].annotations == {"trialId": 9, "side": "right"}


def test_other_layouts_do_not_state_their_unit(save, spikes):
    for value in (struct(raster=RASTERS), cell(RASTERS)):
        path = save(session=value, rate=1.0)
        with pytest.raises(LoadError, match="Give time_unit="):
            load_spikes(path, bin_size="4ms")
        assert spikes(load_spikes(path, time_unit=pq.ms)) == EXPECTED


def test_time_in_rows(save, spikes):
    assert spikes(load_spikes(save(D=struct(data=[r.T for r in RASTERS])))) == EXPECTED


def test_wide_bins_stay_counts(save):
    path = save(D=struct(data=[3 * raster for raster in RASTERS]))
    with pytest.raises(LoadError, match="Give bin_size="):
        load_spikes(path)
    (signal,) = load_spikes(path, bin_size="20ms").segments[0].analogsignals
    assert signal.sampling_period == 20 * pq.ms
    assert signal.magnitude.sum(axis=1).tolist() == [3, 3, 0, 3]


@pytest.mark.parametrize("shape", [(1, -1), (-1, 1)])
def test_cell_of_units(save, spikes, shape):
    path = save(spikes=cell([[12, 4], [], [8]], shape), names=cell(["a", "b", "c"]))
    with pytest.raises(LoadError, match="does not state the unit"):
        load_spikes(path)
    assert spikes(load_spikes(path, time_unit="ms")) == [{1: [0.004, 0.012], 2: [], 3: [0.008]}]


def test_units_by_trials(save, spikes):
    expected = [{1: [0.1, 0.4], 2: [0.3]}, {1: [0.2], 2: []}, {1: [], 2: [0.5]}]
    times = cell([[0.1, 0.4], [0.2], [], [0.3], [], [0.5]], (2, 3))
    for variables in (
        {"x": times},
        {"trials": struct(spikes=[times[:, [i]] for i in range(3)])},
        {"units": struct(times=[times[[i]] for i in range(2)])},
        {"session": struct(times=[times], rat=["a"])},
    ):
        assert spikes(load_spikes(save(**variables), time_unit="s")) == expected


def test_a_single_trial_of_several_units(save, spikes):
    path = save(trials=struct(spikes=[cell([[0.1, 0.4], [0.2]])]))
    assert spikes(load_spikes(path, time_unit="s")) == [{1: [0.1, 0.4], 2: [0.2]}]


def test_choosing_variable_and_field(save, spikes):
    trials = struct(pmd=RASTERS, m1=RASTERS[::-1])
    path = save(a=struct(trials=[trials]), b=trials)
    with pytest.raises(LoadError, match="variable=: a, b"):
        load_spikes(path)
    with pytest.raises(LoadError, match="field=: (pmd, m1|m1, pmd)"):
        load_spikes(path, variable="b")
    for variable in ("a.trials", "b"):
        assert spikes(load_spikes(path, variable=variable, field="pmd", time_unit="ms")) == EXPECTED


@pytest.mark.parametrize(
    ("value", "message"),
    [
        (struct(data=[RASTERS[0], np.ones((3, 5))]), "have 2, 3 rows"),
        (struct(data=[raster / 2 for raster in RASTERS]), "0.5, so it is not a matrix of spike"),
        (cell([[0, 1, 0, 0, 1], [1, 0, 0, 0, 1]]), "holds series of counts"),
        (np.ones((3, 5)), "which axis"),
        ("words", "no spikes"),
    ],
)
def test_faults(save, value, message):
    with pytest.raises(LoadError, match=message):
        load_spikes(save(D=value), time_unit="ms")


@given(st.floats(0, 0.95))
def test_truncated(save, fraction):
    path = save(D=struct(data=RASTERS))
    path.write_bytes(path.read_bytes()[: int(path.stat().st_size * fraction)])
    with pytest.raises(LoadError, match="monkey.mat"):
        load_spikes(path)


def test_a_dangling_reference(tmp_path):
    h5py = pytest.importorskip("h5py")
    with h5py.File(tmp_path / "a.mat", "w") as file:
        file.create_dataset("spikes", (2, 1), h5py.ref_dtype).attrs["MATLAB_class"] = "cell"
    with pytest.raises(LoadError, match="a.mat is damaged"):
        load_spikes(tmp_path / "a.mat")


def test_written_by_neo(tmp_path, spikes):
    block = neo.Block()
    block.segments.append(neo.Segment())
    block.segments[0].spiketrains.append(neo.SpikeTrain([4, 8] * pq.ms, 1000, name="a"))
    neo.io.NeoMatlabIO(str(tmp_path / "a.mat")).write_block(block)
    assert spikes(load_spikes(tmp_path / "a.mat")) == [{"a": [0.004, 0.008]}]
