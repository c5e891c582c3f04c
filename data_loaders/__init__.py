"""Files in, Neo or pandas objects out: spike recordings and reports of disease cases.

Start with `load_spikes` or `load_cases`. Each name is imported on first use.
"""

import importlib
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from ._case_table import load_case_table
    from ._cases import load_cases
    from ._errors import LoadError, LoadWarning
    from ._spike_table import load_spike_table
    from ._spikes.arrays import load_numpy
    from ._spikes.dispatch import detect_format, list_recordings, load_spikes, source_files
    from ._spikes.gdf import load_gdf
    from ._spikes.matlab import load_matlab
    from ._spikes.neo_io import load_neo
    from ._spikes.neuroscope import load_neuroscope
    from ._spikes.nwb import load_nwb
    from ._spikes.phy import load_phy
    from ._spikes.pvc3 import load_pvc3
    from ._survstat import load_survstat
    from ._who import load_who

_MODULES = {
    "LoadError": "_errors",
    "LoadWarning": "_errors",
    "detect_format": "_spikes.dispatch",
    "list_recordings": "_spikes.dispatch",
    "load_case_table": "_case_table",
    "load_cases": "_cases",
    "load_gdf": "_spikes.gdf",
    "load_matlab": "_spikes.matlab",
    "load_neo": "_spikes.neo_io",
    "load_neuroscope": "_spikes.neuroscope",
    "load_numpy": "_spikes.arrays",
    "load_nwb": "_spikes.nwb",
    "load_phy": "_spikes.phy",
    "load_pvc3": "_spikes.pvc3",
    "load_spike_table": "_spike_table",
    "load_spikes": "_spikes.dispatch",
    "load_survstat": "_survstat",
    "load_who": "_who",
    "source_files": "_spikes.dispatch",
}

__all__ = [
    "LoadError",
    "LoadWarning",
    "detect_format",
    "list_recordings",
    "load_case_table",
    "load_cases",
    "load_gdf",
    "load_matlab",
    "load_neo",
    "load_neuroscope",
    "load_numpy",
    "load_nwb",
    "load_phy",
    "load_pvc3",
    "load_spike_table",
    "load_spikes",
    "load_survstat",
    "load_who",
    "source_files",
]


def __getattr__(name: str) -> Any:
    if name not in _MODULES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(importlib.import_module(f"{__name__}.{_MODULES[name]}"), name)


def __dir__() -> list[str]:
    return list(__all__)
