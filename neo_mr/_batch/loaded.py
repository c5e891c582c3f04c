"""Reading with the user's own function, of which it is not known which files it opens."""

import dataclasses
import hashlib
import pickle
import uuid
from collections.abc import Callable
from pathlib import Path
from types import SimpleNamespace
from typing import TYPE_CHECKING, Any

from neo_mr._base.workers import InlineExecutor
from neo_mr._batch.task import Source

if TYPE_CHECKING:
    from neo_mr._analysis.analysis import Analysis


def read_loaded(
    load: Callable[[str], Any], options: dict[str, Any], source: Source
) -> tuple[str, Callable[[], "Analysis"]]:
    data = load(source.path)

    def analyze_loaded() -> "Analysis":
        from neo_mr._analysis.analyze import analyze  # a worker that only compares starts sooner

        name = getattr(data, "name", None) or Path(source.path).name
        analysis = analyze(data, name=name, executor=InlineExecutor(), progress=False, **options)
        return dataclasses.replace(analysis, settings={**analysis.settings, "path": source.path})

    if callable(options.get("model")):  # it may read any variable, so its results are never reused
        return uuid.uuid4().hex, analyze_loaded
    return _digest(data), analyze_loaded


def _digest(data: Any) -> str:
    """Of all that the object holds. The pickle is only hashed: never kept, never read."""
    hasher = hashlib.sha256()
    try:
        pickle.dump(data, SimpleNamespace(write=hasher.update), protocol=4)
    except (pickle.PicklingError, AttributeError, TypeError):
        return uuid.uuid4().hex  # such as an open file, whose contents are unknown: never reused
    return hasher.hexdigest()
