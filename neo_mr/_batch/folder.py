"""The batch's folder: what it holds, what may be reused, and what must not be replaced."""

import json
import os
from collections.abc import Iterable
from pathlib import Path
from typing import TYPE_CHECKING, Any

from neo_mr._analysis.analysis import Analysis
from neo_mr._base.codec import FORMAT_VERSION
from neo_mr._base.files import write_text
from neo_mr._batch.rows import Row, summary_row
from neo_mr._batch.settings import differences
from neo_mr._batch.task import Source
from neo_mr._report.folder import check_folder, earlier_files, write_folder

if TYPE_CHECKING:
    import pandas as pd

TABLE_FILE = "summary.csv"
_SETTINGS_FILE = "batch.json"
_RESULTS = "results"
_REMEDY = "choose another folder, or pass overwrite=True."


class BatchFolder:
    def __init__(self, path: str | os.PathLike[str]) -> None:
        self.path = Path(path).expanduser()
        check_folder(self.path, overwrite=True)
        check_folder(self.path / _RESULTS, overwrite=True)
        self.earlier_settings = self._read_settings()

    def _read_settings(self) -> dict[str, Any] | None:
        try:
            return dict(json.loads((self.path / _SETTINGS_FILE).read_bytes())["neo_mr_batch"])
        except (FileNotFoundError, ValueError, TypeError, KeyError):
            return None

    def refuse_loss(self, settings: dict[str, Any], sources: Iterable[Source]) -> None:
        """Raise unless the run would replace only what this same batch wrote."""
        untouched = earlier_files(self.path)
        taken = [name for name in untouched if name not in (TABLE_FILE, _SETTINGS_FILE)]
        if self.earlier_settings is None:
            names = [TABLE_FILE, _SETTINGS_FILE, *map(_result_file, sources)]
            taken += [name for name in names if os.path.lexists(self.path / name)]
        if taken:
            raise FileExistsError(f"{self.path} already holds {taken[0]}; {_REMEDY}")
        if os.path.lexists(self.path / TABLE_FILE) and TABLE_FILE not in untouched:
            raise FileExistsError(
                f"{self.path / TABLE_FILE} is not as the batch left it. Rename it, and the batch "
                "resumes and writes a new one."
            )
        # A run in which all failed, for want of an option, leaves nothing to protect.
        if self.earlier_settings is None or not any((self.path / _RESULTS).glob("*.json")):
            return
        if changed := differences(self.earlier_settings, settings):
            raise FileExistsError(
                f"{self.path} holds results made with other settings or versions "
                f"({'; '.join(changed)}); {_REMEDY}"
            )

    def saved(self, source: Source) -> tuple[str | None, Row]:
        """The key and the row of a result that is there and whole."""
        path = self.path / _result_file(source)
        try:
            Analysis.load(path)
            document = json.loads(path.read_bytes())
            return document["batch_key"], _row(source, document)
        except (FileNotFoundError, ValueError, KeyError):
            return None, {}

    def save(self, source: Source, text: str) -> Row:
        write_text(self.path / _result_file(source), text, overwrite=True)
        return _row(source, json.loads(text))

    def write(self, settings: dict[str, Any], table: "pd.DataFrame") -> None:
        text = json.dumps({"format_version": FORMAT_VERSION, "neo_mr_batch": settings}, indent=2)
        write_folder(
            self.path,
            tables={Path(TABLE_FILE).stem: table},
            texts={_SETTINGS_FILE: text + "\n"},
            overwrite=True,
        )


def _result_file(source: Source) -> str:
    return f"{_RESULTS}/{source.result_name()}"


def _row(source: Source, document: dict[str, Any]) -> Row:
    return {**summary_row(document), "status": "done", "result": _result_file(source)}
