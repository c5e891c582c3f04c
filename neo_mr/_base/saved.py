"""Saving and loading, for every kind of analysis."""

import os
from pathlib import Path
from typing import Any, Self

from neo_mr._base import codec
from neo_mr._base.files import write_text
from neo_mr._base.records import Record

RESULT_FILE = "result.json"


class Saved(Record):
    def summary(self) -> dict[str, Any]:
        raise NotImplementedError

    def save(self, path: str | os.PathLike[str], *, overwrite: bool = False) -> None:
        """Write one JSON file, which `load` reads back to an equal result."""
        write_text(path, codec.dumps(self.summary(), self), overwrite)

    @classmethod
    def load(cls, path: str | os.PathLike[str]) -> Self:
        """Read a saved result, or the ``result.json`` in a report's folder."""
        return codec.load(Path(path) / RESULT_FILE if Path(path).is_dir() else path, cls)
