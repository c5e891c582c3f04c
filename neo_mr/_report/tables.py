"""Tables as CSV in which text stays text."""

from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    import pandas as pd

_FORMULA_STARTS = ("=", "+", "-", "@")


def csv_text(table: "pd.DataFrame") -> str:
    """A named index becomes a column; an unnamed one is left out."""
    table = with_index_as_column(table)
    safe = table.astype(object).map(_inert).set_axis([_inert(n) for n in table.columns], axis=1)
    # With this line end, a lone carriage return in a cell is quoted and cannot start a row.
    return safe.to_csv(index=False, lineterminator="\r\n")


def with_index_as_column(table: "pd.DataFrame") -> "pd.DataFrame":
    return table.reset_index() if any(table.index.names) else table


def _inert(cell: Any) -> Any:
    """A spreadsheet runs text that starts like a formula, unless an apostrophe comes first."""
    if not isinstance(cell, str):
        return cell
    risky = cell.startswith(("\t", "\r")) or cell.lstrip().startswith(_FORMULA_STARTS)
    return "'" + cell if risky else cell
