"""A figure as the bytes of its files, drawn once for both the page and the folder."""

import io
from typing import TYPE_CHECKING, Any, NamedTuple

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_PNG_DPI = 150


class Picture(NamedTuple):
    png: bytes
    pdf: bytes
    width: float  # inches


def render(figure: "Figure") -> Picture:
    """Make the figure with ``plotting._style.new_figure(pyplot=False)``."""
    png = _saved(figure, format="png", dpi=_PNG_DPI)
    figure.set_layout_engine(None)  # the layout stands; finding it again costs a whole drawing
    # Without a date, the same result gives the same file.
    pdf = _saved(figure, format="pdf", metadata={"CreationDate": None})
    return Picture(png, pdf, figure.get_figwidth())


def _saved(figure: "Figure", **options: Any) -> bytes:
    buffer = io.BytesIO()
    figure.savefig(buffer, **options)
    return buffer.getvalue()
