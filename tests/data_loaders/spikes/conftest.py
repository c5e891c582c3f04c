import io
import tarfile
import zipfile

import numpy as np
import pytest
import quantities as pq

SPK_INFO = """# metadata for: a simulated recording
filename_prefix\t = 't'
datatype         = '{datatype}'
byteorder        = '{byteorder}'
units            = 's'
units_multiplier = {multiplier}
"""
XML = """<?xml version='1.0'?>
<parameters>
 <files><file><extension>lfp</extension><samplingRate>1250</samplingRate></file></files>
 <acquisitionSystem>
  <nBits>16</nBits><nChannels>4</nChannels><samplingRate>{rate}</samplingRate>
 </acquisitionSystem>
 <fieldPotentials><lfpSamplingRate>1250</lfpSamplingRate></fieldPotentials>
</parameters>
"""


class Writers:
    """Small recordings in the formats that take several files."""

    @staticmethod
    def pvc3(folder, units=None, *, dtype="<i8", multiplier="1E-6"):
        folder.mkdir(parents=True, exist_ok=True)
        byteorder = "big_endian" if dtype[0] == ">" else "little_endian"
        (folder / "spk_info.inf").write_text(
            SPK_INFO.format(
                datatype=np.dtype(dtype).name, byteorder=byteorder, multiplier=multiplier
            )
        )
        for number, stamps in (units or {0: [4000, 1_500_000], 3: [250_000]}).items():
            np.array(stamps, dtype=dtype).tofile(folder / f"t{number:02}.spk")
        return folder

    @staticmethod
    def neuroscope(base, shanks=None, *, rate=20000):
        base.parent.mkdir(parents=True, exist_ok=True)
        base.with_name(base.name + ".xml").write_text(XML.format(rate=rate))
        default = {1: [(100, 0), (2000, 1), (4000, 2), (30000, 5)], 2: [(10000, 2)], 3: []}
        for shank, spikes in (shanks or default).items():
            res = "".join(f"{sample}\n" for sample, _ in spikes)
            clu = "99\n" + "".join(f"{cluster}\n" for _, cluster in spikes)
            base.with_name(f"{base.name}.res.{shank}").write_text(res)
            base.with_name(f"{base.name}.clu.{shank}").write_text(clu)
        return base

    @staticmethod
    def phy(folder, samples=(300, 600, 1500, 3000, 4500), clusters=(0, 4, 7, 9, 0)):
        folder.mkdir(parents=True, exist_ok=True)
        np.save(folder / "spike_times.npy", np.array(samples, dtype=np.uint64))
        np.save(folder / "spike_clusters.npy", np.array(clusters, dtype=np.int32))
        (folder / "params.py").write_text("dat_path = r'C:\\raw.bin'\nsample_rate = 30000.\n")
        (folder / "cluster_group.tsv").write_text("cluster_id\tgroup\n0\tgood\n4\tmua\n7\tnoise\n")
        return folder

    @staticmethod
    def archive(path, folder, prefix=""):
        files = {
            prefix + file.relative_to(folder).as_posix(): file.read_bytes()
            for file in sorted(folder.rglob("*"))
            if file.is_file()
        }
        if path.suffix == ".zip":
            with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
                for name, data in files.items():
                    archive.writestr(name, data)
            return path
        with tarfile.open(path, "w" if path.suffix == ".tar" else "w:gz") as archive:
            for name, data in files.items():
                info = tarfile.TarInfo(name)
                info.size = len(data)
                archive.addfile(info, io.BytesIO(data))
        return path


@pytest.fixture(scope="session")
def write():
    return Writers


@pytest.fixture(scope="session")
def spikes():
    """Each Segment's times by unit id, after checking what every loader promises."""

    def read(block):
        result = []
        assert {"format", "length_source"} <= block.annotations.keys()
        for segment in block.segments:
            first = segment.spiketrains[0]
            for train in segment.spiketrains:
                assert train.dtype == np.float64 and train.units == pq.s and train.name
                assert train.annotations["quality"] in ("single", "multi", "noise", "unknown")
                assert (train.t_start, train.t_stop) == (first.t_start, first.t_stop)
                assert (np.diff(train.magnitude) >= 0).all()
                assert (train >= train.t_start).all() and (train < train.t_stop).all()
            result.append(
                {t.annotations["unit_id"]: t.magnitude.tolist() for t in segment.spiketrains}
            )
            assert len(result[-1]) == len(segment.spiketrains)
            assert list(result[-1]) == list(result[0])
        return result

    return read


@pytest.fixture(scope="session")
def windows():
    def read(block):
        trains = [segment.spiketrains[0] for segment in block.segments]
        return [(float(train.t_start), float(train.t_stop)) for train in trains]

    return read
